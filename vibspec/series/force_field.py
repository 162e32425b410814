"""A force field, followed state by state: its symmetry through its noise, its holes, and its levels."""

from itertools import product

import numpy as np
from attrs import evolve, field, frozen

from vibspec.errors import PotentialError
from vibspec.executors.resources import Resources
from vibspec.results.spectrum import Spectrum
from vibspec.support.arrays import Array, Values
from vibspec.support.notes import Kind, Note
from vibspec.support.perturbation import QuarticField
from vibspec.support.polynomial import Polynomial
from vibspec.vci import ErrorModel, SelectedCI, StateProblem, StateSolver
from vibspec.vci.analysis import StateAnalysis
from vibspec.vci.errors import ModeErrors
from vibspec.vci.hamiltonian import MatrixElements, ModeHamiltonian
from vibspec.vci.modes import ModeSet
from vibspec.vci.moves import Symbol
from vibspec.vci.observables import Observables
from vibspec.vci.reporting import solve_states, spectrum_of
from vibspec.vci.requests import Request
from vibspec.vci.terms import HIGHEST, NONE, HermiteSeries, degrees_of, factorials_of, parities_of

# In cm⁻¹: a derivative above this is no noise, and the modes of one number differ by less than this share.
_NOISE, _DEGENERATE = 5.0, 3e-5
# In cm⁻¹, what the rounding of a symmetric field's constants may leave between them.
_PARTED = 0.02
# In cm⁻¹, the least bar: what the products that H leaves out may add up to.
_FLOOR = 0.01
# A hole whose rim is this near, in q, is within the zero-point motion. Beyond the second, no level asked for reaches.
_NEAR_RIM, _FAR_RIM = 2.6, 7.0


def series_of(polynomial: Polynomial) -> HermiteSeries:
    ends = np.cumsum(polynomial.exponents, axis=1, dtype=np.uint8)
    places = np.column_stack([(ends <= k).sum(axis=1) for k in range(HIGHEST)])
    return HermiteSeries.merged(
        np.where(places < ends.shape[1], places, NONE).astype(np.uint8), polynomial.coefficients
    )


def hidden_parities(plain: HermiteSeries, size: int) -> tuple[Array, int]:
    """Each mode's parities under the sign changes that keep every large term, and how many of those are independent.

    A molecule has at most three, so terms are taken in, largest first, until the rest are noise.
    """
    sizes = np.abs(plain.coefficients) * factorials_of(plain.terms)
    parities = [1 << k for k in range(size)]
    for row in np.argsort(-sizes)[: (sizes > 1e-9).sum()]:
        odd = 0
        for mode in plain.terms[row, : degrees_of(plain.terms[[row]])[0]].tolist():
            odd ^= parities[mode]
        left = len({bit for parity in parities for bit in range(size) if parity >> bit & 1}) if odd else 0
        if odd and sizes[row] < _NOISE and left <= 3:
            break
        if odd:
            parities = [parity ^ odd if parity & odd & -odd else parity for parity in parities]
    bits = [bit for bit in range(size) if any(parity >> bit & 1 for parity in parities)][:3]
    return np.array([sum((parity >> bit & 1) << k for k, bit in enumerate(bits)) for parity in parities]), len(bits)


def nearest_hole(plain: HermiteSeries, frequencies: Values) -> tuple[float, float, int] | None:
    """The radius and the height of the rim beyond which V falls away, and the mode that leads there.

    V is minimised on ever larger spheres, from the modes along which it is lowest.
    """
    size = len(frequencies)
    large = plain.where(np.argsort(-np.abs(plain.coefficients))[:6000])
    modes = np.minimum(large.terms[:, : degrees_of(large.terms).max()], size).T

    def value_and_slope(q: Array) -> tuple[Values, Array]:
        factors = np.column_stack([q, np.ones(len(q))])[:, modes]
        slopes = np.zeros((len(q), size + 1))
        for place, column in enumerate(modes):
            others = np.delete(factors, place, axis=1).prod(axis=1) * large.coefficients
            slopes += [np.bincount(column, row, size + 1) for row in others]
        return factors.prod(axis=1) @ large.coefficients, slopes[:, :size]

    ways = np.vstack([np.eye(size), -np.eye(size)])
    ways = ways[np.argsort(value_and_slope(3 * ways)[0])[:12]] + 0.05 * np.sin(np.arange(size))
    rim = 0.0, 0.0
    for radius in np.arange(1.0, _FAR_RIM + 1, 0.25):
        for _ in range(6):
            ways /= np.linalg.norm(ways, axis=1, keepdims=True)
            values, slopes = value_and_slope(radius * ways)
            slopes -= ways * (slopes * ways).sum(axis=1, keepdims=True)
            ways -= (slopes / (radius * (frequencies + 1500))).clip(-0.1, 0.1)
        if values.min() < min(rim[1], 0):
            return *rim, int(np.abs(ways[values.argmin()]).argmax())
        rim = max(rim, (float(radius), float(values.min())), key=lambda each: each[1])
    return None


