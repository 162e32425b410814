"""TOML job files."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from attrs import evolve, fields

from vibspec.errors import InputError
from vibspec.io.harmonic import is_harmonic_job
from vibspec.io.objects import is_foreign
from vibspec.io.programs import SUFFIXES as PROGRAMS
from vibspec.io.text import read_text
from vibspec.jobs.methods import (
    GEOMETRIES,
    SMILES,
    corrections_of,
    job_for_frequency_job,
    job_for_method,
    section_for_method,
)
from vibspec.potentials import Potential
from vibspec.problems.job import Job
from vibspec.problems.qualities import DEFAULT_QUALITY, QUALITIES, SHAPE
from vibspec.registry import Section, entries
from vibspec.registry.parts import FOLDER, instantiate

Target: TypeAlias = str | Path | Job | Potential | type[Potential] | Mapping[str, object]
"""A job, the path of its file, or a potential in any form."""
_REQUESTS = "levels", "up_to", "fundamentals"
_SPELLINGS = {
    "j": "J",
    "up-to": "up_to",
    "save-surface": "save_surface",
    "line-cut": "line_cut",
    "time-limit": "time_limit",
    "state-solver": "state_solver",
}


def read_job(path: str | Path) -> Job:
    """The job in a file. Keys may be in any letter case, and paths are relative to the file."""
    path = Path(path)
    try:
        document = _lower(tomllib.loads(read_text(path)), path)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Text needs straight quotes around it.") from None
    except RecursionError:
        raise InputError(f"{path} is not valid TOML: it is nested too deeply.") from None
    document = {_SPELLINGS.get(key, key): value for key, value in document.items()}
    _part_temperatures(document)
    if len(asked := [key for key in _REQUESTS if document.get(key)]) > 1:
        raise InputError(f"{path} gives {' and '.join(asked)}, which are two ways to say which levels are wanted.")
    if isinstance(name := document.get("molecule"), str) and not name.lower().startswith(SMILES):
        document["molecule"] = {"xyz": name}
    for key, value in document.items():
        if isinstance(value, dict):
            document[key] = {**_lower(value, path), FOLDER: path.parent}
    if isinstance(sections := document.get("correction"), list):
        document["correction"] = tuple(
            {**_lower(each, path), FOLDER: path.parent} if isinstance(each, dict) else each for each in sections
        )
    if (quality := str(document.get("quality", "")).lower()) in QUALITIES:
        if {"potential", "correction", "hessian"} & set(document):
            raise InputError(f"{path} gives a quality, which chooses the potential and its corrections. Give one.")
        document["potential"] = section_for_method(SHAPE, path.parent)
        document["correction"] = corrections_of(quality, path.parent) or None
        document.setdefault("fundamentals", not asked)
    if "potential" not in document and set(document) <= {field.name for field in fields(Job)}:
        raise InputError(f"{path} has no [potential] section.")
    return instantiate(Job, document, {"folder": path.parent}, str(path))


def _part_temperatures(keys: dict[str, Any]) -> None:
    """The first of a list is the sample's, and the rest are only for the thermochemistry."""
    if isinstance(listed := keys.get("temperature"), list | tuple):
        keys["temperature"], keys["further_temperatures"] = (listed[0], tuple(listed[1:])) if listed else (None, ())
        if not listed:
            del keys["temperature"], keys["further_temperatures"]


def _lower(section: dict[str, Any], path: Path) -> dict[str, Any]:
    lowered = {key.lower(): value for key, value in section.items()}
    if len(lowered) < len(section):
        raise InputError(f"{path} gives a key twice, in different letter case: look among {', '.join(section)}.")
    return lowered


def _job_of(target: Target, options: dict[str, Any]) -> Job:
    """It takes from the `options` those that say what the target is."""
    method, *state = (options.pop(key, None) for key in ("method", "charge", "multiplicity"))
    suffix = Path(target).suffix.lower() if isinstance(target, str | Path) else None
    smiles = isinstance(target, str) and target.lower().startswith(SMILES)
    if is_foreign(target):
        return _job_of_object(target, method, state, options)
    if isinstance(target, str | Path) and (smiles or suffix in GEOMETRIES):
        if not (method or options.get("correct") or options.get("hessian")):
            options["quality"] = options.get("quality") or DEFAULT_QUALITY
        elif options.get("quality"):
            raise InputError("A quality chooses the methods, so it goes without --method, --correct and --hessian.")
        if not method and not any(options.get(key) for key in _REQUESTS):
            options["fundamentals"] = True
        return job_for_method(target if smiles else Path(target), method or SHAPE, *state)
    if isinstance(target, str | Path) and _is_output(target) and is_harmonic_job(Path(target)):
        options["hessian"], options["fundamentals"] = Path(target), not any(map(options.get, _REQUESTS[:2])) or None
        return job_for_frequency_job(Path(target), method or SHAPE, *state)
    if [method, *state] != [None] * 3:
        raise InputError("method, charge and multiplicity go with an xyz file. A job file has sections for them.")
    if isinstance(target, str | Path) and (suffix in PROGRAMS or _is_folder(target)):
        labels = {"atoms": options["isotopes"]} if options.get("isotopes") else {}
        return Job(potential=Section(name="imported", path=str(target), **labels), fundamentals=True)
    if isinstance(target, Job):
        return target
    if suffix == ".json":
        return Job(potential=Section(name="saved", path=str(target)))
    if isinstance(target, Path) or (isinstance(target, str) and _is_path(target)):
        return read_job(target)
    return Job(potential=target)


