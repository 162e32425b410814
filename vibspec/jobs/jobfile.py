"""TOML job files."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from attrs import evolve, fields

from vibspec.errors import InputError
from vibspec.io.programs import SUFFIXES as PROGRAMS
from vibspec.io.text import read_text
from vibspec.jobs.methods import GEOMETRIES, SMILES, job_for_method, section_for_method
from vibspec.potentials import Potential
from vibspec.recipes.job import Job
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
}


def read_job(path: str | Path) -> Job:
    """The job in a file. Keys may be in any letter case, and paths are relative to the file."""
    path = Path(path)
    try:
        document = _lower(tomllib.loads(read_text(path)), path)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Text needs straight quotes around it.") from None
    document = {_SPELLINGS.get(key, key): value for key, value in document.items()}
    if len(asked := [key for key in _REQUESTS if document.get(key)]) > 1:
        raise InputError(f"{path} gives {' and '.join(asked)}, which are two ways to say which levels are wanted.")
    if isinstance(name := document.get("molecule"), str) and not name.lower().startswith(SMILES):
        document["molecule"] = {"xyz": name}
    for key, value in document.items():
        if isinstance(value, dict):
            document[key] = {**_lower(value, path), FOLDER: path.parent}
    if "potential" not in document and set(document) <= {field.name for field in fields(Job)}:
        raise InputError(f"{path} has no [potential] section.")
    return instantiate(Job, document, {"folder": path.parent}, str(path))


def _lower(section: dict[str, Any], path: Path) -> dict[str, Any]:
    lowered = {key.lower(): value for key, value in section.items()}
    if len(lowered) < len(section):
        raise InputError(f"{path} gives a key twice, in different letter case: look among {', '.join(section)}.")
    return lowered


def as_job(target: Target, **options: object) -> Job:
    """The job for a job file, a potential or a job, with options that override it. None overrides nothing."""
    about = [options.pop(key, None) for key in ("method", "charge", "multiplicity")]
    if isinstance(target, str) and target.lower().startswith(SMILES):
        job = job_for_method(target, *about)
    elif isinstance(target, str | Path) and Path(target).suffix.lower() in GEOMETRIES:
        job = job_for_method(Path(target), *about)
    elif about != [None] * 3:
        raise InputError("method, charge and multiplicity go with an xyz file. A job file has sections for them.")
    elif isinstance(target, str | Path) and (Path(target).suffix.lower() in PROGRAMS or _is_folder(target)):
        labels = {"atoms": options["isotopes"]} if options.get("isotopes") else {}
        job = Job(potential=Section(name="imported", path=str(target), **labels), fundamentals=True)
    elif isinstance(target, Job):
        job = target
    elif isinstance(target, str | Path) and Path(target).suffix.lower() == ".json":
        job = Job(potential=Section(name="saved", path=str(target)))
    elif isinstance(target, Path) or (isinstance(target, str) and _is_path(target)):
        job = read_job(target)
    else:
        job = Job(potential=target)
    if isinstance(better := options.pop("correct", None), str):
        folder, kept = Section.of(job.potential).folder, Section.of(job.correction or {}).get("points")
        options["correction"] = Section(section_for_method(better, folder) | ({"points": kept} if kept else {}))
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
