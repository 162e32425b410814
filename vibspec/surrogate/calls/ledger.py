"""Energies on disk, each written the moment that it is known."""

import hashlib
import json
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from attrs import evolve, field, frozen

from vibspec.errors import InputError, PotentialError
from vibspec.potentials.base import Potential
from vibspec.support.arrays import Array, slices
from vibspec.support.progress import report, require_time
from vibspec.support.scratch import in_own_folder, listing

Record = dict[str, Any]
Work = Callable[[Array], list[Record]]
Spread = Callable[[Work, list[Array]], Iterable[list[Record]]]


def _name(argument: Array) -> str:
    return hashlib.sha256((argument.round(9) + 0.0).tobytes()).hexdigest()[:20]


@frozen(slots=False, eq=False)
class Ledger:
    """The energies of one potential: a line of JSON for each geometry, in the potential's own units."""

    potential: Potential
    path: Path
    workers: int
    cluster: Spread | None = None
    work: Callable[[Potential, Array], list[Record]] | None = None
    _asked: set[str] = field(factory=set, init=False, repr=False)
    _batches: list[float] = field(factory=list, init=False, repr=False)

    @property
    def asked(self) -> int:
        """How many different geometries have been asked for."""
        return len(self._asked)

    @property
    def names(self) -> list[str]:
        """Those of the geometries that were asked for and did not fail."""
        return sorted(name for name in self._asked if "failure" not in self._known.get(name, {"failure": ""}))

    @property
    def failure(self) -> str | None:
        """What the source said the last time that it failed."""
        return next((record["failure"] for record in reversed(self._known.values()) if "failure" in record), None)

    def for_property(self, name: str, shape: tuple[int, ...]) -> "Ledger":
        """That which keeps the values of this method of the potential. The dipole comes with each energy."""
        if name == "dipole":
            return self
        return evolve(self, path=self.path.with_name(f"{name}.jsonl"), work=partial(_evaluate_property, name, shape))

    @cached_property
    def _known(self) -> dict[str, Record]:
        return self.stored()

    def read_cache(self) -> int:
        """The number of records. They are read once, so a call that is timed after this does not wait for them."""
        return len(self._known)

    def stored(self) -> dict[str, Record]:
        records = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else ():
            # A line that was cut short by a crash is computed again.
            with suppress(ValueError, KeyError, TypeError):
                record = json.loads(line)
                records[record["name"]] = record
        return records

    def records(self, arguments: Array) -> list[Record]:
        """A record for each geometry, computing only those that are new. One that failed has a `failure`."""
        known, names = self._known, [_name(x) for x in arguments]
        self._asked.update(names)
        new = list({name: x for name, x in zip(names, arguments, strict=True) if name not in known}.values())
        for done, record in enumerate(self._compute(new)):
            known[record["name"]] = record
            if len(new) > 1:
                report(f"Computing {len(new):,} energies, after {len(known) - done - 1:,}", done + 1, len(new))
            require_time()
        return [known[name] for name in names]

    def _worth_a_pool(self, seconds: float) -> bool:
        """For so much work. Many small batches add up, as the Hessians along a path do."""
        if seconds < _WORTH_A_WARM_POOL:
            return False
        self._batches.append(seconds)
        return bool(_pools) or sum(self._batches) >= _WORTH_A_POOL

    def _compute(self, arguments: list[Array]) -> Iterator[Record]:
        size = 1 if self.work else self.potential.batch_size
        batches = [np.array(arguments[rows]) for rows in slices(len(arguments), size)]
        return chain.from_iterable(self._in_batches(batches))

    def _in_batches(self, arguments: list[Array]) -> Iterator[list[Record]]:
        work: Work = partial(self.work or _evaluate_batch, self.potential)
        here = (
            arguments if (self.workers == 1 and not self.cluster) or self.potential.stays_in_process else arguments[:1]
        )
        started, before = time.monotonic(), listing()
        # The first is done here, where a calculator that does not work at all fails soonest.
        for argument in here:
            yield _append(self.path, work(argument))
        rest = arguments[len(here) :]
        if rest and (after := listing()) != before:
            # It writes where it runs, so workers would overwrite each other's files.
            untouched = [name for name, stamp in before.items() if after.get(name) == stamp and name != "."]
            work = partial(in_own_folder, Path.cwd(), untouched, work)
        if self.cluster:
            yield from (_append(self.path, records) for records in self.cluster(work, rest))
        elif not self._worth_a_pool((each := time.monotonic() - started) * len(rest)):
            yield from (_append(self.path, work(argument)) for argument in rest)
        else:
            from joblib import Parallel, delayed

            _pools.add(self.workers)
            batch = int(np.clip(_BATCH / each, 1, len(rest) / (4 * self.workers) + 1))
            pool = Parallel(self.workers, return_as="generator_unordered", batch_size=batch)
            yield from pool(delayed(_in_worker)(work, self.path, x, os.getpid()) for x in rest)


