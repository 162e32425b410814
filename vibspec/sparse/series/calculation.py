"""A molecule's levels from a series: the minimum, the wide motions, the fit, and the states that are followed."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial

import numpy as np
from attrs import evolve, field, frozen

from vibspec.dipoles.quantities import Quantity
from vibspec.errors import InputError, OutOfTime, PotentialError
from vibspec.executors.resources import Resources
from vibspec.molecules.bonds import fragments
from vibspec.results.fundamentals import Fundamental, Stick, shape_of
from vibspec.results.records import Level
from vibspec.results.spectrum import Spectrum
from vibspec.sparse.following.chase import Chase
from vibspec.sparse.following.findings import Findings, HamiltonianErrors
from vibspec.sparse.following.modes import ModeSet, Tolerance
from vibspec.sparse.following.observables import Observables
from vibspec.sparse.following.reporting import spectrum_of
from vibspec.sparse.following.requests import Request
from vibspec.sparse.following.rounds import Hamiltonian
from vibspec.sparse.series.curvilinear import Curvilinear
from vibspec.sparse.series.equilibrium import Equilibrium
from vibspec.sparse.series.expansion import Expander, Expansion
from vibspec.sparse.series.motions import Motion, can_be_wide, wide_motions
from vibspec.sparse.series.paths import Path, follow_path
from vibspec.sparse.series.wide_levels import WideLevels
from vibspec.support.arrays import Array, Values
from vibspec.support.notes import Kind, Note
from vibspec.support.progress import out_of_time, seconds_left
from vibspec.surfaces.readings import Property, Reader
from vibspec.symmetry.full_group import ascii_label

# The bar from the fit is this many standard errors, and in cm⁻¹ the least that the kinetic energy's series leaves.
_SIGMAS, _FLOOR = 3.0, 0.4
# The share of the tolerance that the fit aims at.
_FIT_SHARE = 0.4
# A residual this many times the typical one is a kink in the source, and no order that was left out.
_ROUGH = 40.0
# A mode whose noise is this many times the others' is one that no series follows. At most so many are given up.
_STANDS_OUT, _MOST_UNFIT = 4.0, 2
# The pairs of points that a fit may take: this many times its first, or so many where that is more.
_MORE_PAIRS, _FEWEST_ALLOWED = 5, 4000


@frozen(eq=False)
class _Attempt:
    """One fit's result, with the `doubt` and the `excess` of its `Findings`."""

    spectrum: Spectrum
    doubt: float
    excess: float


