"""Any ASE calculator as a potential."""

from vibspec_ase.potential import Ase

__all__ = ["Ase"]
