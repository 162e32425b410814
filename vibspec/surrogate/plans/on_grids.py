"""Geometries on quasi-regular grids, which follow a small molecule's wells whatever their shape."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve, frozen

from vibspec.distributions import Charted, Semiclassical
from vibspec.errors import PotentialError
from vibspec.grids import QuasiRegular
from vibspec.molecules.geometry import separations
from vibspec.support.arrays import Array
from vibspec.support.files import replacing
from vibspec.surfaces import Surface
from vibspec.surfaces.basin import highest_basin
from vibspec.surfaces.minimum import descend
from vibspec.surfaces.wells import with_wells
from vibspec.surrogate.calls.computer import Computer
from vibspec.surrogate.fits.energies import SeriesFit, fit_series
from vibspec.surrogate.fitted import Data
from vibspec.surrogate.plans.base import TESTS, GeometryPlan
from vibspec.surrogate.plans.guides import guide
from vibspec.symmetry import find_symmetry, harmonic_chart, mirrors_of

# Each round's share of the points, and of the cutoff. A round is placed by a fit to those before it, and a
# fit can be trusted only a little beyond its data.
_ROUNDS = ((0.2, 0.35), (0.25, 0.65), (0.55, 1.0))
# The cutoff lies this many of the highest quantum above the highest level. Its tails die out within that.
_TAILS = 4.0


@frozen(eq=False)
class GridPlan(GeometryPlan):
    """`harmonic` gives a model of the minimum, and adds the arguments that it computed to a list."""

    computer: Computer
    harmonic: Callable[[list[Array]], Surface]
    count: int
    cutoff: float | None
    levels: int

    def fit(self, arguments: list[Array]) -> SeriesFit:
        data = self.computer.data(arguments)
        assert data.energies is not None
        return fit_series(self.computer.ledger.potential.elements, data.positions, data.energies, data.gradients)

    def arguments(self) -> list[Array]:
        path, plan = self._plan()
        while len(plan["rounds"]) <= len(_ROUNDS):
            arguments = [np.array(x) for chosen in plan["rounds"] for x in chosen]
            if arguments:
                new = self._choose(plan, arguments)
            else:
                surface = self.harmonic(new := [])
                plan["cutoff"] = self.cutoff or surface.harmonic_levels(self.levels)[-1] + _TAILS * surface.quanta.max()
            plan["rounds"].append(np.array(new).tolist())
            with replacing(path) as temporary:
                temporary.write_text(json.dumps(plan))
        return [np.array(x) for chosen in plan["rounds"] for x in chosen]

    def _plan(self) -> tuple[Path, dict[str, Any]]:
        """A stored choice of geometries that serves, or else a new one. Choosing again could differ by rounding."""
        folder, rough = self.computer.ledger.path.parent, self.computer.rough
        start = separations(rough.angstroms(rough.minimum[None])[0])
        for path in sorted(folder.glob(f"plan-{self.count}-*.json")):
            with suppress(OSError, ValueError, KeyError):
                plan = json.loads(path.read_text())
                covers = plan["asked"] == self.cutoff and (self.cutoff or plan["levels"] >= self.levels)
                if covers and np.allclose(plan["start"], start, rtol=0.12):
                    return path, plan
        plan = {"asked": self.cutoff, "levels": self.levels, "start": start.tolist(), "rounds": []}
        return folder / f"plan-{self.count}-{hashlib.sha256(json.dumps(plan).encode()).hexdigest()[:8]}.json", plan

    def _choose(self, plan: dict[str, Any], arguments: list[Array]) -> list[Array]:
        number = len(plan["rounds"]) - 1
        share, height = _ROUNDS[number]
        surface = self.harmonic([])
        surface = surface if number == 0 else self._fitted_guide(surface, self.computer.data(arguments))
        basin = highest_basin(surface, height * plan["cutoff"])
        # The margin is wide because a polynomial is least sure of itself at the edge of its data.
        distribution = Semiclassical(surface, basin.cutoff, 0.8 * basin.cutoff).within(basin)
        group = find_symmetry(surface, basin.cutoff / 3)
        chart = harmonic_chart(surface, group)
        first = len(np.unique(plan["rounds"][0], axis=0))
        count = max(int(share * (self.count - TESTS - first)), self.count // 10)
        grid = QuasiRegular(rounds=2, steps=6)
        points = grid.generate(
            Charted(distribution, chart, mirrors_of(chart, group)), count, np.random.default_rng(number)
        )
        if surface.coordinates is self.computer.rough.coordinates:
            return list(self.computer.argument(points))
        return list(surface.coordinates.to_cartesian(points))

    def _fitted_guide(self, rough: Surface, data: Data) -> Surface:
        assert data.energies is not None
        elements = [atom.element for atom in rough.atoms]
        fit = fit_series(elements, data.positions, data.energies, data.gradients, quick=True)
        deepest = rough.coordinates.to_internal(data.positions[data.order[:1]] / rough.angstrom)[0]
        surface = guide(rough, lambda points: fit.walled(rough.angstroms(points)), deepest)
        minimum, found = descend(surface.energy, deepest)
        if not found:
            raise PotentialError(f"The energies of {rough.title} are too rough to fit. Converge them more tightly.")
        surface = guide(rough, surface.source, surface.source.fold(minimum[None])[0])
        twins = with_wells(surface, float(surface.harmonic_levels(self.levels)[-1]))[0].wells
        # Any other well is beyond the data, and so the fit's own invention.
        return evolve(surface, wells=twins[np.abs(surface.energy(twins)) < 1e-3 * surface.quanta.min()])
