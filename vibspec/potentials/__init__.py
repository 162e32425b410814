"""Potential energy surfaces."""

from vibspec.potentials.base import Potential
from vibspec.potentials.formaldehyde import Formaldehyde
from vibspec.potentials.harmonic import Harmonic
from vibspec.potentials.morse import Morse

__all__ = ["Formaldehyde", "Harmonic", "Morse", "Potential"]
