"""The job for a file of positions and the name of a method."""

from pathlib import Path

from attrs import evolve

from vibspec import registry
from vibspec.errors import InputError, PluginError, suggest
from vibspec.io.molecule import as_molecule
from vibspec.problems.qualities import HEAVIEST, QUALITIES
from vibspec.recipes import Job
from vibspec.registry import Section
from vibspec.registry.parts import FOLDER

GEOMETRIES = (".xyz", ".extxyz", ".sdf", ".mol", ".pdb", ".mol2", ".com", ".gjf", ".inp")
SMILES = "smiles:"
# The program that takes a bare 'theory/basis', and the extra of the vibspec-ase package that each name needs.
_DEFAULT_PROGRAM = "pyscf"
_EXTRAS = {"xtb": "[xtb]", "pyscf": "[pyscf]"}


def job_for_method(path: Path | str, method: object, charge: object, multiplicity: object) -> Job:
    """For a file, or for text that starts with `SMILES`."""
    if not isinstance(method, str):
        raise InputError(f"A method is a name such as xtb or b3lyp/def2-svp, and not {method!r}.")
    stated = {key: value for key, value in (("charge", charge), ("multiplicity", multiplicity)) if value is not None}
    folder = path.parent if isinstance(path, Path) else Path()
    given = {"xyz": path.name} if isinstance(path, Path) else {"smiles": path[len(SMILES) :]}
    molecule = Section({**given, FOLDER: folder, **stated})
    return Job(potential=section_for_method(method, folder), molecule=molecule)


def section_for_method(method: str, folder: Path) -> Section:
    """A method is a registered potential, with its `level` after a colon, or a saved surface's file."""
    if method.lower().endswith(".json"):
        return Section(name="saved", path=method)
    name, _, level = method.partition(":")
    if "/" in name:
        name, level = _DEFAULT_PROGRAM, method
    known = [entry.name for entry in registry.entries("potentials")]
    if name.lower() not in map(str.lower, known):
        if (extra := _EXTRAS.get(name.lower())) is not None:
            raise PluginError(f"The method {method} needs a plugin: pip install './plugins/vibspec-ase{extra}'.")
        hint = suggest(name, {*known, *_EXTRAS})
        raise InputError(f"There is no method {name!r}. Use xtb, or a theory and a basis such as hf/sto-3g. {hint}")
    return Section({"name": name, FOLDER: folder} | ({"level": level} if level else {}))


def corrections_of(quality: str, folder: Path) -> tuple[Section, ...]:
    """Each takes the fewest calls that serve."""
    found = []
    for method, *minus in QUALITIES[quality].corrections:
        against = {"minus": section_for_method(minus[0], folder)} if minus else {}
        found.append(Section(section_for_method(method, folder) | against | {"thrifty": True}))
    return tuple(found)


def require_light(job: Job) -> None:
    """Refuse an element for which a quality's bases have not been tried."""
    section = Section.of(job.molecule)
    molecule = as_molecule(Section({"frame": 1} | section) if job.conformers and "xyz" in section else job.molecule)
    if heavy := sorted({atom.element for atom in molecule.atoms if atom.number > HEAVIEST}):
        raise InputError(
            f"The quality {job.quality} is for the elements up to krypton, and not for {', '.join(heavy)}. Use "
            "--quality draft, or name the methods with --method and --correct."
        )


def job_for_frequency_job(path: Path, method: object, charge: object, multiplicity: object) -> Job:
    """For the molecule of another program's output, with its masses, charge and multiplicity."""
    job = job_for_method(path, method, charge, multiplicity)
    molecule = {"frequency_job" if key == "xyz" else key: value for key, value in Section.of(job.molecule).items()}
    return evolve(job, molecule=Section(molecule))