# Seconds of work below which starting processes would take longer than it saves, and that once they are running.
_WORTH_A_POOL, _WORTH_A_WARM_POOL = 3.0, 0.15
# Seconds of work that a process takes at a time.
_BATCH = 0.1
_pools: set[int] = set()


def _blank(argument: Array) -> Record:
    return {"name": _name(argument), "geometry": argument.tolist()}


def _answered(potential: Potential, arguments: Array) -> list[Record]:
    energies, dipoles, gradients = potential.evaluate_all(arguments.copy())
    if np.size(energies) != len(arguments) or not np.isfinite(energies).all():
        raise PotentialError(f"it returned {energies!r}, in place of one finite energy")
    if gradients is not None and (np.size(gradients) != arguments.size or not np.isfinite(gradients).all()):
        raise PotentialError(f"its gradient must be finite, and of shape {arguments.shape}")
    columns = {"energy": np.ravel(energies).astype(float).tolist(), "dipole": [None] * len(arguments)}
    if dipoles is not None:
        columns["dipole"] = np.reshape(dipoles, (len(arguments), -1)).tolist()
    if gradients is not None:
        columns["gradient"] = np.reshape(gradients, arguments.shape).tolist()
    return [_blank(x) | {key: column[k] for key, column in columns.items()} for k, x in enumerate(arguments)]


def _evaluate_batch(potential: Potential, arguments: Array) -> list[Record]:
    """A batch that fails is taken again one by one, so that a bad geometry loses no other."""
    try:
        return _answered(potential, arguments)
    except (Exception, SystemExit) as error:
        if len(arguments) > 1:
            return [evaluate(potential, each) for each in arguments]
        return [_blank(arguments[0]) | {"failure": f"{type(error).__name__}: {error}"}]


def evaluate(potential: Potential, argument: Array) -> Record:
    return _evaluate_batch(potential, argument[None])[0]


def _evaluate_property(name: str, shape: tuple[int, ...], potential: Potential, arguments: Array) -> list[Record]:
    """For a batch of one."""
    try:
        values = getattr(potential, name)(arguments.copy())
    except (Exception, SystemExit) as error:
        return [_blank(arguments[0]) | {"failure": f"{type(error).__name__}: {error}"}]
    return [_blank(arguments[0]) | {name: None if values is None else np.reshape(values, shape).tolist()}]


def _append(path: Path, records: list[Record]) -> list[Record]:
    if lines := [b"\n" + json.dumps(record).encode() for record in records if "failure" not in record]:
        try:
            # One write in append mode, so that workers cannot interleave. It starts a line of its own.
            with path.open("ab", buffering=0) as file:
                file.write(b"".join(lines))
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    return records


def _in_worker(work: Work, path: Path, argument: Array, parent: int) -> list[Record]:
    if os.getpid() != parent:
        _end_with(parent)
    return _append(path, work(argument))


@cache
def _end_with(parent: int) -> None:
    """A worker whose run was killed must not go on computing behind the back of the next."""

    def watch() -> None:
        # On Windows a process keeps the id of a parent that has ended.
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
