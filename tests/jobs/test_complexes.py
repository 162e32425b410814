"""Weak complexes, in the limits that have closed forms and against the grid."""

from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal

import vibspec
from vibspec.errors import InputError
from vibspec.io.molecule import Molecule
from vibspec.potentials import PythonFunction
from vibspec.support.notes import Kind
from vibspec.symmetry.vibrations import HBAR_SQUARED

WATER, HF, ARGON = "O 0 0 0\nH 0.757 0 0.586\nH -0.757 0 0.586", "F 0 0 {0}\nH 0.92 0 {0}", "Ar 0 0 3.6"


def well(r):
    return 150 * (np.expm1(1.5 * (3.6 - r)) ** 2 - 1)


def complex_of(folder, atoms, energy, **molecule):
    (folder / "complex.xyz").write_text(f"{atoms.count(chr(10)) + 1}\n\n{atoms}")
    return PythonFunction(Molecule(folder / "complex.xyz", **molecule), energy, "angstrom", "cm-1", batch=True)


def free_rotors(folder, atoms, count):
    """The first `count` atoms and the rest, with an energy that sees only the distance between their centres."""
    size = atoms.count("\n") + 1
    masses = np.array([atom.mass for atom in complex_of(folder, atoms, well).atoms])
    first, second = masses * (np.arange(size) < count), masses * (np.arange(size) >= count)

    def energy(x):
        return well(np.linalg.norm((first / first.sum() - second / second.sum()) @ x, axis=1))

    def radial(turning):
        r, step = np.linspace(2.2, 9, 6000, retstep=True)
        kinetic = HBAR_SQUARED / 2 * (1 / first.sum() + 1 / second.sum())
        diagonal = well(r) + kinetic * (2 / step**2 + turning * (turning + 1) / r**2)
        return eigh_tridiagonal(diagonal, np.full(len(r) - 1, -kinetic / step**2), True, "i", (0, 3))

    rigid = [[*range(1, count + 1)], [*range(count + 1, size + 1)]]
    return complex_of(folder, atoms, energy, rigid=rigid), radial


def test_a_free_top_beside_an_atom_has_its_own_levels_of_j_1(tmp_path):
    potential, radial = free_rotors(tmp_path, f"{WATER}\n{ARGON}", 3)
    positions, masses = potential.geometry[:3], np.array([atom.mass for atom in potential.atoms[:3]])
    a, b, c = HBAR_SQUARED / 2 / np.linalg.eigvalsh(vibspec.molecules.geometry.inertia(positions[None], masses)[0])
    exact = np.sort(np.concatenate([radial(0), *(radial(1) + top for top in (b + c, a + c, a + b))]))[:5]
    spectrum = vibspec.run(potential, levels=5, tolerance=0.02)
    assert spectrum.converged
    assert spectrum.energies == pytest.approx(exact - exact[0], abs=0.01)
    assert spectrum.binding_energy == pytest.approx(-exact[0], abs=0.01)


def test_two_free_rods_have_their_species_and_their_end_over_end_rotation(tmp_path):
    potential, radial = free_rotors(tmp_path, f"{HF.format(0)}\n{HF.format(3.6)}", 2)
    spectrum = vibspec.run(potential, levels=4, J=1, tolerance=0.02)
    rod = HBAR_SQUARED * sum(1 / mass for mass in spectrum.masses[:2]) / 0.92**2
    assert spectrum.energies[2:] == pytest.approx([rod + radial(1)[0] - radial(0)[0]] * 2, abs=0.01)
    assert sorted(level.irrep for level in spectrum.levels) == ["A+", "A+", "A+", "B+"]
    first = spectrum.rotational_levels[1]
    assert (first.J, first.irrep, first.energy) == (1, "B-", pytest.approx(radial(1)[0] - radial(0)[0], abs=1e-3))


def stiff(x):
    """Argon beside HF, in a well so deep and narrow that the grid reaches all of it."""
    bond, line = x[:, 1] - x[:, 0], x[:, 2] - x[:, 0]
    r, distance = np.linalg.norm(bond, axis=1), np.linalg.norm(line, axis=1)
    angle = 900 * ((bond * line).sum(axis=1) / r / distance) ** 2 * np.exp(3.6 - distance)
    return 49_000 * np.expm1(2.2 * (0.92 - r)) ** 2 + 5 * well(distance) + angle


