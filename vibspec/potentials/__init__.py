"""Potential energy surfaces."""

from vibspec.potentials.base import Potential
from vibspec.potentials.compiled import Compiled
from vibspec.potentials.force_field import ForceField
from vibspec.potentials.formaldehyde import Formaldehyde
from vibspec.potentials.harmonic import Harmonic
from vibspec.potentials.molecular import MolecularPotential
from vibspec.potentials.morse import Morse
from vibspec.potentials.python import PythonFunction

__all__ = [
    "Compiled",
    "ForceField",
    "Formaldehyde",
    "Harmonic",
    "MolecularPotential",
    "Morse",
    "Potential",
    "PythonFunction",
]
