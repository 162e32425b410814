"""The kinetic operator integrated by parts, for a basis of polynomials times one weight."""

from typing import ClassVar

import numpy as np
from attrs import frozen

from vibspec.kinetic.chain_rule import ChainRule
from vibspec.support.arrays import Array, Points, Values


@frozen(slots=False)
class WeakForm(ChainRule):
    """For ψ = w p, ⟨ψ′|T|ψ⟩ = ∫ J w² (½ ∂p′·G·∂p + p′ p Tw/w), which needs no second derivative of p."""

    engine: ClassVar[str | None] = None

    def weak_terms(self, points: Points, slope: Array, curvature: Array) -> tuple[Array, Values]:
        metric, drift = self.potential.kinetic_terms(points)
        pulled = np.einsum("nkl,nl->nk", metric, slope)
        return metric, -0.5 * (np.einsum("nkl,nkl->n", metric, curvature) + ((pulled + drift) * slope).sum(axis=1))
