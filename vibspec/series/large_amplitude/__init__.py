"""Torsions, inversions and puckers, which no polynomial about one minimum follows."""
