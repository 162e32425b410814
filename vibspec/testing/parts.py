"""Checks of the parts of the two engines on a grid."""

from typing import Any

import numpy as np

from vibspec.bases import Gaussian
from vibspec.bases.axes import HERMITE, LENGTH
from vibspec.bases.base import Basis
from vibspec.coordinates import Operator
from vibspec.distributions import Semiclassical
from vibspec.distributions.base import checked_density
from vibspec.grids import PseudoRandom
from vibspec.kinetic import ChainRule
from vibspec.molecules.geometry import TURN
from vibspec.potentials import Formaldehyde, Morse
from vibspec.registry.parts import build
from vibspec.solvers import Pencil
from vibspec.solvers.base import Eigenproblem
from vibspec.surfaces import Surface, as_surface


def require(holds: object, problem: str) -> None:
    if not holds:
        raise AssertionError(problem)


def _near(surface: Surface, count: int, seed: int = 0) -> Any:
    return surface.source.fold(
        surface.minimum
        + 0.7 * np.random.default_rng(seed).standard_normal((count, surface.dimension)) @ surface.modes.T
    )


def _close(first: Any, second: Any, share: float) -> bool:
    return np.shape(first) == np.shape(second) and bool(np.abs(first - second).max() <= share * np.abs(second).max())


def check_potential(part: Any) -> None:
    """It has a minimum, treats each point alone, leaves its input alone, and ignores how a molecule is turned."""
    surface = as_surface(part)
    potential, points = surface.source.potential, _near(surface, 7)
    argument = surface.source.argument(points)
    given = argument.copy()
    energies = np.asarray(potential.energy(given))
    require(np.array_equal(given, argument), "energy must not change the array that it is given.")
    require(
        energies.shape == (7,) and np.isfinite(energies).all(), "energy must return a finite number for each point."
    )
    above = surface.energy(points)
    require((above > 0).all(), "The energy must rise on every side of the minimum.")
    singly = np.concatenate([surface.energy(point[None]) for point in points])
    require(_close(singly, above, 1e-5), "A point's energy must not depend on the rest of its batch.")
    if surface.source.cartesian:
        moved = surface.source.scale * np.asarray(potential.energy(argument @ TURN + 0.3)) - surface.floor
        require(_close(moved, above, 1e-4), "The energy must not change when the molecule is turned or moved.")


def check_distribution(part: Any, potential: Any = Morse, cutoff: float = 8.0) -> None:
    """Its density is valid, its envelope agrees with it, and its bounds hold its region."""
    surface = as_surface(potential)
    distribution = build("distributions", part, settings={"cutoff": cutoff}, potential=surface)
    distribution.locate(surface)
    bounds = np.asarray(distribution.bounds, dtype=float)
    require(
        bounds.shape == (2, surface.dimension) and (bounds[0] < bounds[1]).all(),
        "bounds must be a lower and an upper corner.",
    )
    points = bounds.mean(axis=0) + np.ptp(bounds, axis=0) * np.random.default_rng(0).uniform(
        -0.7, 0.7, (20_000, surface.dimension)
    )
    points = np.concatenate([points, _near(surface, 20)])
    density = checked_density(distribution, points)
    inside = ((points >= bounds[0]) & (points <= bounds[1])).all(axis=1)
    require(density[inside].any(), "The density must be above 0 somewhere inside the bounds.")
    require(density[~inside].sum() < 0.01 * density.sum(), "The bounds must hold the region.")
    require(
        np.allclose(distribution.envelope(points)[density > 0], density[density > 0]),
        "envelope must equal the density wherever that is above 0.",
    )


def check_grid(part: Any) -> None:
    """It gives as many distinct points as asked, inside the region, and the same ones for the same seed."""
    distribution = Semiclassical(Morse(), 8.0)
    grid = build("grids", part, potential=distribution.potential)
    size = grid.fixed_size or 60
    points, again = (np.asarray(grid.generate(distribution, size, np.random.default_rng(1))) for _ in range(2))
    require(points.shape == (size, 2), f"generate must return shape {(size, 2)}, not {points.shape}.")
    require(len(np.unique(points, axis=0)) == size, "The points must be distinct.")
    require(distribution.density(points).all(), "Every point must lie where the density is above 0.")
    require(np.array_equal(points, again), "All randomness must come from the generator that is passed in.")


