"""Smooth, symmetric fits to energies and dipoles."""
