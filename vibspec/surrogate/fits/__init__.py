"""Polynomials that are fitted to energies, gradients and dipoles, and keep the symmetry of the molecule."""
