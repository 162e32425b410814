"""The sparse engine: pruned products of one-dimensional functions on a nested grid, with H never stored densely."""