def check_basis(part: Any) -> None:
    """Its values are finite and independent, `build` leaves it alone, and `act` agrees with `values`."""
    distribution = Semiclassical(Morse(), 8.0)
    template = build("bases", part, potential=distribution.potential)
    centres, others, points = np.split(PseudoRandom().generate(distribution, 400, np.random.default_rng(0)), [20, 40])
    basis = template.build(centres)
    values = basis.values(points)
    require(
        values.shape == (360, basis.size) and np.isfinite(values).all(),
        "values must be finite, with a column for each function.",
    )
    require(
        np.linalg.matrix_rank(values / np.abs(values).max(axis=0)) == basis.size, "The functions must be independent."
    )
    template.build(others).values(points)
    require(
        _close(basis.values(points[:9]), values[:9], 1e-10), "Values must not depend on the batch, or on another build."
    )
    operator = Operator(np.tile([[1.0, 0.3], [0.3, 2.0]], (360, 1, 1)), np.cos(points), points[:, 0])
    require(
        _close(basis.act(points, operator)[1], Basis.act(basis, points, operator)[1], 1e-3),
        "act must agree with the derivatives of values.",
    )


def check_kinetic(part: type | str | dict[str, Any]) -> None:
    """It agrees with the chain rule on a model and on a molecule. Give a class or a name, not an instance."""
    for potential in (Morse(), Formaldehyde()):
        surface = potential.surface
        kinetic = build("kinetic", part, potential=surface)
        basis, points = Gaussian(0.3).build(_near(surface, 12)), _near(surface, 30, 1)
        exact, energies = ChainRule(surface).apply(basis, points), surface.energy(points)
        require(_close(kinetic.apply(basis, points), exact, 1e-4), f"apply must give TΦ on {potential.title}.")
        values, applied = kinetic.hamiltonian(basis, points, energies)(slice(3, 20))
        require(
            _close(applied, exact[3:20] + energies[3:20, None] * values, 1e-4), "hamiltonian must agree with apply."
        )


def check_solver(part: Any) -> None:
    """It finds known eigenpairs, keeps a complex pair complex, and spares a pencil that is not scratch."""
    solver, rng = build("solvers", part), np.random.default_rng(0)
    size = 120
    middle = np.diag(np.arange(1.0, size + 1))
    middle[2:4, 2:4] = [[3.5, 0.4], [-0.4, 3.5]]
    vectors, root = np.eye(size) + 0.02 * rng.standard_normal((2, size, size))
    overlap = root @ root.T
    hamiltonian = overlap @ vectors @ middle @ np.linalg.inv(vectors)
    for square in (False, True):
        pencil = Pencil(hamiltonian.copy(), overlap.copy(), square=square)
        values, found = (np.asarray(array) for array in solver.solve(pencil, 6))
        require(
            values.shape == (6,) and found.shape == (size, 6),
            "solve must return `count` values, and their vectors as columns.",
        )
        require(
            _close(np.sort(values.real), np.array([1, 2, 3.5, 3.5, 5, 6]), 1e-7),
            "solve must find the eigenvalues nearest to 0.",
        )
        require(abs(np.abs(values.imag).max() - 0.4) < 1e-6, "A complex eigenvalue must stay complex.")
        require(_close(hamiltonian @ found, overlap @ found * values, 1e-6), "The vectors must satisfy H c = E S c.")
        untouched = np.array_equal(pencil.hamiltonian, hamiltonian) and np.array_equal(pencil.overlap, overlap)
        require(untouched, "A pencil that is not scratch must be left as it was.")


