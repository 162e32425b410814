"""Second-order perturbation theory for oscillators with cubic couplings, in any coordinates."""

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, Values

# Martin's test of a Fermi resonance, J. Chem. Phys. 103, 2589 (1995): the widest gap, and the order left out.
_RESONANT_GAP, _LEFT_OUT = 200.0, 1.0


def softened(gaps: Array, width: float) -> Array:
    """1/gap where that is well beyond `width`, falling to 0 at a resonance."""
    return gaps / (gaps**2 + width**2)


@frozen(eq=False)
class Quadratic:
    """E(n) = constant + Σ linear_i n_i + ½ Σ pairs_ij n_i (n_j − δ_ij), for quanta n."""

    constant: float
    linear: Values
    pairs: Array

    def __call__(self, quanta: Array) -> Values:
        n = quanta.astype(float)
        return self.constant + n @ (self.linear - np.diag(self.pairs) / 2) + ((n @ self.pairs) * n).sum(axis=-1) / 2

    def __add__(self, other: "Quadratic") -> "Quadratic":
        return Quadratic(self.constant + other.constant, self.linear + other.linear, self.pairs + other.pairs)


@frozen(eq=False)
class Couplings:
    """The terms of H up to the third order that change the quanta, each with its adjoint.

    They are push_i a†i, ½ squeeze_ij a†i a†j, ½ hop_ij a†i aj, ⅙ triple_ijk a†i a†j a†k and ½ split_ijk a†i a†j ak.
    """

    frequencies: Values
    push: Values
    squeeze: Array
    hop: Array
    triple: Array
    split: Array

    @property
    def split_gaps(self) -> Array:
        """ωi + ωj − ωk."""
        return np.add.outer(np.add.outer(self.frequencies, self.frequencies), -self.frequencies)

    def second_order(self, width: float) -> Quadratic:
        """−Σ ⟨m|H|n⟩²/(E_m − E_n) over all m, with harmonic gaps that are `softened` by this width."""
        omega, diagonal = self.frequencies, np.diag_indices(len(self.frequencies))
        sums, inverse = np.add.outer(omega, omega), softened(omega, width)
        squeezed = self.squeeze**2 * softened(sums, width)
        hopped = self.hop**2 * softened(np.subtract.outer(omega, omega), width)
        tripled = self.triple**2 * softened(np.add.outer(sums, omega), width)
        parted = self.split**2 * softened(self.split_gaps, width)
        # A quantum of mode k pushes mode i by split_ikk, and all such pushes add before they are squared.
        pushes = np.einsum("ikk->ik", self.split)
        constant = self.push**2 @ inverse + squeezed.sum() / 2 + tripled.sum() / 6
        linear = 2 * (self.push * inverse) @ pushes + (squeezed + hopped).sum(axis=0)
        linear += (tripled + parted).sum(axis=(0, 1)) / 2
        pairs = (tripled - parted).sum(axis=2) + parted.sum(axis=0) + parted.sum(axis=0).T
        pairs += 2 * (pushes.T * inverse) @ pushes
        pairs[diagonal] /= 2
        return Quadratic(-float(constant), -linear, -pairs)


@frozen(eq=False)
class QuarticField:
    """The derivatives that VPT2 needs of H = ½ pGp + V, in dimensionless normal coordinates and cm⁻¹.

    Attributes
    ----------
    cubic, metric_slopes
        ∂³V/∂qi∂qj∂qk, and ∂G_jk/∂qi.
    quartic, metric_curvatures
        ∂⁴V/∂qi²∂qj², and ∂²G_jj/∂qi². In straight coordinates the last holds the Coriolis terms.
    """

    frequencies: Values
    cubic: Array
    quartic: Array
    metric_slopes: Array
    metric_curvatures: Array

    @property
    def cubic_couplings(self) -> tuple[Array, Array]:
        """The `triple` and the `split` of `Couplings`."""
        slopes = self.metric_slopes
        sideways, last = slopes + slopes.transpose(1, 0, 2), slopes.transpose(1, 2, 0)
        return (self.cubic - sideways - last) / np.sqrt(8), (self.cubic + sideways - last) / np.sqrt(8)

    def fundamentals(self) -> list[float | None]:
        """Each mode's by VPT2, or None where it is in a Fermi resonance."""
        (triple, split), none = self.cubic_couplings, np.zeros_like(self.quartic)
        couplings = Couplings(self.frequencies, np.einsum("ikk->i", split) / 2, none, none, triple, split)
        first = (self.quartic + self.metric_curvatures + self.metric_curvatures.T).sum(axis=1) / 8
        energies = self.frequencies + first + couplings.second_order(1e-6).linear
        elements = split / np.sqrt(1 + np.eye(len(none)))[:, :, None]
        gaps = np.abs(couplings.split_gaps)
        resonant = ((gaps < _RESONANT_GAP) & (elements**4 > _LEFT_OUT * gaps**3 + 1e-6)).any(axis=(0, 1))
        return [None if bad else float(energy) for energy, bad in zip(energies, resonant, strict=True)]
