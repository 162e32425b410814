"""The series against the grid, and what it refuses."""

import time

import numpy as np
import pytest
from attrs import asdict

import vibspec
from tests.series import models
from vibspec.analysis.fundamentals import _with_level
from vibspec.errors import InputError, PotentialError
from vibspec.executors.checkpoint import Checkpoint
from vibspec.results.fundamentals import Fundamental
from vibspec.results.records import Level
from vibspec.support.notes import Kind


def both(potential, **options):
    return [vibspec.run(potential, fundamentals=True, recipe=recipe, **options) for recipe in ("series", "sparse")]


@pytest.fixture(scope="module")
def methane():
    return vibspec.run(models.methane(), fundamentals=True, recipe="series")


@pytest.mark.parametrize("potential", ["formaldehyde", models.water()])
def test_fundamentals_are_the_grids_within_their_bars(potential):
    series, grid = both(potential, tolerance=1.5)
    assert series.converged
    assert series.zero_point_energy == pytest.approx(grid.zero_point_energy, abs=series.errors[0] + grid.errors[0])
    for ours, theirs in zip(series.fundamentals, grid.fundamentals, strict=True):
        assert (ours.mode, ours.symmetry) == (theirs.mode, theirs.symmetry)
        assert abs(ours.energy - theirs.energy) <= min(ours.error + theirs.error, 1.5)
        assert ours.harmonic == pytest.approx(theirs.harmonic, abs=0.1)
        assert ours.vpt2 == pytest.approx(theirs.vpt2, abs=0.6)
        assert ours.intensity == pytest.approx(theirs.intensity, rel=0.03, abs=0.02)
        assert (ours.raman_activity or 0) == pytest.approx(theirs.raman_activity or 0, rel=0.03)


class Bright(models.Star):
    """Its bonds' dipoles grow with their squares, which gives the combinations an intensity."""

    def dipole(self, x):
        bonds = x[:, 1:] - x[:, :1]
        return (bonds * np.linalg.norm(bonds, axis=2, keepdims=True) ** 2).sum(axis=1)


def test_the_lowest_levels_and_the_bright_overtones_are_the_grids():
    water = Bright(models.water().atoms, models.water().geometry)
    grid, series = vibspec.run(water, levels=10, tolerance=0.05), vibspec.run(water, levels=6, recipe="series")
    assert [level.assignment for level in series.levels] == [level.assignment for level in grid.levels[:6]]
    assert (np.abs(series.energies - grid.energies[:6]) <= series.errors).all()
    exact = {label: (wavenumber, intensity) for wavenumber, intensity, label in grid.sticks}
    bands = vibspec.run(water, fundamentals=True, recipe="series").sticks
    (combination,) = (band for band in bands if band[2] == "v2+v3")
    assert combination[0] == pytest.approx(exact["v2+v3"][0], abs=10)
    assert combination[1] == pytest.approx(exact["v2+v3"][1], rel=0.3)
    overtone = max((band for band in bands if band[2] == "2v2"), key=lambda band: band[1])
    assert overtone[0] == pytest.approx(exact["2v2"][0], abs=10)
    assert overtone[1] == pytest.approx(exact["2v2"][1], rel=0.3)


def test_fundamentals_outlast_a_failed_fit_for_the_overtones(monkeypatch):
    def fail(*_):
        raise vibspec.errors.OutOfTime("The time is up.")

    monkeypatch.setattr("vibspec.series.overtones._with_levels", fail)
    found = vibspec.run(Bright(models.water().atoms, models.water().geometry), fundamentals=True, recipe="series")
    assert (found.converged, found.attempts[-1].what) == (True, "overtones as levels")
    assert all(each.estimate for each in found.whole_spectrum if each.label == "v2+v3")


def test_degenerate_modes_are_equal_and_obey_their_selection_rules(methane):
    rows = {row.mode: row for row in methane.fundamentals}
    assert methane.full_group == "Td"
    assert [rows[f"v{k}"].symmetry for k in (1, 2, 3, 4)] == ["A1", "E", "F2", "F2"]
    assert len({row.energy for row in methane.fundamentals}) == 4
    assert rows["v1"].intensity == rows["v2"].intensity == 0 < rows["v3"].intensity
    assert [rows[mode].depolarisation for mode in ("v1", "v2", "v3")] == pytest.approx([0, 0.75, 0.75], abs=1e-3)


def test_a_straight_molecule_gets_its_bend_and_obeys_mutual_exclusion():
    spectrum = vibspec.run(models.dioxide(), fundamentals=True)
    assert [row.mode for row in spectrum.fundamentals] == ["v2", "v2", "v1", "v3"]
    assert all(bool(row.intensity) != bool(row.raman_activity) for row in spectrum.fundamentals)
    turning = vibspec.run(models.dioxide(), levels=2, J=1, tolerance=0.05)
    bend = next(level for level in turning.rotational_levels if level.l == 1)
    assert spectrum.fundamentals[0].energy + turning.levels[0].constants[1] == pytest.approx(bend.energy, abs=0.3)
    assert spectrum.levels[1].l == 1


