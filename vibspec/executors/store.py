"""Where finished and half-finished stages are kept. This one keeps nothing; a checkpoint does."""

from collections.abc import Callable, Mapping

from vibspec.support.arrays import Array


class Store:
    """Named groups of arrays. A key must change whenever anything that the arrays depend on changes."""

    keeps = False
    """Whether anything is kept, and so worth fetching from a cluster."""
    gaussian_only = False
    """Whether what is kept predates the sparse engine."""

    def load(self, key: str) -> dict[str, Array] | None:
        return None

    def save(self, key: str, arrays: Mapping[str, Array]) -> None:
        """Keep the arrays, in place of any under this key."""

    def discard(self, key: str) -> None:
        """Forget a key, if it is there."""

    def due(self) -> bool:
        """Whether enough work has been done since the last save to justify another."""
        return False

    def remember(self, key: str, compute: Callable[[], dict[str, Array]]) -> dict[str, Array]:
        """What was saved under `key`, or else what `compute` gives, which is then saved."""
        arrays = self.load(key)
        if arrays is None:
            arrays = compute()
            self.save(key, arrays)
        return arrays


class Prefixed(Store):
    """A part of another store, for one of several calculations that share it."""

    def __init__(self, whole: Store, prefix: str) -> None:
        self.whole, self.prefix = whole, prefix
        self.keeps, self.gaussian_only = whole.keeps, whole.gaussian_only

    def load(self, key: str) -> dict[str, Array] | None:
        return self.whole.load(self.prefix + key)

    def save(self, key: str, arrays: Mapping[str, Array]) -> None:
        self.whole.save(self.prefix + key, arrays)

    def discard(self, key: str) -> None:
        self.whole.discard(self.prefix + key)

    def due(self) -> bool:
        return self.whole.due()