@frozen(eq=False)
class FieldCalculation:
    """H = Σ ½ω p² + the polynomial, in dimensionless normal coordinates and cm⁻¹."""

    title: str
    frequencies: Values
    polynomial: Polynomial
    symmetry: bool = True
    solver: StateSolver = field(factory=SelectedCI)
    model: ErrorModel = field(factory=ErrorModel)

    def run(self, request: Request, resources: Resources) -> Spectrum:
        size, whole = len(self.frequencies), series_of(self.polynomial)
        notes = self.hole_notes(whole)
        parities, count = hidden_parities(whole, size) if self.symmetry else (np.zeros(size, int), 0)
        allowed = parities_of(whole.terms, parities) == 0
        plain, (noise, said) = whole.where(allowed), self._noise(whole.where(~allowed), 2**count)
        symbol, tolerance = self._symbol(plain), request.tolerance_for(size)
        hamiltonian = ModeHamiltonian.of(MatrixElements.of(symbol, size, tolerance=tolerance.below, decimals=6))
        modes = self._modes(parities, count)
        # Modes of one frequency that second order does not part either are degenerate, and one stands for all.
        leaders, estimates = evolve(modes, equal_members=True).leaders, hamiltonian.estimate.linear
        modes = evolve(modes, equal_members=bool(np.abs(estimates - estimates[leaders]).max() < _PARTED))
        flat = np.zeros((size,) * 3), np.zeros((size, size))
        vpt2 = QuarticField(self.frequencies, plain.tensor(3, size), plain.paired(size), *flat).fundamentals()

        def result(found: StateAnalysis) -> Spectrum:
            rows = [evolve(row, vpt2=vpt2[k]) for k, row in found.fundamentals.items()]
            return spectrum_of(self.title, found, modes, rows, [*notes, *said])

        errors = ModeErrors.alone({"forbidden_terms": noise}, evolve(self.model, floor=_FLOOR))
        problem = StateProblem(
            hamiltonian=hamiltonian,
            modes=modes,
            request=request,
            tolerance=tolerance,
            observables=Observables({}),
            errors=errors,
            resources=resources,
        )
        return result(solve_states(self.solver, problem, result))

    def _symbol(self, plain: HermiteSeries) -> Symbol:
        size, normal = len(self.frequencies), plain.smoothed(0.5)
        kinetic = np.where(np.arange(HIGHEST) < 2, np.arange(size + 1)[:, None], NONE).astype(np.uint8)
        kinetic[size] = NONE
        momenta = Symbol(kinetic, kinetic != NONE, np.append(self.frequencies / 2, self.frequencies.sum() / 4))
        return Symbol.of_positions(normal.terms, normal.coefficients) + momenta

    def _noise(self, forbidden: HermiteSeries, blocks: int) -> tuple[Values, list[str]]:
        """The bar on a quantum of each mode from the terms that symmetry forbids, and a note on them."""
        derivatives = forbidden.coefficients * factorials_of(forbidden.terms)
        # The second-order energy of each, were its gap only that of an average quantum.
        lost = np.bincount(forbidden.terms.ravel(), np.repeat(derivatives**2 / 16, HIGHEST), NONE + 1)
        largest = np.abs(derivatives).max(initial=0)
        wording = (
            f"The field has {blocks} symmetry blocks but for {len(derivatives):,} derivatives of at most "
            f"{largest:.2g} cm⁻¹. Those are taken for noise and left out, and the bars cover that."
        )
        return lost[: len(self.frequencies)] / self.frequencies.mean(), [
            Note(Kind.NOISE, wording)
        ] if largest > 1e-3 else []

    def _modes(self, parities: Array, count: int) -> ModeSet:
        alike = np.isclose(self.frequencies[:, None], self.frequencies, rtol=_DEGENERATE, atol=0)
        blocks = {k: "".join(signs[::-1]) or None for k, signs in enumerate(product("+-", repeat=count))}
        species = (None,) * len(parities)
        return ModeSet(self.frequencies, alike.argmax(axis=1) + 1, species, parities, blocks, equal_members=False)

    def hole_notes(self, plain: HermiteSeries) -> list[str]:
        if not (hole := nearest_hole(plain, self.frequencies)):
            return []
        radius, height, mode = hole
        where = f"a hole along mode {mode + 1}: beyond |q| = {radius:.1f} and a rim of {height:.0f} cm⁻¹, V falls away"
        if radius < _NEAR_RIM:
            raise PotentialError(
                f"{self.title[:1].upper()}{self.title[1:]} has {where}. That is within the zero-point motion, so it "
                "has no levels. Start from the program's own output, which vibspec carries over to curvilinear "
                "coordinates."
            )
        return [Note(Kind.HOLE, f"The field has {where}. These levels are those that stay inside the rim.")]
