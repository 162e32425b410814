"""Energies from a Python function."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from attrs import field, frozen

from vibspec.potentials.molecular import MolecularPotential
from vibspec.support.arrays import Array, Values
from vibspec.support.loading import absolute, load_object, source_digest, takes_batches
from vibspec.support.validators import counting


@frozen(slots=False, eq=False)
class PythonFunction(MolecularPotential):
    """A function of positions, with the atoms in the order of the molecule's file.

    Parameters
    ----------
    function
        'file.py:name', 'module:name', or the function itself.
    batch
        True if it takes shape (n, atoms, 3) and returns n energies. False if it takes one geometry. Unless
        this is given, vibspec finds out by trying.
    gradient
        A function like it that returns ∂V/∂x, in the shape of the positions.
    batch_size
        With a [surrogate], how many geometries a function that takes batches gets at a time.
    """

    function: Any
    length_unit: str = field()
    energy_unit: str = field()
    batch: bool | None = None
    folder: Path = field(default=Path(), converter=absolute, repr=False)
    gradient_function: Any = field(default=None, alias="gradient", kw_only=True)
    batch_size: int = field(default=1, kw_only=True, validator=counting)
    _shapes: list[bool] = field(factory=list, init=False, repr=False)
    """What `evaluate` has learnt: whether the function takes batches."""

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        for function in filter(None, (self.function, self.gradient_function)):
            load_object(function, self.folder)

    @property
    def method(self) -> str:
        return str(getattr(self.function, "__name__", self.function))

    @cached_property
    def _callable(self) -> Any:
        return load_object(self.function, self.folder)

    def __getstate__(self) -> dict[str, Any]:
        # Another process loads the function from its file.
        return {name: value for name, value in vars(self).items() if name != "_callable"}

    @cached_property
    def _takes_batches(self) -> bool:
        if self._shapes:
            return self._shapes[0]
        return takes_batches(self._callable, self.geometry, (), self.method) if self.batch is None else self.batch

    def energy(self, points: Array) -> Values:
        found = np.asarray(self._callable(points) if self._takes_batches else [self._callable(x) for x in points])
        return found.reshape(len(points)) if found.ndim > 1 and found.size == len(points) else found

    def gradient(self, positions: Array) -> Array | None:
        if self.gradient_function is None:
            return None
        function = load_object(self.gradient_function, self.folder)
        single = self.batch is False or self._shapes
        return np.array([function(x) for x in positions] if single else function(positions))

    def evaluate(self, points: Array) -> tuple[Values, Array | None]:
        """For a costly function, which must not be called merely to learn what it takes."""
        if self.batch is not None or self._shapes or len(points) > 1:
            return self.energy(points), None
        try:
            energies = np.asarray(self._callable(points.copy()))
        except (IndexError, ValueError, TypeError):
            energies = np.empty(0)
        if energies.size != 1 or not energies.ndim:
            self._shapes.append(False)
            return self.energy(points), None
        return energies.reshape(1), None

    def fingerprint(self) -> list[Any]:
        return [source_digest(self._callable), self.length_unit, self.energy_unit]
