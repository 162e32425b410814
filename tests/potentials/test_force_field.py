import numpy as np
import pytest

import vibspec
from benchmarks.force_fields import one_mode_levels, rotated
from vibspec import VibspecError
from vibspec.potentials import ForceField


def field(folder, terms, frequencies="frequency_cm-1\n1000\n1500\n"):
    (folder / "frequencies.csv").write_text(frequencies)
    (folder / "terms.csv").write_text(terms)
    return ForceField(folder / "frequencies.csv", folder / "terms.csv")


@pytest.mark.parametrize("exact", [True, False])
def test_a_turned_separable_field_has_the_separable_levels(tmp_path, exact):
    job, levels = rotated(tmp_path, [700, 700, 1100, 1100], 12)
    spectrum = vibspec.run(job, tolerance=0.05, recipe={"name": "sparse", "exact": exact})
    assert spectrum.converged
    assert (np.abs(spectrum.energies - levels + levels[0]) <= spectrum.errors).all()


def test_a_derivative_is_divided_by_the_factorials(tmp_path):
    points = np.array([[0.5, -2.0]])
    derivative = field(tmp_path, "modes,derivative_cm-1\n1 1 2,60\n2 2 2 2,48\n").energy(points)
    assert derivative == pytest.approx(field(tmp_path, "modes,coefficient_cm-1\n1 2 1,30\n2 2 2 2,2\n").energy(points))
    assert derivative == pytest.approx(125 + 3000 - 15 + 32)


@pytest.mark.parametrize("rounding", ["", "1 2 2,3e-18\n"])
def test_its_symmetry_comes_from_its_terms(tmp_path, rounding):
    spectrum = vibspec.run(field(tmp_path, "modes,coefficient_cm-1\n1 1 2,20\n1 1 1 1,2\n" + rounding), levels=3)
    assert [level.symmetry for level in spectrum.levels] == ["+", "-", "+"]


def test_a_field_that_is_unbounded_far_out_gives_the_levels_of_its_well(tmp_path):
    spectrum = vibspec.run(field(tmp_path, "modes,coefficient_cm-1\n1 1 1,-20\n"), levels=3)
    # To second order, a cubic term c lowers the fundamental by 15 c² / 2ω.
    assert spectrum.energies == pytest.approx([0, 1000 - 7.5 * 400 / 1000, 1500], abs=0.2)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ("modes,value\n1 1 1,3\n", "coefficient_cm-1"),
        ("modes,coefficient_cm-1\n1 1 3,3\n", "from 1 to 2"),
        ("modes,coefficient_cm-1\n1 1 2,3\n1 2 1,3\n", "also on line 2"),
    ],
)
def test_an_ambiguous_table_is_refused(tmp_path, terms, cause):
    with pytest.raises(VibspecError, match=cause):
        field(tmp_path, terms)


def test_85_modes_are_refused(tmp_path):
    with pytest.raises(VibspecError, match="limit is 84"):
        field(tmp_path, "modes,coefficient_cm-1\n1 1 1,3\n", "frequency_cm-1\n" + "1000\n" * 85)


@pytest.mark.parametrize(
    ("terms", "frequencies"),
    [('1 1 1,"-1,056"\n1 1 2,176\n', "1000\n1500\n"), ("1 1 1,-56\n", '"3,065"\n"1,413"\n')],
)
def test_a_comma_that_may_group_thousands_is_refused(tmp_path, terms, frequencies):
    with pytest.raises(VibspecError, match=r"line 2.*thousands"):
        field(tmp_path, f"modes,coefficient_cm-1\n{terms}", f"frequency_cm-1\n{frequencies}")


def test_a_column_of_remarks_is_passed_over(tmp_path):
    potential = field(tmp_path, "modes,coefficient_cm-1,remark\n1 1 1,-30,from a scan\n")
    assert potential.energy(np.array([[1.0, 0.0]])) == pytest.approx(470)


def test_a_strongly_lowered_stretch_is_found_above_many_soft_levels(tmp_path):
    frequencies = "frequency_cm-1\n350\n410\n530\n640\n3000\n"
    spectrum = vibspec.run(
        field(tmp_path, "modes,coefficient_cm-1\n5 5 5,-300\n5 5 5 5,35\n", frequencies), fundamentals=True
    )
    ladder = one_mode_levels(3000, -300, 35)
    assert spectrum.converged
    assert spectrum.energies == pytest.approx([0, 350, 410, 530, 640, ladder[1] - ladder[0]], abs=1)
