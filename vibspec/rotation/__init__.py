"""Coupling vibrational states to rotation: levels with J > 0, their labels and spin weights, and lines."""