@frozen(slots=False, eq=False)
class SeriesCalculation:
    """For a molecule at its `equilibrium`. `points` is the most geometries that the fit may ask for.

    The modes in `unfit` are taken for wide motions, because a series has failed to follow them.
    """

    title: str
    read: Reader
    equilibrium: Equilibrium
    properties: Mapping[Quantity, Property] = field(factory=dict)
    points: int | None = None
    seed: int = 0
    taylor_series: bool = False
    uncertainties: Callable[[Array], Array | None] = lambda _: None
    unfit: tuple[int, ...] = ()

    @cached_property
    def loose(self) -> bool:
        """Whether something other than chemical bonds holds the molecule together."""
        return len(fragments(self.equilibrium.atoms, self.equilibrium.positions)) > 1

    @cached_property
    def coordinates(self) -> Curvilinear:
        return Curvilinear.of(self.equilibrium.atoms, self.equilibrium.vibrations)

    @cached_property
    def motions(self) -> list[Motion]:
        return wide_motions(self.read, self.equilibrium, self.coordinates, self.unfit)

    @cached_property
    def modes(self) -> ModeSet:
        return ModeSet.of(self.equilibrium.vibrations)

    @cached_property
    def expander(self) -> Expander:
        active = np.setdiff1d(np.arange(len(self.modes)), [motion.mode for motion in self.motions])
        return Expander(self.read, self.coordinates, active, self.equilibrium.energy, self.properties, self.seed)

    @cached_property
    def wide(self) -> WideLevels:
        return WideLevels.of(self.equilibrium.vibrations, self.motions, [self._path(each) for each in self.motions])

    def _path(self, motion: Motion) -> Path | str:
        if self.taylor_series:
            return "A quartic field cannot give"
        with suppress(PotentialError):
            if (path := follow_path(self.read, self.equilibrium, motion)).smooth:
                return path
        return "The valley breaks off, or the source fails or changes its state, along"

    @property
    def _least_pairs(self) -> int:
        """With every quartic term, unless those take far more points than the rest."""
        orders = self.expander.orders
        return orders.pairs(1 if orders.pairs(1) < 1500 else 0)

    @property
    def first_pairs(self) -> int:
        return min(self._least_pairs, self.most_pairs)

    def require(self, request: Request) -> None:
        if self.loose:
            raise PotentialError(f"{self.title} is a weak complex, whose motions are all too wide for a series.")
        if not request.fundamentals and (self.motions or self.equilibrium.vibrations.group.straight):
            kind = f"has {self.motions[0].name}" if self.motions else "is straight"
            raise InputError(f"{self.title} {kind}, so the series gives only its fundamentals. Add --fundamentals.")
        if self.points and self.points // 2 < (fewest := self.expander.orders.pairs(0) * 2 // 3):
            raise InputError(f"The series of {self.title} needs at least {2 * fewest:,} points, not {self.points:,}.")

    def run(self, request: Request, resources: Resources) -> Spectrum:
        self.require(request)
        tolerance = request.tolerance_for(len(self.modes), floppy=bool(self.motions))
        rough = self.expander.expand(self.first_pairs)
        if request.fundamentals and len(self.unfit) < _MOST_UNFIT and (modes := self._noisiest(rough, tolerance)):
            return evolve(self, unfit=(*self.unfit, *modes)).run(request, resources)
        expansion = self._fitted(rough, tolerance)
        first = self._solved(expansion, request, tolerance, resources)
        if np.isinf(first.doubt):
            # High orders that strain after a rough surface open holes, which the first fit may be without.
            pairs = self.first_pairs if expansion.points > 2 * self.first_pairs else None
        else:
            pairs = self.expander.orders.next_pairs(expansion.order) if first.doubt > _FIT_SHARE else None
        if first.excess > 1 and pairs and pairs <= self.most_pairs and not out_of_time():
            with suppress(OutOfTime):
                second = self._solved(self.expander.expand(pairs), request, tolerance, resources)
                return min(second, first, key=lambda each: each.excess).spectrum
        return first.spectrum

    def _noisiest(self, expansion: Expansion, tolerance: Tolerance) -> tuple[int, ...]:
        """The soft mode, if any, that the first fit's noise takes far past the tolerance and far beyond the others."""
        worst, noise = int(expansion.noise.argmax()), _SIGMAS * expansion.noise
        mode, usual = int(self.expander.active[worst]), max(Tolerance.by_size(len(self.modes)).below, tolerance.below)
        alone = (self.modes.numbers == self.modes.numbers[mode]).sum() == 1
        stands_out = noise[worst] > _STANDS_OUT * max(usual / 2, np.median(noise))
        return (mode,) if stands_out and alone and can_be_wide(self.equilibrium.vibrations, mode) else ()

    @property
    def most_pairs(self) -> int:
        """Without a stated number of points, a source that stays noisy must not be called without end."""
        return self.points // 2 if self.points else max(_MORE_PAIRS * self._least_pairs, _FEWEST_ALLOWED)

    def _fitted(self, expansion: Expansion, tolerance: Tolerance) -> Expansion:
        """From the first fit on: more points, and so higher orders, until the noise is small or stops falling."""
        allowed = _FIT_SHARE * tolerance.aim(self.modes.frequencies[self.expander.active])
        pairs, before, allotted = self.first_pairs, np.inf, seconds_left()
        while True:
            excess = (_SIGMAS * expansion.noise / allowed).max()
            if excess <= 1 or excess > 0.9 * before or pairs >= self.most_pairs or seconds_left() < 0.8 * allotted:
                return expansion
            wanted = int(pairs * np.clip(1.1 * excess**2, 1.5, 4))
            # A higher order may take the noise down sooner than more points at this one.
            higher = self.expander.orders.next_pairs(expansion.order) or wanted
            pairs, before = min(wanted, max(int(1.3 * higher), int(1.5 * pairs)), self.most_pairs), excess
            expansion = self.expander.expand(pairs)

    def _solved(self, expansion: Expansion, request: Request, tolerance: Tolerance, resources: Resources) -> _Attempt:
        active, symbol = self.expander.active, expansion.symbol
        hamiltonian = Hamiltonian.of(symbol, len(active), expansion.doubtful, tolerance.below)
        if (hamiltonian.frequencies <= 0).any():
            raise PotentialError(
                f"The zero-point motion of {self.title} does not stay in its well, so no series holds."
            )
        modes, observables = self.modes.taken(active), Observables(expansion.properties)
        noise = np.hypot(_SIGMAS * expansion.noise, self.wide.errors[active]) + self._source_bars(hamiltonian)
        errors = HamiltonianErrors(noise, _FLOOR, self.wide.energies[active])
        chase = Chase(hamiltonian, modes, request, tolerance, observables, errors)
        estimates = observables.two_quanta(hamiltonian, modes) if request.fundamentals else []
        vpt2 = self.vpt2(expansion) if request.fundamentals else []
        result = partial(self._spectrum, expansion, vpt2, estimates, self._wide_moments)
        found = chase.run(result, symbol.coefficients.round(3), resources)
        return _Attempt(result(found), found.doubt, found.excess)

    def _source_bars(self, hamiltonian: Hamiltonian) -> Values:
        """What the uncertainties of a fitted source do to each frequency: by their curvature, and by their push."""
        size = len(self.expander.active)
        found = self.uncertainties(self.expander.positions(np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])))
        if found is None:
            return np.zeros(size)
        up, down = np.split(np.nan_to_num(found[1:] - found[0]), 2)
        pushes = np.einsum("ikk->ki", hamiltonian.couplings.split) / hamiltonian.frequencies
        return np.linalg.norm((up + down) / 2 - pushes @ (up - down) / np.sqrt(2), axis=1)

    def vpt2(self, expansion: Expansion) -> list[float | None]:
        """For every mode. A wide one has none."""
        own = dict(
            zip(self.expander.active.tolist(), self.expander.quartic_field(expansion).fundamentals(), strict=True)
        )
        return [value + self.wide.energies[k] if (value := own.get(k)) else None for k in range(len(self.modes))]

    def _spectrum(
        self,
        expansion: Expansion,
        vpt2: list[float | None],
        estimates: list[Stick],
        wide_moments: Mapping[int, Array],
        found: Findings,
    ) -> Spectrum:
        vibrations, atoms = self.equilibrium.vibrations, self.equilibrium.atoms
        rows = {int(self.expander.active[k]): row for k, row in found.fundamentals.items()}
        wide = {mode: self._wide_row(mode, moments, found) for mode, moments in wide_moments.items()}
        shapes = vibrations.displacements.T
        listed = [evolve(row, vpt2=vpt2[k], displacements=shape_of(shapes[k])) for k, row in (rows | wide).items()]
        followed = {stick.label for stick in found.sticks if (stick.intensity or 0) > 0.02}
        sticks = [*found.sticks, *(stick for stick in estimates if stick.label not in followed)]
        sticks += [Stick(r.energy or 0, r.mode, r.intensity, r.raman_activity, r.depolarisation) for r in wide.values()]
        spectrum = spectrum_of(
            self.title,
            found,
            self.modes,
            listed,
            [*self.equilibrium.notes, *self.wide.notes, *self._notes(expansion)],
            atoms=tuple(atom.label for atom in atoms),
            masses=tuple(atom.mass for atom in atoms),
            group=vibrations.group.blocks[0],
            full_group=vibrations.group.species[0],
            geometry=tuple(map(tuple, self.equilibrium.positions.tolist())),
            whole_spectrum=tuple(sorted(sticks, key=lambda stick: stick.wavenumber)) if self.properties else (),
            settings={"series": {"order": expansion.order, "points": expansion.points, "seed": self.seed}},
        )
        levels = [*spectrum.levels, *(self._wide_level(mode, row) for mode, row in wide.items())]
        if vibrations.group.straight:
            levels = [evolve(level, l=int("Pi" in (level.irrep or ""))) for level in levels]
        zero_point = spectrum.zero_point_energy + self.wide.zero_point
        return evolve(spectrum, zero_point_energy=zero_point, levels=tuple(sorted(levels, key=lambda e: e.energy)))

    @cached_property
    def _wide_moments(self) -> dict[int, Array]:
        """The harmonic transition moments of the wide modes."""
        found, step = {}, 0.01
        for motion in self.motions:
            way = self.equilibrium.vibrations.displacements[:, motion.mode].reshape(-1, 3)
            scale = step / np.abs(way).max()
            positions = self.equilibrium.positions + scale * np.array([way, -way])
            changes = [np.subtract(*function(positions)).ravel() for function in self.properties.values()]
            found[motion.mode] = np.concatenate([np.zeros(0), *changes]) / (2 * scale * np.sqrt(2))
        return found

    def _wide_row(self, mode: int, moments: Array, found: Findings) -> Fundamental:
        harmonic, energy, error = (
            float(each[mode]) for each in (self.modes.frequencies, self.wide.energies, self.wide.errors)
        )
        observed = found.observables.observed(found.observables.strengths(moments), abs(harmonic))
        converged = bool(error <= found.tolerance(np.array(energy)))
        label, species = f"v{self.modes.numbers[mode]}", self.modes.species[mode]
        return Fundamental(
            label, max(harmonic, 0.0), None, energy, error, 1.0, symmetry=species, converged=converged, **observed
        )

    def _wide_level(self, mode: int, row: Fundamental) -> Level:
        block, irrep = self.modes.blocks[int(self.modes.parities[mode])], ascii_label(row.symmetry or "")
        level = Level(row.energy or 0, row.error, block, row.mode, row.intensity, row.converged, harmonic=row.harmonic)
        return evolve(level, irrep=irrep, well=0, raman_activity=row.raman_activity, depolarisation=row.depolarisation)

    def _notes(self, expansion: Expansion) -> list[str]:
        notes, (roughness, mode) = [], expansion.roughest
        if self.equilibrium.vibrations.group.straight and len(self.modes) > 1:
            notes.append(
                "A bend has l = 1. Its energy is the band's origin, and its first level, J = 1, lies B higher."
            )
        if roughness > _ROUGH:
            notes.append(
                Note(
                    Kind.NOISE,
                    f"The source is not smooth far out along v{self.modes.numbers[mode]}, where its gradient misses "
                    f"the series {roughness:.0f} times as far as elsewhere. It may change its electronic state there.",
                )
            )
        return notes
