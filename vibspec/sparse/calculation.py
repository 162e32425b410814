"""The sparse engine's parts, composed."""

import hashlib
import json
from functools import cached_property, partial
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from vibspec import units
from vibspec.bases.axes import HERMITE, Axis
from vibspec.bases.product import ProductBasis
from vibspec.errors import InputError, SolverError
from vibspec.executors.resources import Resources
from vibspec.grids.base import GridGenerator
from vibspec.kinetic.base import KineticOperator
from vibspec.kinetic.weak_form import WeakForm
from vibspec.registry.parts import build, describe
from vibspec.results.convergence import default_tolerance, with_convergence
from vibspec.results.records import Level
from vibspec.results.spectrum import Spectrum
from vibspec.results.states import Eigenvectors
from vibspec.solvers.base import Solver
from vibspec.sparse.collocated import OnGrid
from vibspec.sparse.convergence import Outcome, converge, opening
from vibspec.sparse.exact import ForceFieldElements
from vibspec.sparse.fields import FieldSource
from vibspec.sparse.fundamentals import Fundamentals
from vibspec.sparse.growth import LIBRARY_BYTES, UNLIMITED, Assessment, Growth
from vibspec.sparse.hamiltonian import Discretisation
from vibspec.sparse.space import ZeroOrder, choose_space
from vibspec.sparse.wavefunctions import GridRecord, SparseWavefunctions, factors_of, sparse_wavefunctions
from vibspec.support.arrays import Array, Values
from vibspec.support.limits import MOST_GRID_COORDINATES
from vibspec.support.progress import offer
from vibspec.support.threads import borrowed_threads, interleaved
from vibspec.support.validators import counting, positive, with_owner
from vibspec.surfaces import Surface, as_surface
from vibspec.symmetry.survey import SurfaceSurvey, survey_surface

# Terms of a transformed polynomial below this share of the highest level are the rounding of a zero.
_NEGLIGIBLE = 1e-12
# The places that an axis offers for its nodes. Fewer would crowd the last nodes, and more slow every start.
_CANDIDATES = 1601

# A fitted curve may have ripples that a few points would step over, and in one dimension more cost nothing.
_FINER_CURVE = 100


def _part(kind: str, default: str, part: Any, calculation: "SparseCalculation") -> Any:
    built = build(kind, part, default=default, potential=calculation.potential)
    if built.engine not in (None, "sparse"):
        raise InputError(
            f"{type(built).__name__} is a part of the {built.engine} engine, and cannot work in the sparse one. "
            f"Use {default!r}, or the gaussian recipe."
        )
    return built


def _converter(kind: str, default: str) -> Any:
    return with_owner(partial(_part, kind, default))


