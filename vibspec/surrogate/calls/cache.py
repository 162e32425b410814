"""Finding the folder of the cache whose energies are still those of a potential."""

import hashlib
import json
from itertools import count
from pathlib import Path

import numpy as np

from vibspec import units
from vibspec.errors import InputError
from vibspec.potentials.base import Potential
from vibspec.surrogate.calls.ledger import Ledger, Record, evaluate

ENERGIES, _SOURCE = "energies.jsonl", "source.txt"
# A stored energy still holds within this many cm⁻¹, or within this many times the source's own scatter. With less,
# another machine's rounding would throw a cache away, and with more a small change of the surface would pass.
_SAME, _SCATTERS = 1e-3, 8.0


def cache_folder(cache: Path, potential: Potential) -> Path:
    """A folder of this source whose energies come out again, or else a new one. No folder is ever emptied."""
    formula = "".join(potential.elements)
    digest, *former = (
        hashlib.sha256(json.dumps([potential.elements, type(potential).__name__, each]).encode()).hexdigest()[:16]
        for each in (potential.fingerprint(), *potential.former_fingerprints())
    )
    try:
        cache.mkdir(parents=True, exist_ok=True)
        # A folder of format 1 does not record its source, and may be this one's under another fingerprint.
        sources = {folder: _source(folder) for folder in cache.glob(f"{formula}-*") if folder.is_dir()}
        known = [folder for folder, source in sources.items() if source in (digest, *former, None)]
        known.sort(key=lambda folder: (digest not in folder.name, -folder.stat().st_mtime))
        names = (cache / f"{formula}-{digest}{f'-{k}' if k > 1 else ''}" for k in count(1))
        serving = (folder for folder in known if _still_holds(potential, folder, own=digest in folder.name))
        folder = next(serving, None) or next(name for name in names if not name.exists())
        folder.mkdir(exist_ok=True)
        if sources.get(folder) is None:
            (folder / _SOURCE).write_text(digest)
    except OSError as error:
        raise InputError(f"The cache {cache} cannot be made: {error.strerror}.") from None
    return folder


def _source(folder: Path) -> str | None:
    return (folder / _SOURCE).read_text().strip() if (folder / _SOURCE).exists() else None


def _still_holds(potential: Potential, folder: Path, *, own: bool) -> bool:
    """Compute again the highest energy and a middling one, and for a stranger's folder some more."""
    if own and potential.reproducible:
        return True
    records = sorted(Ledger(potential, folder / ENERGIES, 1).stored().values(), key=lambda record: record["energy"])
    if not records:
        return own
    slack = _SAME / units.factor(potential.energy_unit, units.ENERGY, "energy_unit")
    for place in dict.fromkeys(
        int(share * (len(records) - 1)) for share in (1, 0.5, 0, 0.97, 0.9, 0.75)[: 3 if own else 6]
    ):
        stored, geometry = records[place], np.array(records[place]["geometry"])
        fresh = evaluate(potential, geometry)
        if _gap(stored, fresh, slack) > 1:
            scatter = max(_gap(fresh, evaluate(potential, geometry), slack) for _ in range(2))
            if not _gap(stored, fresh, slack) <= _SCATTERS * scatter < np.inf:
                return False
    return True


def _gap(first: Record, second: Record, slack: float) -> float:
    """How far two records differ, where 1 is what rounding explains."""
    if "failure" in first or "failure" in second or (first["dipole"] is None) != (second["dipole"] is None):
        return np.inf
    dipoles = np.abs(np.subtract(first["dipole"] or 0.0, second["dipole"] or 0.0)).max()
    return float(max(abs(first["energy"] - second["energy"]) / slack, dipoles / 1e-4))