def test_a_stiff_complex_that_stretches_has_the_grids_levels(tmp_path):
    potential = complex_of(tmp_path, f"{HF.format(0)}\n{ARGON}", stiff)
    own, grid = (vibspec.run(potential, levels=4, tolerance=0.02, recipe=each) for each in ("auto", "sparse"))
    assert own.energies == pytest.approx(grid.energies, abs=0.005)
    assert own.zero_point_energy == pytest.approx(grid.zero_point_energy, abs=0.1)
    assert own.recipe == "complex"


def pairs(x):
    first, second = np.triu_indices(x.shape[1], 1)
    return 0.8 * well(np.linalg.norm(x[:, first] - x[:, second], axis=2)).sum(axis=1)


def test_three_like_atoms_get_their_degenerate_pair(tmp_path, cli):
    potential = complex_of(tmp_path, "Ne 0 0 0\nNe 3.6 0 0\nNe 1.8 3.1 0", pairs)
    spectrum = vibspec.run(potential, levels=4, tolerance=0.1, output=tmp_path / "trimer.h5")
    assert [level.irrep for level in spectrum.levels] == ["A1'", "E'", "E'", "A1'"]
    assert spectrum.energies == pytest.approx(
        vibspec.run(potential, levels=4, recipe="sparse", tolerance=0.02).energies, abs=0.3
    )
    assert "E'" in cli("show", tmp_path / "trimer.h5").stdout


def test_a_named_engine_that_misses_shapes_of_a_complex_gets_bars_that_hold(tmp_path):
    potential = complex_of(tmp_path, "Ne 0 0 0\nNe 3.6 0 0\nNe 1.8 3.1 0", lambda x: pairs(x) / 5)
    own, grid = (vibspec.run(potential, levels=4, recipe=each) for each in ("auto", "sparse"))
    assert (own.recipe, grid.recipe) == ("complex", "sparse")
    assert (np.abs(grid.energies - own.energies) <= grid.errors + own.errors).all()
    assert not grid.notes_of(Kind.UNITS)


def test_a_complex_that_only_the_grid_can_take_is_not_called_converged(tmp_path):
    spectrum = vibspec.run(complex_of(tmp_path, "Ne 0 0 0\nNe 3.6 0 0\nNe 1.8 3.1 0", pairs), fundamentals=True)
    assert spectrum.notes_of(Kind.UNREACHED)
    assert not spectrum.converged


@pytest.mark.parametrize("rigid", [[[1, 2]], [[1, 2], [2, 3]], [1, 2, 3], [[1], [2], [3]]])
def test_monomers_that_do_not_part_the_atoms_in_two_are_refused(tmp_path, rigid):
    with pytest.raises(InputError, match="rigid"):
        complex_of(tmp_path, f"{HF.format(0)}\n{ARGON}", stiff, rigid=rigid)


def test_check_and_a_dry_run_know_a_weak_complex(tmp_path, cli):
    potential = complex_of(tmp_path, "Ne 0 0 0\nNe 3.6 0 0\nNe 1.8 3.1 0", pairs)
    assert vibspec.plan(potential, levels=3).recipe == "complex"
    assert vibspec.plan(potential, levels=3, recipe="sparse").recipe == "sparse"
    job = Path(__file__).parents[2] / "benchmarks/dimer/water_dimer.toml"
    said = " ".join(cli("check", job).stdout.split())
    assert "weak complex of OHH and OHH" in said
    assert "length_unit" not in said


def test_a_complex_says_what_it_cannot_give(tmp_path):
    potential = free_rotors(tmp_path, f"{HF.format(0)}\n{ARGON}", 2)[0]
    for options, cause in (({"up_to": 900}, "Use --levels"), ({"output": tmp_path / "a.jdx"}, "need a dipole")):
        with pytest.raises(InputError, match=cause):
            vibspec.run(potential, **options)
    hurried = vibspec.run(potential, levels=25, tolerance=1e-9, time_limit="0.01s")
    assert not hurried.converged
    assert "the time limit" in hurried.notes_of(Kind.MISSED_TOLERANCE)[0]


def test_a_free_rod_with_like_ends_changes_its_species_with_each_quantum_of_its_turning(tmp_path):
    potential, radial = free_rotors(tmp_path, "N 0 0 0.55\nN 0 0 -0.55\nAr 3.6 0 0", 2)
    spectrum = vibspec.run(potential, levels=3, tolerance=0.05)
    rod = HBAR_SQUARED * 2 / spectrum.masses[0] / 1.1**2
    exact = np.array([radial(j)[0] + rod * j * (j + 1) / 2 for j in range(3)])
    assert spectrum.energies == pytest.approx(exact - exact[0], abs=0.05)
    assert spectrum.levels[0].irrep == spectrum.levels[2].irrep != spectrum.levels[1].irrep
