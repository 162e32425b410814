"""The machines and the checkpoint that a job asks for."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

import numpy as np
from attrs import evolve

from vibspec import registry
from vibspec.errors import InputError, PluginError
from vibspec.executors import Executor, Resources
from vibspec.executors.checkpoint import Checkpoint
from vibspec.recipes import Job
from vibspec.registry import Section, describe
from vibspec.surfaces import Surface

_PARTS = "recipe", "distribution", "grid", "basis", "kinetic", "solver"
_NUMBERS = "levels", "tolerance", "size", "ratio", "seed", "symmetry"


@contextmanager
def resources_of(job: Job) -> Iterator[Resources]:
    resources = Resources() if job.memory is None else Resources(job.memory)
    if job.scheduler is None:
        if job.executor is not None:
            raise InputError("An executor needs the address of its scheduler. Add scheduler to the job.")
        yield resources
        return
    connect: Callable[[str], Executor] = registry.load("executors", job.executor or _only_executor())
    with closing(connect(job.scheduler)) as executor:
        yield evolve(resources, executor=executor)


def _only_executor() -> str:
    entries = registry.entries("executors")
    # One that a script has registered for a purpose of its own does not compete with an installed one.
    names = [entry.name for entry in entries if entry.installed] or [entry.name for entry in entries]
    if not names:
        raise PluginError("A scheduler needs a plugin that supplies an executor. docs/scale.md says how to get one.")
    if len(names) > 1:
        raise InputError(f"Several executors are installed. Set executor to one of {', '.join(names)}.")
    return names[0]


@contextmanager
def checkpointed(resources: Resources, job: Job, surface: Surface) -> Iterator[Resources]:
    if job.checkpoint is None:
        yield resources
        return
    with Checkpoint(job.checkpoint, _identity(job, surface)) as store:
        yield evolve(resources, store=store)


def _identity(job: Job, surface: Surface) -> dict[str, object]:
    """What a checkpoint must share with a job to serve it. The potential is known by its energies."""
    rng = np.random.default_rng(0)
    points = surface.minimum + 1.5 * rng.standard_normal((64, surface.dimension)) @ surface.modes.T
    energies = np.nan_to_num(surface.energy(points), posinf=-1.0)
    settings = {name: describe(getattr(job, name)) for name in (*_PARTS, *_NUMBERS)}
    sections = [Section.of(part) for part in (job.grid, job.distribution, job.basis)]
    paths = [section.folder / str(section.get("path", "")) for section in sections]
    files = [hashlib.sha256(path.read_bytes()).hexdigest() for path in paths if path.is_file()]
    settings |= {name: value for name in ("up_to", "fundamentals") if (value := getattr(job, name))}
    identity = {"masses": surface.masses.tolist(), "coordinates": surface.coordinates.names, "files": files}
    return json.loads(json.dumps(settings | identity | {"potential": energies.tolist()}))
