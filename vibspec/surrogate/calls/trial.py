"""What an expensive source shows of itself when the molecule is turned and moved."""

import numpy as np
from attrs import frozen

from vibspec import units
from vibspec.errors import PotentialError
from vibspec.molecules.geometry import TURN
from vibspec.molecules.origins import ASSUMED, apparent_charge
from vibspec.potentials.base import Potential
from vibspec.surfaces import Surface
from vibspec.surfaces.checks import SHIFT, require_invariance
from vibspec.surrogate.calls.ledger import Record


@frozen
class Trial:
    """The charge that its dipoles have, the point that they are taken about, and what to tell the user."""

    charge: float
    origin: str = "origin"
    notes: tuple[str, ...] = ()


def try_source(rough: Surface, potential: Potential, records: list[Record]) -> Trial:
    """From the records of `moved_pair`."""
    notes = require_invariance(rough, rough.source.scale * np.array([record["energy"] for record in records]))
    if records[0]["dipole"] is None or records[1]["dipole"] is None:
        return Trial(potential.charge, notes=notes)
    scale, shift = units.factor(potential.dipole_unit, units.DIPOLE, "dipole_unit"), SHIFT * rough.angstrom
    before, after = scale * np.array(records[0]["dipole"]) @ TURN, scale * np.array(records[1]["dipole"])
    charge = apparent_charge(before, after, shift)
    if np.abs(after - before - charge * units.DIPOLE["e*angstrom"] * shift).max() > 0.01 * (np.abs(before).max() + 1):
        raise PotentialError(
            f"The dipole of {potential.title} does not turn with the molecule. It must be in the frame of the "
            "positions given: stop the program from turning the molecule to a standard orientation."
        )
    if charge and potential.charge not in (0, charge):
        raise PotentialError(f"The dipole of {potential.title} shows a charge of {charge}, not {potential.charge:g}.")
    if charge or not potential.charge:
        return Trial(charge, notes=notes)
    return Trial(
        potential.charge, potential.dipole_origin or "mass", notes + (() if potential.dipole_origin else (ASSUMED,))
    )
