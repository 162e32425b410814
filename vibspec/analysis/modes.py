"""Normal modes, numbered as spectroscopists number them."""

import numpy as np
from attrs import evolve, frozen

from vibspec.coordinates import Chart
from vibspec.results.records import Mode
from vibspec.support.arrays import Array, Values
from vibspec.surfaces import Surface
from vibspec.symmetry import Group, find_symmetry, harmonic_chart, mirrors_of

# Modes this close, as a share of their frequency, are one degenerate mode.
_DEGENERATE = 1e-5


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
            surface = evolve(
                surface, minimum=well, wells=well[None], floor=surface.floor + surface.energy(well[None])[0]
            )
        group = find_symmetry(surface)
        chart = harmonic_chart(surface, group)
        inverse = np.linalg.inv(chart.matrix)
        stiffness = np.diag(inverse.T @ surface.hessian @ inverse)
        frequencies = np.sqrt(np.maximum(stiffness, 0) * np.diag(chart.matrix @ surface.metric @ chart.matrix.T))
        species = (group.characters @ mirrors_of(chart, group)).argmax(axis=0)
        symmetries = [group.labels[k] for k in species]
        steps = np.ones(len(frequencies), dtype=int)
        alike = np.isclose(frequencies[:, None], frequencies, rtol=_DEGENERATE, atol=0)
        leader = alike.argmax(axis=1)
        rank = species[leader] if surface.atoms else np.zeros(len(species))
        order = sorted(
            set(leader.tolist()), key=lambda k: (alike[k].sum() * bool(surface.atoms), rank[k], -frequencies[k])
        )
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
        counts = np.bincount(self.numbers, quanta * self.steps).astype(int)
        return "+".join(f"{n if n > 1 else ''}v{number}" for number, n in enumerate(counts) if n) or "ground"

    @property
    def listed(self) -> tuple[Mode, ...]:
        order = np.argsort(self.numbers, kind="stable")
        return tuple(Mode(f"v{self.numbers[k]}", float(self.frequencies[k]), self.symmetries[k]) for k in order)
