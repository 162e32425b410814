"""Jobs that cannot run, each with the cause that its message must name."""

import pytest

import vibspec
from tests.series import models
from vibspec import VibspecError
from vibspec.jobs.jobfile import read_job
from vibspec.recipes import Job

SECTIONS = """
[potential]
name = "python"
function = "surface.py:energy"
length_unit = "angstrom"
energy_unit = "cm-1"
"""
MOLECULE = '[molecule]\nxyz = "water.xyz"\n'
ZMATRIX = "coordinates = [[1], [2, 1], [3, 1, 2]]\n"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "xtb"}, "go with an xyz file"),
        ({"levels": 3, "up_to": 5000}, "two ways"),
        ({"levels": 10**6}, "the limit is"),
        ({"up_to": 1e6}, "There are more than"),
        ({"line_cut": -1.0}, "0 or more"),
        ({"time_limit": "soon"}, "a duration"),
        ({"surrogate": 3}, "surrogate"),
        ({"dipole": True}, "a section, or false"),
        ({"executor": "dask"}, "address of its scheduler"),
        ({"isotopes": "O,H,C"}, "for atom 3"),
        ({"isotopes": "O,H,-2"}, "above 0"),
        ({"recipe": "paper", "tolerance": 1}, "no error bars"),
        ({"recipe": "sparse", "ratio": 4}, "takes no ratio"),
        ({"recipe": "sparse", "memory": "100MB"}, "needs .* of memory"),
        ({"recipe": "sparse", "basis": {"name": "product", "valley": "psi"}}, "no coordinate 'psi'"),
        ({"recipe": {"name": "gaussian", "most": 4}, "levels": 9}, "only 4 basis functions"),
        ({"recipe": "series", "levels": 400}, "at most 300"),
        ({"recipe": "series", "fundamentals": True, "surrogate": {"points": 4}}, "needs at least"),
        ({"recipe": "series", "fundamentals": True, "output": "a.par"}, "rotation"),
        ({"recipe": "series", "fundamentals": True, "output": "a.jdx", "dipole": False}, "need a dipole"),
        ({"solver": 3}, "A Solver is needed"),
        ({"grid": {"name": "file"}}, "needs a value for 'path'"),
        ({"save_surface": "a.json"}, "not a fit"),
        ({"temperature": [300.0, -1.0]}, "above 0"),
        ({"output": "a.par", "J": 1, "dipole": False}, "needs a dipole"),
        ({"output": "a.doc"}, "must end in"),
        ({"output": "a.json"}, "def.json"),
        ({"output": "folder.h5"}, "is a folder"),
        ({"dipole": "formaldehyde"}, "dipole's atoms"),
        ({"molecule": {"xyz": "water.xyz"}}, "a molecule of its own"),
        ({"correction": {"name": "formaldehyde"}}, "are not the"),
        ({"correction": {"name": "water", "points": 1}}, "points must be from"),
    ],
)
def test_an_option(options, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "folder.h5").mkdir()
    with pytest.raises(VibspecError, match=cause):
        vibspec.run("water" if "molecule" in options else models.water(), **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"isotopes": "H"}, "isotopes do not apply"),
        ({"raman": True}, "no atoms"),
        ({"dipole": "water"}, "no atoms"),
        ({"correction": {"name": "water"}}, "whole molecule"),
        ({"recipe": "series"}, "whole molecule or a force field"),
        ({"output": "a.states"}, "model"),
    ],
)
def test_an_option_that_a_model_has_no_use_for(options, cause):
    with pytest.raises(VibspecError, match=cause):
        vibspec.run("morse", **options)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("levels = 3\n", "no .potential. section"),
        ("levels = 3\nLevels = 4\n" + MOLECULE + SECTIONS, "twice"),
        ("levels = 3\nup_to = 4000\n" + MOLECULE + SECTIONS, "two ways"),
        (SECTIONS, "needs a .molecule. section"),
        ("[molecule]\nunit = 'bohr'\n" + SECTIONS, "either xyz or zmatrix"),
        (MOLECULE + "freeze = 3\n" + SECTIONS, "freeze must be"),
        (MOLECULE + "state = ' '\n" + SECTIONS, "term symbol"),
        (MOLECULE + "state = '3B1'\nmultiplicity = 1\n" + SECTIONS, "does not have the multiplicity"),
        (MOLECULE + "coordinates = [[1], [2, 1.5], [3, 1, 2]]\n" + SECTIONS, "whole numbers"),
        (MOLECULE + "coordinates = [[1], [2, 1]]\n" + SECTIONS, "has 2 rows"),
        (MOLECULE + "coordinates = [[1], [2, 1], [2, 1, 3]]\n" + SECTIONS, "one row for each"),
        (MOLECULE + "names = ['a', 'b', 'c']\n" + SECTIONS, "names needs"),
        (MOLECULE + ZMATRIX + "names = ['a', 'a', 'c']\n" + SECTIONS, "different labels"),
        (MOLECULE + ZMATRIX + "names = ['a', 'b', 'c']\nfreeze = {a = 'long'}\n" + SECTIONS, "long"),
        (MOLECULE + ZMATRIX + "names = ['a', 'b', 'c']\nfreeze = ['d']\n" + SECTIONS, "no coordinate 'd'"),
        (MOLECULE + ZMATRIX + "names = ['a', 'b', 'c']\nfreeze = ['a', 'b', 'c']\n" + SECTIONS, "at least one free"),
        (MOLECULE + "rigid = [[1, 2], [3]]\n" + SECTIONS + "[grid]\nname = 'sparse'\n", "rotor functions"),
        (MOLECULE + SECTIONS.replace("surface.py:energy", "surface.py"), "a file or a module and a function"),
        (MOLECULE + SECTIONS.replace(":energy", ":enrgy"), "energy"),
        (MOLECULE + SECTIONS.replace("surface.py", "missing.py"), "There is no file"),
        (MOLECULE + SECTIONS.replace("cm-1", "furlong"), "not a unit"),
        ("raman = true\n" + MOLECULE + SECTIONS, "polarizability"),
    ],
)
def test_a_job_file(text, cause, examples):
    (path := examples / "water/job.toml").write_text(text)
    with pytest.raises(VibspecError, match=cause):
        vibspec.run(read_job(path))


def test_a_molecule_that_is_only_a_path_is_beside_its_job(examples):
    (path := examples / "water/job.toml").write_text('molecule = "water.xyz"\n' + SECTIONS)
    assert vibspec.run(path, levels=2).atoms == ("O", "H", "H")


def test_a_result_for_a_job_and_two_requests_in_a_script():
    with pytest.raises(VibspecError, match="vibspec show"):
        vibspec.run("result.h5")
    with pytest.raises(VibspecError, match="not for both"):
        Job(potential="water", up_to=3000, fundamentals=True)
