"""Weak complexes, in coordinates and functions that have no singular shape."""
