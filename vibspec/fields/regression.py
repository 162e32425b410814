"""Bayesian linear regression, with one prior variance for each class of term.

The variances and the noise are those that make the data likeliest: MacKay, Neural Comput. 4, 415 (1992). So there may
be fewer equations than unknowns, and the posterior gives the fit's error.
"""

import numpy as np
from attrs import define, frozen
from scipy.linalg import lapack

from vibspec.errors import PotentialError
from vibspec.support.arrays import Array, Values
from vibspec.support.progress import out_of_time, report

# The flops that the updates may take, and the fewest and the most of them. Few are needed where data are many.
_FLOPS, _FEWEST_UPDATES, _MOST_UPDATES = 1e11, 2, 12
# The least noise, as a share of the targets. Below it, rounding decides the residuals of the normal equations.
_ROUNDING = 3e-7
# The draws from the posterior that stand for the fit's error. A bar is then itself good to a fifth.
_DRAWS = 16


@define(eq=False)
class NormalEquations:
    """DᵀD, Dᵀy and yᵀy of `count` independent equations D c = y."""

    matrix: Array
    vector: Values
    square: float = 0.0
    count: float = 0.0

    @classmethod
    def empty(cls, size: int) -> "NormalEquations":
        return cls(np.zeros((size, size)), np.zeros(size))

    def add(self, design: Array, targets: Values) -> None:
        self.matrix += design.T @ design
        self.vector += targets @ design
        self.square, self.count = self.square + float(targets @ targets), self.count + len(targets)

    def include(self, other: "NormalEquations", columns: Array, share: float) -> None:
        """Equations in these `columns` alone, of which this `share` is independent."""
        self.matrix[np.ix_(columns, columns)] += other.matrix
        self.vector[columns] += other.vector
        self.square, self.count = self.square + other.square, self.count + share * other.count

    def with_sums(self, sums: Array) -> "NormalEquations":
        """With a further unknown for each row of `sums`, which adds to the others in those proportions."""
        side = sums @ self.matrix
        matrix = np.block([[self.matrix, side.T], [side, sums @ side.T]])
        return NormalEquations(matrix, np.append(self.vector, sums @ self.vector), self.square, self.count)


@frozen(eq=False)
class Posterior:
    """The coefficients are `mean` + `root` @ z for standard normal z. `noise` is the scatter of one equation."""

    mean: Values
    root: Array
    noise: float

    def errors(self, sigmas: float) -> Array:
        """Draws as columns, scaled so that their effects add up in quadrature to so many standard errors."""
        deviates = np.random.default_rng(0).standard_normal((len(self.mean), _DRAWS if sigmas else 0))
        return self.root @ deviates * sigmas / np.sqrt(_DRAWS)


def regress(equations: NormalEquations, classes: Array, guesses: Values, noise: float) -> Posterior:
    """`guesses` are the likely sizes of the unknowns and `noise` that of a residual. Each counts as one observation."""
    size, guessed_noise = len(guesses), noise
    ratios = np.ones(classes.max() + 1)
    updates = int(np.clip(_FLOPS / size**3, _FEWEST_UPDATES, _MOST_UPDATES))
    for update in range(updates + 1):
        report("Fitting the force field", update, updates + 1)
        noise = max(noise, _ROUNDING * np.sqrt(equations.square))
        widths = guesses * np.sqrt(ratios[classes])
        root = _whitened_root(equations.matrix, widths / noise)
        determined = 1 - np.einsum("ij,ij->i", root, root)
        root *= widths[:, None]
        posterior = Posterior(root @ (equations.vector @ root) / noise**2, root, noise)
        if update >= _FEWEST_UPDATES and out_of_time():
            break
        mean = posterior.mean
        ratios = (np.bincount(classes, (mean / guesses) ** 2) + 1) / (np.bincount(classes, determined) + 1)
        residuals = max(equations.square - 2 * mean @ equations.vector + mean @ equations.matrix @ mean, 0.0)
        noise = float(np.sqrt((residuals + guessed_noise**2) / (max(equations.count - determined.sum(), 0) + 1)))
    return posterior


def _whitened_root(matrix: Array, scales: Values) -> Array:
    """R with R Rᵀ = (1 + S DᵀD S)⁻¹, the posterior's covariance in units of the prior's widths."""
    precision = matrix * scales
    precision *= scales[:, None]
    precision[np.diag_indices(len(scales))] += 1 + 1e-14 * precision.diagonal().max()
    factor, failed = lapack.dpotrf(precision.T, overwrite_a=True, clean=True)
    if failed:
        raise PotentialError(
            "The force field cannot be fitted: the energies or gradients are not finite, or far apart."
        )
    return lapack.dtrtri(factor, overwrite_c=True)[0]
