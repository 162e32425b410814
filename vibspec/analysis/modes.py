"""Normal modes, numbered as spectroscopists number them."""

import numpy as np
from attrs import frozen

from vibspec.coordinates import Chart
from vibspec.results.labels import Label
from vibspec.results.records import Mode
from vibspec.support.arrays import Array, Values
from vibspec.surfaces import Surface
from vibspec.symmetry import Group, find_symmetry, harmonic_chart, mirrors_of
from vibspec.symmetry.full_group import FullGroup, full_group

# Modes this close, as a share of their frequency, are one degenerate mode.
_DEGENERATE = 3e-5
# The same where symmetry says that they belong to one, and only the noise of the Hessian parts them.
_SPLIT = 1e-3


@frozen(eq=False)
class NormalModes:
    """The modes of one well, each an axis of `chart`.

    Attributes
    ----------
    numbers
        By symmetry and then by falling frequency, with degenerate modes last and sharing a number. The
        bend of a linear triatomic is 2. A force field's modes keep the numbers of its file.
    steps
        The quanta that each mode takes at a time: 2 for that bend, and otherwise 1.
    """

    chart: Chart
    group: Group
    frequencies: Values
    numbers: Array
    steps: Array
    symmetries: tuple[str | None, ...]

    @classmethod
    def of(cls, surface: Surface, well: Array) -> "NormalModes":
        if len(surface.wells) > 1:
            surface = surface.in_well(well)
        group = find_symmetry(surface)
        chart = harmonic_chart(surface, group)
        inverse = np.linalg.inv(chart.matrix)
        stiffness = np.diag(inverse.T @ surface.hessian @ inverse)
        frequencies = np.sqrt(np.maximum(stiffness, 0) * np.diag(chart.matrix @ surface.metric @ chart.matrix.T))
        species = (group.characters @ mirrors_of(chart, group)).argmax(axis=0)
        symmetries = [group.labels[k] for k in species]
        steps = np.ones(len(frequencies), dtype=int)
        alike = np.isclose(frequencies[:, None], frequencies, rtol=_DEGENERATE, atol=0)
        full = full_group(surface, group)
        if surface.atoms and surface.coordinates.axial is None and len(group.exchanges) <= group.order:
            # Without a degenerate representation, equal frequencies are an accident.
            alike = np.eye(len(alike), dtype=bool)
        if full:
            kinds = _species(surface, chart, full)
            close = np.isclose(frequencies[:, None], frequencies, rtol=_SPLIT, atol=0)
            alike |= close & (kinds[:, None] == kinds) & (full.characters[kinds, 0] > 1)
        leader = alike.argmax(axis=1)
        rank = species[leader] if surface.atoms else np.zeros(len(species))
        if full:
            rank = kinds
            symmetries = [full.labels[int(k)] for k in rank]
        elif surface.coordinates.axial is not None:
            rank = np.array([str(label).endswith(("u", "u+")) for label in symmetries])
        order = sorted(
            set(leader.tolist()), key=lambda k: (alike[k].sum() * bool(surface.atoms), rank[k], -frequencies[k])
        )
        if surface.coordinates.axial is not None and len(surface.atoms) == 3:
            order.insert(1, order.pop())
        if surface.linear:
            bend = int(np.abs(chart.matrix[:, surface.coordinates.bends[0]]).argmax())
            order.remove(bend)
            order.insert(1, bend)
            steps[bend], symmetries[bend] = 2, "Πu" if group.order > 1 else "Π"
        numbers = np.array([order.index(k) + 1 for k in leader])
        if surface.dimensionless and not np.count_nonzero(chart.matrix - np.diag(np.diag(chart.matrix))):
            numbers = leader + 1
        return cls(chart, group, frequencies, numbers, steps, tuple(symmetries))

    def label(self, quanta: Array) -> str:
        """Such as 'v4', '2v4' or 'v3+v6'."""
        return Label.of(dict(enumerate(np.bincount(self.numbers, quanta * self.steps).astype(int))))

    @property
    def listed(self) -> tuple[Mode, ...]:
        order = np.argsort(self.numbers, kind="stable")
        return tuple(Mode(f"v{self.numbers[k]}", float(self.frequencies[k]), self.symmetries[k]) for k in order)


def _species(surface: Surface, chart: Chart, full: FullGroup) -> Array:
    """The representation of each axis, from what each operation does to a short step along it."""
    coordinates, steps = surface.coordinates, 1e-3 * np.eye(surface.dimension)
    positions = coordinates.to_cartesian(chart.inverse(steps))
    images = [coordinates.to_internal(sign * positions[:, order]) for order, sign in full.exchanges]
    traces = [np.diag(chart.forward(chart.origin + coordinates.difference(image, chart.origin))) for image in images]
    return (full.projectors @ np.array(traces)).argmax(axis=0)
