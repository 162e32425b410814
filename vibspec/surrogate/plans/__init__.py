"""Choosing the geometries at which an expensive source is called."""