@frozen(slots=False, eq=False)
class SparseCalculation:
    """A product basis on a sparse grid, grown until the levels meet a tolerance.

    Each part is an instance, a class, a name, or a mapping of `name` and settings.

    Parameters
    ----------
    tolerance
        For the bar of every level. The default is 1 cm⁻¹, or for a model about 0.001 of its lowest quantum.
    size
        Or grow to this number of functions, summed over the symmetry blocks.
    symmetry
        Whether to solve each block apart.
    exact
        Whether to take exact matrix elements where the potential is a polynomial.
    fundamentals
        Whether to converge and give, among the levels, only the ground state and those that have a share in a
        fundamental.
    """

    potential: Surface = field(converter=as_surface)
    grid: GridGenerator = field(default=None, **_converter("grids", "sparse"))
    basis: ProductBasis = field(default=None, **_converter("bases", "product"))
    kinetic: KineticOperator = field(default=None, **_converter("kinetic", "weak-form"))
    solver: Solver = field(default=None, **_converter("solvers", "davidson"))
    tolerance: float | None = field(default=None, validator=positive, kw_only=True)
    size: int | None = field(default=None, validator=counting, kw_only=True)
    symmetry: bool = field(default=True, kw_only=True)
    exact: bool = field(default=True, kw_only=True)
    fundamentals: bool = field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if (dimension := self.potential.dimension) > MOST_GRID_COORDINATES:
            raise InputError(
                f"{self.potential.title} has {dimension} coordinates, but the limit is {MOST_GRID_COORDINATES}."
            )

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every choice that the result depends on, apart from the potential."""
        names = "grid", "basis", "kinetic", "solver", "tolerance", "size", "symmetry", "exact"
        own = {"axis": describe(self.basis.axis)} if self.basis.axis else {}
        return {name: describe(getattr(self, name)) for name in names} | own

    def run(
        self, levels: int = 50, resources: Resources | None = None, survey: SurfaceSurvey | None = None
    ) -> Spectrum:
        """The lowest levels, the ground state among them. A survey for as many levels saves making one."""
        return self.solve(levels, resources, survey)[0]

    def solve(
        self, levels: int, resources: Resources | None = None, survey: SurfaceSurvey | None = None
    ) -> tuple[Spectrum, Outcome]:
        """The spectrum, and how the growth ended."""
        resources = resources or Resources()
        survey = survey or survey_surface(self.potential, levels, symmetry=self.symmetry)
        with borrowed_threads():
            growth, nodes = self.growth(levels, resources, survey)
            outcome = converge(
                growth, survey.top, lambda sofar: offer(partial(self._spectrum, survey, growth, nodes, sofar))
            )
        if outcome.fallen and isinstance(growth.discretisation, ForceFieldElements):
            # Exact elements see the polynomial's holes, which collocation can keep out of.
            return evolve(self, exact=False).solve(levels, resources, survey)
        if outcome.best.round.energies.min() <= 0 and (wider := self.grid.spread_out()):
            return evolve(self, grid=wider).solve(levels, resources, survey)
        if outcome.best.round.energies.min() <= 0:
            raise SolverError(
                f"The levels of {survey.surface.title} fall below its minimum: it has a hole, or walls too steep for "
                "the sparse engine. Try the gaussian recipe."
            )
        return self._spectrum(survey, growth, nodes, outcome), outcome

    def growth(self, levels: int, resources: Resources, survey: SurfaceSurvey) -> tuple[Growth, Array]:
        """The rounds, not yet run, and the nodes along each axis."""
        if not 1 <= levels <= (self.size or levels):
            raise InputError(f"{levels} levels were asked for. Ask for between one and as many as there are functions.")
        if resources.memory < (least := LIBRARY_BYTES):
            raise InputError(
                f"The sparse engine needs {units.format_bytes(least)} of memory, but "
                f"{units.format_bytes(resources.memory)} is available."
            )
        surface, zero_order = survey.surface, choose_space(survey, self.basis)
        space = zero_order.space
        found = {axis: self._nodes(axis) for axis in {HERMITE, space.last}}
        nodes = np.array([found[axis] for axis in space.axes])
        discretisation: Discretisation
        # Exact elements have the usual kinetic energy built in, so any other operator needs the grid.
        if self.exact and surface.polynomial is not None and not space.chart.valley and type(self.kinetic) is WeakForm:
            discretisation = ForceFieldElements(_anharmonic_terms(survey, zero_order), zero_order)
        else:
            source = FieldSource(evolve(self.kinetic, potential=surface), zero_order, survey.top)
            discretisation = OnGrid(source, factors_of(space, nodes), self.grid.layers, resources.executor.map)
        # A fitted surface has an error of its own, for which half of the tolerance is kept.
        tolerance = (self.tolerance or default_tolerance(surface)) / (1 + surface.fitted)
        if surface.fitted and surface.dimension == 1:
            tolerance /= _FINER_CURVE
        key = hashlib.sha256(
            json.dumps([self.settings, levels, self.fundamentals], sort_keys=True).encode()
        ).hexdigest()[:16]
        growth = Growth(
            zero_order,
            discretisation,
            self.solver,
            levels,
            1e-9 * survey.top if self.size else tolerance,
            self.size or UNLIMITED,
            resources.memory,
            resources.executor.map if resources.executor.remote else interleaved,
            resources.store,
            f"sparse-{key}",
            Fundamentals(zero_order, len(surface.wells)) if self.fundamentals else None,
            bool(self.tolerance or self.size),
        )
        return growth, nodes

    def _nodes(self, axis: Axis) -> Values:
        low, high = axis.interval
        steps = (np.arange(_CANDIDATES) - _CANDIDATES // 2) / (_CANDIDATES / 2)
        # Polynomials need their nodes closer together towards the ends of a bend.
        candidates = (low + high) / 2 + (high - low) / 2 * (
            steps if axis is HERMITE or axis.paired else np.sin(np.pi / 2 * steps)
        )
        candidates = candidates[axis.log_density(candidates) > -330]
        return self.grid.nested(
            candidates, axis.values(candidates), axis.log_density(candidates), symmetric=axis.symmetric
        )

    def _spectrum(self, survey: SurfaceSurvey, growth: Growth, nodes: Array, outcome: Outcome) -> Spectrum:
        assessed, surface = outcome.best, survey.surface
        coarser = (
            self._wavefunctions(surface, growth.zero_order, nodes, outcome.before, None) if outcome.before else None
        )
        functions = self._wavefunctions(surface, growth.zero_order, nodes, assessed, coarser)
        energies, blocks = functions.states.energies, functions.states.blocks
        levels = tuple(
            Level(float(energy - energies[0]), float(bar), survey.group.labels[block])
            for energy, bar, block in zip(energies, assessed.bars, blocks, strict=True)
        )
        spectrum = Spectrum.of(
            surface,
            float(energies[0]),
            functions.basis.size,
            len(assessed.round.grid),
            levels,
            settings=dict(self.settings),
            wavefunctions=functions,
            history=outcome.history,
            recipe="sparse",
        )
        tolerance = self.tolerance or (None if self.size else default_tolerance(surface))
        spectrum = with_convergence(spectrum, survey, opening(survey), tolerance, None if self.size else outcome.limit)
        if assessed.complete or not spectrum.converged:
            return spectrum
        levels = spectrum.levels
        note = "The basis cannot show that no level is missing below the highest one. Ask for a tighter tolerance."
        return evolve(
            spectrum, levels=(*levels[:-1], evolve(levels[-1], converged=False)), notes=(*spectrum.notes, note)
        )

    def _wavefunctions(
        self,
        surface: Surface,
        zero_order: ZeroOrder,
        nodes: Array,
        assessed: Assessment,
        coarser: SparseWavefunctions | None,
    ) -> SparseWavefunctions:
        now, order = assessed.round, assessed.order
        vectors = now.vectors[order]
        vectors *= np.sign(vectors[np.arange(len(order)), np.abs(vectors).argmax(axis=1)])[:, None]
        states = Eigenvectors(now.energies[order], np.zeros(len(order)), now.blocks[order], vectors)
        grid = GridRecord(nodes, now.grid, now.reach, np.array(zero_order.trusted))
        basis = self.basis.select(zero_order.space, now.indices)
        functions = sparse_wavefunctions(basis, states, surface.masses, surface.angstrom, grid, coarser)
        return evolve(functions, zero_order=zero_order)


def _anharmonic_terms(survey: SurfaceSurvey, zero_order: ZeroOrder) -> dict[tuple[int, ...], float]:
    """What the polynomial adds, in z, to the oscillators of `zero_order`."""
    surface, chart = survey.surface, zero_order.space.chart.chart
    assert surface.polynomial is not None
    found = surface.polynomial.substituted(chart.origin, np.linalg.inv(chart.matrix))
    terms = {modes: surface.source.scale * coefficient for modes, coefficient in found.items()}
    terms[()] = terms.get((), 0.0) - surface.floor
    for k, frequency in enumerate(zero_order.diagonal[:, 1]):
        terms[k, k] = terms.get((k, k), 0.0) - frequency / 2
    return {modes: value for modes, value in terms.items() if abs(value) > _NEGLIGIBLE * survey.top}
