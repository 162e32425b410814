"""The paper's distribution."""

from attrs import Factory, field, frozen

from vibspec.distributions.energy_based import EnergyDistribution
from vibspec.support.arrays import Values
from vibspec.support.validators import not_negative, positive


@frozen(slots=False)
class Semiclassical(EnergyDistribution):
    """The classical density of states, P = (cutoff + margin − V) ** exponent, up to the cutoff.

    Parameters
    ----------
    cutoff
        The paper's E_cut, measured from the minimum.
    margin
        The paper's ΔE. With none, the points near the edge would be infinitely far apart.
    exponent
        The paper's γ, which is d/2 unless given.
    """

    margin: float = field(default=Factory(lambda self: 0.2 * abs(self.cutoff), takes_self=True), validator=positive)
    exponent: float = field(
        default=Factory(lambda self: self.potential.dimension / 2, takes_self=True), validator=not_negative
    )

    def profile(self, energies: Values) -> Values:
        return (self.cutoff + self.margin - energies) ** self.exponent
