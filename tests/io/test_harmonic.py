"""Plain frequency jobs, written here in the layouts of the programs."""

import numpy as np
import pytest

import vibspec
from tests.series import models
from vibspec import units
from vibspec.errors import InputError
from vibspec.io.harmonic import read_harmonic
from vibspec.io.programs.field import BOHR
from vibspec.molecules import Atom
from vibspec.problems.readers import PotentialReader
from vibspec.valence.equilibrium import find_equilibrium


@pytest.fixture(scope="module")
def minimum():
    better = models.Star(["O", "H", "H"], [[0, 0, 0], [0.78, 0, 0.57], [-0.78, 0, 0.57]])
    better.bending = 20_000
    return find_equilibrium(PotentialReader(better), [Atom.parse(each) for each in "OHH"], better.geometry)


def rows(matrix, separator=" "):
    return "\n".join(separator.join(f"{each:.9f}" for each in row) for row in matrix) + "\n"


def written(folder, minimum, layout, scale=1.0):
    hessian, x = scale * minimum.hessian * BOHR**2 / units.ENERGY["hartree"], minimum.positions
    if layout == "turbomole":
        coord = "".join(f"{rows([each / BOHR]).strip()} {name}\n" for name, each in zip("ohh", x, strict=True))
        (folder / "control").write_text(f"$coord\n{coord}$hessian\n{rows(hessian)}$end\n")
        return folder / "control"
    (folder / "job.xyz").write_text("3\n\n" + "".join(f"{n} {rows([e])}" for n, e in zip("OHH", x, strict=True)))
    triangle = [row[: k + 1] for k, row in enumerate(hessian)]
    texts = {"square": rows(hessian), "triangle": rows(triangle), "commas": "A title\n" + rows(hessian, ",")}
    (folder / "job.txt").write_text(texts[layout])
    return folder / "job.txt"


@pytest.mark.parametrize("layout", ["square", "triangle", "commas", "turbomole"])
def test_each_layout_gives_the_same_hessian(tmp_path, minimum, layout):
    assert read_harmonic(written(tmp_path, minimum, layout)).hessian == pytest.approx(minimum.hessian, abs=20)


def test_its_frequencies_replace_the_methods(tmp_path, minimum):
    found = vibspec.run(
        models.water(), hessian=written(tmp_path, minimum, "square"), fundamentals=True, recipe="series"
    )
    assert [row.harmonic for row in found.fundamentals] == pytest.approx(minimum.vibrations.frequencies, abs=0.1)
    assert all(0.9 < row.energy / row.harmonic < 1 for row in found.fundamentals)


def test_another_unit_a_saddle_point_and_another_molecule_are_refused(tmp_path, minimum):
    with pytest.raises(InputError, match="hartree/bohr"):
        read_harmonic(written(tmp_path, minimum, "square", 97.0))
    with pytest.raises(InputError, match="another molecule"):
        vibspec.run(models.dioxide(), hessian=written(tmp_path, minimum, "square"), fundamentals=True)
    bend = minimum.hessian @ minimum.vibrations.displacements[:, 0]
    saddle = type(minimum)(minimum.atoms, minimum.vibrations, 0, minimum.hessian - np.outer(bend, bend) / 900)
    with pytest.raises(InputError, match="saddle point"):
        read_harmonic(written(tmp_path, saddle, "square"))