@pytest.mark.parametrize("bending", [8000, 32_000])
def test_a_bend_that_tilts_the_line_between_the_ends_is_at_its_band_origin(bending):
    cyanide = models.Star("CHN", [[0, 0, 0], [0, 0, 1.07], [0, 0, -1.16]])
    cyanide.bending = bending
    bend = vibspec.run(cyanide, fundamentals=True, dipole=False).fundamentals[0]
    turning = vibspec.run(cyanide, up_to=bend.energy + 20, J=1, tolerance=0.05, dipole=False).rotational_levels
    origin = next(level.energy for level in turning if level.l == 1) - turning[1].energy / 2
    assert abs(bend.energy - origin) < bend.error < 1.5


class Steep(models.Star):
    """With walls of the tenth degree, which a series can only bend towards."""

    def energy(self, x):
        (lengths, cosines), (rest, usual) = self._shape(x), self._shape(self.geometry[None])
        squares = ((cosines - usual) ** 2).sum(axis=0) + 4 * ((lengths - rest) ** 2).sum(axis=0)
        return super().energy(x) + 1e4 * squares**5


def test_the_bars_hold_on_any_seed_where_the_high_orders_are_large():
    steep = Steep(["O", "H", "H"], models.water().geometry)
    grid = vibspec.run(steep, fundamentals=True, tolerance=0.1, dipole=False).fundamentals
    for seed in (2, 4, 5):
        series = vibspec.run(steep, fundamentals=True, recipe="series", dipole=False, seed=seed).fundamentals
        assert all(abs(ours.energy - theirs.energy) < ours.error for ours, theirs in zip(series, grid, strict=True))


def test_a_result_survives_its_files(methane, tmp_path, cli):
    vibspec.write(methane, tmp_path / "kept.h5")
    again = vibspec.read(tmp_path / "kept.h5")
    assert (again.fundamentals, again.sticks) == (methane.fundamentals, methane.sticks)
    assert again.notes_of(Kind.DEFAULT_TOLERANCE) == methane.notes_of(Kind.DEFAULT_TOLERANCE) != ()
    assert "VPT2" in cli("show", tmp_path / "kept.h5").stdout
    for kind in ("spectrum", "raman", "levels", "convergence"):
        assert cli("plot", tmp_path / "kept.h5", "--kind", kind).exit_code == 0
    assert cli("export", tmp_path / "kept.h5", tmp_path / "modes.molden").exit_code == 0
    lines = (tmp_path / "modes.molden").read_text().splitlines()
    frequencies = list(map(float, lines[lines.index("[FREQ]") + 1 : lines.index("[FR-COORD]")]))
    assert frequencies == pytest.approx([row.energy for row in methane.fundamentals], abs=1e-3)


