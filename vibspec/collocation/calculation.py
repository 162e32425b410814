"""The six parts, composed."""

import hashlib
import json
from functools import cached_property, partial
from typing import Any

import numpy as np
from attrs import field, frozen

from vibspec.collocation.assembly import Assembly
from vibspec.collocation.quadrature import Quadrature
from vibspec.collocation.sampling import CentresFirst, Sampler
from vibspec.collocation.solving import solve
from vibspec.errors import InputError, PluginError
from vibspec.executors.resources import Resources
from vibspec.executors.store import Store
from vibspec.grids.sample import Sample
from vibspec.registry.parts import build, describe
from vibspec.results.records import Level
from vibspec.results.spectrum import Spectrum
from vibspec.results.states import Eigenvectors
from vibspec.results.wavefunctions import Wavefunctions
from vibspec.support.arrays import Array, Points, Values
from vibspec.support.validators import at_least_one, counting, whole, with_owner
from vibspec.surfaces import Surface, as_surface
from vibspec.surfaces.basin import highest_basin
from vibspec.symmetry import harmonic_chart

_PARTS = "distribution", "grid", "basis", "kinetic", "solver"
# An imaginary part below this share of the energy is the rounding of a degenerate pair.
_REAL = 1e-7


def _converter(kind: str) -> Any:
    return with_owner(lambda part, owner: build(kind, part, potential=owner.potential))