def check_axis(part: Any) -> None:
    """Its functions start at 1 and are orthonormal, and its derivatives, density and symmetry agree with them."""
    axis, count, step = build("axes", part), 20, 1e-5
    nodes, weights = axis.rule(2 * count + 1)
    values, inner = axis.values(nodes), np.quantile(nodes, [0.3, 0.45, 0.6, 0.7])
    require(values.shape == (len(nodes), LENGTH), f"values must have a column for each of {LENGTH} functions.")
    require(np.allclose(values[:, 0], 1), "The first function must be 1.")
    overlaps = (values[:, :count].T * weights) @ values[:, :count]
    require(_close(overlaps, np.eye(count), 1e-8), "The functions must be orthonormal under the rule.")
    slopes = (axis.values(inner + step) - axis.values(inner - step))[:, :count] / (2 * step)
    require(
        _close((axis.values(inner) @ axis.derivative)[:, :count], slopes, 1e-5), "derivative must agree with values."
    )
    for order in (1, 2):
        change = (axis.log_density(inner + step, order - 1) - axis.log_density(inner - step, order - 1)) / (2 * step)
        require(np.allclose(axis.log_density(inner, order), change, atol=1e-5), "log_density's derivatives must agree.")
    edges = np.linspace(axis.interval[0], axis.interval[1], 20_001)
    middles = (edges[1:] + edges[:-1]) / 2
    means = (np.exp(axis.log_density(middles)) * np.diff(edges)) @ axis.values(middles)[:, :4] ** 2
    require(np.allclose(means, 1, atol=1e-3), "The rule must integrate under the density, whose integral is 1.")
    mirrored = _close(axis.values(-inner) * (-1) ** np.arange(LENGTH), axis.values(inner), 1e-8)
    require(mirrored or not axis.symmetric, "A symmetric axis must have even and odd functions in turn.")


def check_nested_grid(part: Any) -> None:
    """It gives a node for each function, any first ones tell as many functions apart, and ± pairs stand together."""
    grid, candidates = build("grids", part), np.linspace(-18, 18, 1601)
    nodes = np.asarray(
        grid.nested(candidates, HERMITE.values(candidates), HERMITE.log_density(candidates), symmetric=True)
    )
    require(nodes.shape == (LENGTH,) == np.unique(nodes).shape, f"nested must give {LENGTH} distinct nodes.")
    require(np.allclose(nodes[1::2], -nodes[2::2]), "On a symmetric axis the nodes must come in ± pairs.")
    weighted = HERMITE.values(nodes) * np.exp(HERMITE.log_density(nodes) / 2)[:, None]
    worst = max(np.linalg.cond(weighted[:n, :n]) for n in range(1, 22, 2))
    require(worst < 1e6, "The first nodes must tell the first functions apart.")
    require(grid.layers >= 1, "layers must be at least 1.")


def check_weak_form(part: type | str | dict[str, Any]) -> None:
    """Its G is symmetric and positive, and its local term has the second-order part that G implies."""
    for potential in (Morse(), Formaldehyde()):
        surface, rng = potential.surface, np.random.default_rng(0)
        kinetic, points = build("kinetic", part, potential=surface), _near(surface, 9)
        slope, flat = rng.standard_normal(points.shape), np.zeros((*points.shape, surface.dimension))
        metric, local = kinetic.weak_terms(points, slope, flat)
        require(metric.shape == flat.shape and local.shape == (9,), "weak_terms must give G and one number a point.")
        require(_close(metric, metric.transpose(0, 2, 1), 1e-8), "G must be symmetric.")
        require(np.linalg.eigvalsh(metric).min() > 0, "G must be positive definite.")
        curved = kinetic.weak_terms(points, slope, flat + np.eye(surface.dimension))[1]
        require(_close(curved - local, -np.einsum("nkk->n", metric) / 2, 1e-6), "The local term must agree with G.")


def check_iterative_solver(part: Any) -> None:
    """It finds the lowest states of a known matrix, and its errors cover what is left."""
    rng, size = np.random.default_rng(0), 300
    matrix = 0.05 * rng.standard_normal((size, size))
    matrix += matrix.T + np.diag(np.arange(1.0, size + 1))
    problem = Eigenproblem(lambda rows: rows @ matrix, np.diag(matrix), 0.3)
    found = build("solvers", part).iterate(problem, np.eye(5, size), np.full(5, 1e-8))
    misses = np.abs(found.values - np.linalg.eigvalsh(matrix)[:5])
    require((misses < 1e-5).all(), "iterate must find the lowest eigenvalues within their tolerances.")
    require(_close(found.vectors @ found.vectors.T, np.eye(5), 1e-8), "The vectors must be orthonormal rows.")
    require((misses <= 10 * found.errors + 1e-9).all(), "The errors must cover what is left of each value.")