def test_a_report_keeps_a_users_text_as_text(methane, tmp_path):
    title = "</script><script>alert(1)</script>"
    vibspec.write(vibspec.Spectrum(**asdict(methane, recurse=False) | {"title": title}), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert title not in page
    assert "&lt;/script&gt;" in page
    assert ">v3</td>" in page


def test_a_checkpoint_keeps_each_state(tmp_path, monkeypatch):
    options = {"fundamentals": True, "recipe": "series", "checkpoint": tmp_path / "kept"}
    first = vibspec.run(models.water(), **options)
    monkeypatch.setattr(Checkpoint, "save", lambda self, key, arrays: pytest.fail(f"{key} was computed again."))
    assert vibspec.run(models.water(), **options).energies == pytest.approx(first.energies)


def test_a_time_limit_gives_what_there_is_as_not_converged():
    spectrum = vibspec.run(models.methane(), fundamentals=True, recipe="series", time_limit="0.01s")
    assert len(spectrum.fundamentals) == 9
    assert not spectrum.converged
    assert any("the time limit" in note for note in spectrum.notes)


def test_what_the_series_cannot_do_is_refused():
    with pytest.raises(InputError, match="no use for J"):
        vibspec.run(models.water(), recipe="series", J=1)
    with pytest.raises(InputError, match="61 atoms, but the limit is 60"):
        vibspec.run(models.Star(["C"] * 61, np.arange(183).reshape(61, 3)))
    with pytest.raises(InputError, match="only its fundamentals"):
        vibspec.run(models.dioxide(), recipe="series", levels=3)


def test_a_plan_gives_the_calls():
    plan = vibspec.plan(models.methane(), fundamentals=True, recipe="series")
    assert (plan.recipe, plan.blocks) == ("series", 4)
    assert plan.calls > 100


class Distorted(models.Star):
    bending = 15_300

    def energy(self, x):
        return 1.03 * super().energy(1.006 * x)


@pytest.mark.parametrize("options", [{"levels": 8}, {"fundamentals": True, "recipe": "series"}])
def test_a_few_true_energies_correct_a_distorted_surface(options):
    true = models.water()
    exact, rough = (vibspec.run(each, **options) for each in (true, Distorted(true.atoms, true.geometry)))
    corrected = vibspec.run(Distorted(true.atoms, true.geometry), correction=true, **options)
    rough, exact, corrected = (
        np.array([(row.energy, row.error) for row in each.fundamentals or each.levels]).T
        for each in (rough, exact, corrected)
    )
    assert np.abs(rough[0] - exact[0]).max() > 20
    assert (np.abs(corrected[0] - exact[0]) <= np.minimum(corrected[1] + exact[1], 1)).all()


def field(folder, frequencies, terms):
    (folder / "frequencies.csv").write_text("\n".join(["frequency_cm-1", *map(str, frequencies)]))
    (folder / "terms.csv").write_text("\n".join(["modes,derivative_cm-1", *terms]))
    return {"name": "force-field", "frequencies": folder / "frequencies.csv", "terms": folder / "terms.csv"}


TERMS = ["1 1 1,-200", "1 2 2,90", "1 3 3,-150", "1 1 1 1,60", "2 2 2 2,30", "3 3 3 3,50", "1 1 3 3,40"]


def test_a_large_field_is_followed_and_its_symmetry_is_found_through_noise(tmp_path):
    exact = vibspec.run(field(tmp_path, [1170, 520, 1380], TERMS), levels=5, tolerance=0.01)
    spectators = [f"1 {k} {k},6" for k in range(4, 21)] + [f"{k} {k} {k},6" for k in range(4, 21)]
    large = field(tmp_path, [1170, 520, 1380, *range(3000, 4700, 100)], [*TERMS, *spectators, "1 1 2,0.4"])
    found = vibspec.run(large, levels=5, tolerance=0.1)
    assert (found.recipe, found.converged, len({level.symmetry for level in found.levels})) == ("series", True, 3)
    assert found.notes_of(Kind.NOISE)
    assert [level.assignment for level in found.levels] == [level.assignment for level in exact.levels]
    followed = vibspec.run(field(tmp_path, [1170, 520, 1380], TERMS), levels=5, tolerance=0.05, recipe="series")
    assert (np.abs(followed.energies - exact.energies) <= followed.errors + exact.errors).all()


def test_a_hole_beside_the_minimum_is_refused(tmp_path):
    with pytest.raises(PotentialError, match="hole along mode 2"):
        vibspec.run(field(tmp_path, [1170, 150, 1380], ["2 2 2 2,-300"]), levels=3, recipe="series")


def test_quadratic_rows_that_repeat_the_frequencies_count_once(tmp_path):
    plain = vibspec.run(field(tmp_path, [1170, 520, 1380], TERMS), levels=4).energies
    repeated = vibspec.run(field(tmp_path, [1170, 520, 1380], ["1 1,1170", "2 2,520.0", *TERMS]), levels=4)
    assert repeated.energies == pytest.approx(plain)


@pytest.mark.parametrize("value", ["NaN", ""])
def test_a_bad_first_value_is_named_by_its_line(tmp_path, value):
    with pytest.raises(InputError, match="line 2"):
        vibspec.run(field(tmp_path, [1170, 520, 1380], [f"2 2 3 3,{value}", *TERMS]), levels=2)


def test_an_umbrellas_row_has_the_intensity_of_its_bright_tunnelling_partner():
    members = [("v2", 1044.0, 0.0), ("v2'", 1074.0, 211.0)]
    levels = tuple(Level(e, 0.1, assignment=label, weight=0.95, intensity=bright) for label, e, bright in members)
    row = _with_level(Fundamental("v2", 1160.0), levels)
    assert (row.energy, row.intensity) == (1044.0, 211.0)


def test_a_level_that_feels_a_fields_hole_gets_a_note(tmp_path):
    spectrum = vibspec.run(field(tmp_path, [1000, 1700], ["1 1 1,-430", "1 2 2,20"]), levels=4)
    assert not vibspec.run(field(tmp_path, [1170, 520, 1380], TERMS), levels=3).notes_of(Kind.HOLE)
    assert "mode 1" in spectrum.notes_of(Kind.HOLE)[0]


def test_a_slow_method_is_planned_from_one_call(tmp_path, monkeypatch):
    calls = []

    class Slow(models.Star):
        expensive = reproducible = True

        def evaluate_all(self, x):
            calls.append(len(x))
            time.sleep(0.05)
            return self.energy(x), None, np.zeros_like(x)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("vibspec.problems.series_plan._SLOW", 0.01)
    plan = vibspec.plan(Slow(models.methane().atoms, models.methane().geometry), fundamentals=True)
    assert (plan.recipe, calls) == ("series", [1])
    assert plan.calls > 100