@frozen(slots=False, eq=False)
class Calculation:
    """One basis on one grid. Each part is an instance, a class, a name, or a mapping of `name` and settings.

    Parameters
    ----------
    size
        The number of basis functions, summed over the symmetry blocks. A file grid knows its own.
    ratio
        Collocation points for each function, counting those that symmetry makes equivalent. With 1, the
        problem is square.
    sampler
        Chooses the collocation points. The default is the paper's way.
    """

    potential: Surface = field(converter=as_surface)
    distribution: Any = field(**_converter("distributions"))
    grid: Any = field(default="quasi-regular", **_converter("grids"))
    basis: Any = field(default="gaussian", **_converter("bases"))
    kinetic: Any = field(default="chain-rule", **_converter("kinetic"))
    solver: Any = field(default="shift-invert", **_converter("solvers"))
    size: int | None = field(default=None, validator=counting, kw_only=True)
    ratio: float = field(default=10.0, validator=at_least_one, kw_only=True)
    seed: int = field(default=0, validator=whole, kw_only=True)
    sampler: Sampler = field(factory=CentresFirst, kw_only=True)
    _recalled: dict[str, Array] = field(factory=dict, init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        for part in (
            self.grid,
            getattr(self.grid, "grid", None),
            self.basis,
            getattr(self.basis, "primitive", None),
            self.solver,
        ):
            if getattr(part, "engine", None) == "sparse":
                raise InputError(
                    f"{type(part).__name__} is a part of the sparse engine, and cannot work with Gaussians. "
                    "Use it in the sparse recipe, or in a SparseCalculation."
                )
        if self.size is None and self.grid.fixed_size is None:
            raise InputError("A Calculation needs a size: the number of basis functions.")

    @property
    def basis_size(self) -> int:
        return self.size or self.grid.fixed_size * self.basis.functions_per_centre

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every choice that the result depends on, apart from the potential."""
        chosen = {name: describe(getattr(self, name)) for name in (*_PARTS, "sampler")}
        return {"size": self.basis_size, "ratio": self.ratio, "seed": self.seed, **chosen}

    def _rng(self, stage: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, stage])

    @cached_property
    def centres(self) -> Points:
        if "centres" in self._recalled:
            return self._recalled["centres"]
        self.distribution.locate(self.potential)
        shape = (-(-self.basis_size // self.basis.functions_per_centre), self.potential.dimension)
        centres = np.asarray(self.grid.generate(self.distribution, shape[0], self._rng(0)), dtype=float)
        if centres.shape != shape or not np.isfinite(centres).all():
            raise PluginError(
                f"{type(self.grid).__name__}.generate must return finite points of shape {shape}, not {centres.shape}."
            )
        return centres

    @cached_property
    def assembly(self) -> Assembly:
        return Assembly(self.basis.build(self.centres).limited(self.basis_size), self.kinetic)

    @cached_property
    def sample(self) -> Sample:
        """The collocation points."""
        if "points" in self._recalled:
            return Sample(self._recalled["points"], self._recalled["weights"])
        self.distribution.locate(self.potential)
        basis = self.assembly.basis
        count = round(self.ratio * max(block.size for block in basis.blocks))
        return self.sampler.draw(self.distribution, basis, count, self._rng(1))

    def require(self, levels: int, resources: Resources) -> None:
        """Refuse at once what cannot be done."""
        if not 1 <= levels <= self.basis_size:
            raise InputError(
                f"{levels} levels were asked for, but there are {self.basis_size} basis functions. "
                "Ask for between one level and as many as there are functions."
            )
        resources.require(self.basis_size, **self.shape)

    @property
    def shape(self) -> dict[str, Any]:
        """What the need for memory depends on, apart from the size."""
        blocks = self.basis.block_count
        return {"blocks": blocks, "ratio": self.ratio, "dimension": self.potential.dimension, "solver": self.solver}

    def key(self, count: int) -> str:
        """A name for this calculation's stages in a checkpoint."""
        return hashlib.sha256(json.dumps([self.settings, count], sort_keys=True).encode()).hexdigest()[:16]

    def solve(self, count: int, resources: Resources | None = None) -> Eigenvectors:
        """The lowest `count` states of each symmetry block."""
        resources = resources or Resources()
        self.recall(resources.store, count)
        return solve(self.assembly, self.sample, self.solver, count, resources, self.key(count))

    def recall(self, store: Store, count: int) -> None:
        """Take the centres and the points from a checkpoint, or make them and put them there."""
        key = self.key(count)

        def points() -> dict[str, Array]:
            return {"points": self.sample.points, "weights": self.sample.weights}

        self._recalled.update(store.remember(f"{key}-grid", lambda: {"centres": self.centres}))
        self._recalled.update(store.remember(f"{key}-points", points))

    def run(self, levels: int = 50, resources: Resources | None = None) -> Spectrum:
        """The lowest levels, the ground state among them."""
        resources = resources or Resources()
        self.require(levels, resources)
        return self.spectrum(self.solve(levels, resources)[:levels])

    def spectrum(
        self, states: Eigenvectors, errors: Values | None = None, quadrature: Sample | None = None
    ) -> Spectrum:
        """The result for these states, where `errors` bounds each one's energy above the minimum."""
        surface, basis = self.potential, self.assembly.basis
        energies = states.energies
        real = states.imaginary <= _REAL * np.abs(energies)
        bars = [None] * len(states) if errors is None else [errors[0].item(), *(errors[1:] + errors[0]).tolist()]
        levels = tuple(
            Level(
                float(energies[k] - energies[0]),
                bars[k],
                basis.blocks[states.blocks[k]].label,
                converged=bool(real[k] and energies[k] > 0),
                imaginary=float(states.imaginary[k]),
            )
            for k in range(len(states))
        )
        notes = []
        if errors is None:
            notes.append("This calculation gives no error bars. The other recipes do.")
        if not real.all():
            notes.append(f"{np.sum(~real)} levels are complex, so not converged. Use more points or functions.")
        if energies[0] <= 0:
            notes.append("A level lies below the potential's minimum. It is spurious, and shifts all the others.")
        return Spectrum.of(
            surface,
            float(energies[0]),
            basis.size,
            len(self.sample) * basis.block_count,
            levels,
            notes=tuple(notes),
            settings=dict(self.settings),
            wavefunctions=self.wavefunctions(states, quadrature),
        )

    def wavefunctions(self, states: Eigenvectors, quadrature: Sample | None = None) -> Wavefunctions:
        """Without points for their integrals, the wavefunctions make their own when they first need them."""
        surface, basis = self.potential, self.assembly.basis
        chart = self.distribution.chart
        make = partial(_own_quadrature, surface, len(states)) if quadrature is None else lambda: quadrature
        reference = surface.minimum if chart is None else chart.origin
        return Wavefunctions(basis, states, surface.coordinates, surface.masses, reference, surface.angstrom, make)


def _own_quadrature(surface: Surface, levels: int) -> Sample:
    top = float(surface.harmonic_levels(max(levels, 3))[-1])
    allowed = highest_basin(surface, max(top - 0.8 * surface.harmonic_levels(1)[0], top / 4))
    quadrature = Quadrature(
        allowed, highest_basin(surface, 1.5 * top), harmonic_chart(surface), np.ones((1, surface.dimension)), 2.2
    )
    count = min(2000 * surface.dimension**2 + 20 * levels, 40_000)
    return quadrature.survey(surface.wells, count, np.random.default_rng(0)).sample