def _job_of_object(target: Any, method: object, state: list[Any], options: dict[str, Any]) -> Job:
    """ASE's `Atoms` with a calculator and no method goes by that calculator."""
    own = getattr(target, "calc", None) if not (method or options.get("quality")) else None
    if not (method or own or options.get("correct") or options.get("hessian")):
        options["quality"] = options.get("quality") or DEFAULT_QUALITY
    if not any(options.get(key) for key in _REQUESTS):
        options["fundamentals"] = True
    stated = {key: value for key, value in zip(("charge", "multiplicity"), state, strict=True) if value is not None}
    potential = Section(name="ase", calculator=own) if own else section_for_method(str(method or SHAPE), Path())
    return Job(potential=potential, molecule=Section(structure=target, **stated))


def _is_output(target: str | Path) -> bool:
    path = Path(target)
    return _is_folder(target) or (
        path.is_file() and path.suffix.lower() not in (".toml", ".json", ".h5") and _is_path(str(path))
    )


def _with_corrections(job: Job, options: dict[str, Any]) -> None:
    """Turn the options that name methods into sections."""
    better, folder = options.pop("correct", None), Section.of(job.potential).folder
    if names := [better] if isinstance(better, str) else list(better or ()):
        kept = Section.of(job.correction).get("points") if len(job.corrections) == 1 else None
        sections = [Section(section_for_method(name, folder) | ({"points": kept} if kept else {})) for name in names]
        options["correction"] = sections[0] if len(sections) == 1 else tuple(sections)
    if (quality := str(options.get("quality") or "").lower()) in QUALITIES and not options.get("correction"):
        if job.molecule is None or job.corrected:
            raise InputError("A quality goes with a geometry or a SMILES, and with no correction or Hessian.")
        options["potential"] = section_for_method(SHAPE, folder)
        options["correction"] = corrections_of(quality, folder) or None


def as_job(target: Target, **options: Any) -> Job:
    """The job for a job file, a potential or a job, with options that override it. None overrides nothing."""
    _part_temperatures(options)
    if (options.get("conformers") or options.get("between")) and not any(map(options.get, _REQUESTS)):
        options["fundamentals"] = True
    job = _job_of(target, options)
    _with_corrections(job, options)
    options = {key: value for key, value in options.items() if value is not None}
    # A size and a tolerance are two ways to say how far to go, so a new one replaces both.
    if {"size", "tolerance"} & set(options):
        job = evolve(job, size=None, tolerance=None)
    if len(asked := [key for key in _REQUESTS if options.get(key)]) > 1:
        raise InputError(f"{' and '.join(asked)} are two ways to say which levels are wanted. Give one.")
    if asked:
        job = evolve(job, up_to=None, fundamentals=False)
    for key, value in options.items():
        section = getattr(job, key, None)
        if isinstance(section, Section) and section.name == value:
            options[key] = section
    try:
        return instantiate(Job, options, {field.name: getattr(job, field.name) for field in fields(Job)}, "A job")
    except InputError as error:
        raise InputError(str(error).removeprefix("A job: ")) from None


def _is_folder(target: str | Path) -> bool:
    """A folder that happens to have the name of a potential does not hide it."""
    named = isinstance(target, str) and target.lower() in {entry.name.lower() for entry in entries("potentials")}
    return bool(str(target)) and Path(target).is_dir() and not named


def _is_path(target: str) -> bool:
    path = Path(target)
    if path.suffix.lower() == ".h5":
        raise InputError(f"{target} is not a job file. Use `vibspec show`.")
    return path.suffix.lower() == ".toml" or len(path.parts) > 1 or (bool(path.suffix) and path.is_file())
