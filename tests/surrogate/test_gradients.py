import json
import re
from pathlib import Path

import numpy as np
import pytest

import vibspec
from benchmarks import oracles, systems
from benchmarks.surrogates import Costly
from vibspec.errors import InputError, OutOfTime, PotentialError
from vibspec.jobs.jobfile import as_job
from vibspec.problems.sources import potential_of

WATER = Path(__file__).parents[2] / "examples/water/water.toml"


def costly(kind=Costly, **settings):
    return kind(potential_of(as_job(WATER)), **settings)


def fitted(source, folder, **options):
    return vibspec.run(source, surrogate={"points": 200, "cache": folder, "workers": 1}, levels=5, **options)


def covers(spectrum, truth):
    count = len(spectrum.levels)
    return (np.abs(spectrum.energies - truth.energies[:count]) <= spectrum.errors + truth.errors[:count]).all()


@pytest.mark.parametrize("noise", [0.0, 0.5])
def test_two_hundred_calls_with_gradients_give_waters_levels(tmp_path, water, noise):
    spectrum = fitted(source := costly(noise=noise), tmp_path, tolerance=5)
    assert sum(source._calls) <= 200
    assert spectrum.converged
    assert covers(spectrum, water)
    assert any("gradients" in note for note in spectrum.notes)


def test_another_electronic_state_at_the_far_end_of_a_bond_leaves_its_levels_alone(tmp_path):
    class Crossing(Costly):
        def clean(self, positions):
            length = np.linalg.norm(positions[:, 0] - positions[:, 1], axis=1)
            return super().clean(positions) + 3000 * np.tanh(40 * (length - 1.45))

    water = potential_of(as_job(WATER))
    true, found = vibspec.run(water, levels=3, tolerance=0.05), fitted(Crossing(water), tmp_path)
    assert found.energies[:3] == pytest.approx(true.energies, abs=0.5)
    assert any("The source is rough, or changes its state" in note for note in found.notes)


class Rippled(systems.Diatomic):
    def energy(self, x):
        length = systems.distance(x, 0, 1)
        return super().energy(x) + 12 * np.exp(-(((length - 0.99) / 0.03) ** 2))


def test_a_ripple_that_no_polynomial_follows_is_in_a_diatomics_bars(tmp_path):
    found = vibspec.run(Costly(Rippled()), surrogate={"points": 50, "cache": tmp_path, "workers": 1}, levels=3)
    assert covers(found, vibspec.run(Rippled(), levels=3, tolerance=0.02))


def test_a_ripple_is_followed_and_saved_where_no_number_of_points_is_stated(tmp_path):
    options = {"surrogate": {"cache": tmp_path, "workers": 1}, "save_surface": tmp_path / "surface.json"}
    found, source = vibspec.run(Costly(Rippled()), levels=3, **options), Rippled()
    mass = 1 / sum(1 / atom.mass for atom in source.surface.atoms) / oracles.HBAR_SQUARED
    exact = oracles.line(lambda r: source.energy(r[:, None, None] * [[0, 0, 0], [0, 0, 1]]), 0.5, 2, mass)[1][:3]
    assert found.converged
    assert (np.abs(found.energies - exact + exact[0]) <= found.errors).all()
    (place,) = re.findall(r"ripples, the sharpest in the well near (\S+) Å", " ".join(found.notes))
    assert float(place) == pytest.approx(0.99, abs=0.03)
    again = vibspec.run({"name": "saved", "path": tmp_path / "surface.json"}, levels=3)
    assert again.energies == pytest.approx(found.energies, abs=0.2)


def test_a_time_limit_ends_a_fit(tmp_path):
    fitted(costly(), tmp_path)
    with pytest.raises(OutOfTime):
        fitted(costly(), tmp_path, time_limit="0.001s")


@pytest.mark.parametrize(("factor", "cause"), [(-1, "sign"), (0.529177, "units of length")])
def test_a_gradient_of_the_wrong_sign_or_unit_is_refused(tmp_path, factor, cause):
    class Wrong(Costly):
        def gradient(self, positions):
            return factor * super().gradient(positions)

    with pytest.raises(PotentialError, match=cause):
        fitted(costly(Wrong), tmp_path)


def test_a_tables_forces_are_used(tmp_path, water):
    source = costly()
    positions = source.geometry + 0.09 * np.random.default_rng(0).standard_normal((150, 3, 3))
    frames = [
        f"3\nProperties=species:S:1:pos:R:3:forces:R:3 energy={energy}\n"
        + "".join(f"{a} {' '.join(map(str, row))}\n" for a, row in zip("OHH", np.hstack([x, -g]), strict=True))
        for x, energy, g in zip(positions, source.energy(positions), source.gradient(positions), strict=True)
    ]
    (path := tmp_path / "table.xyz").write_text("".join(frames))
    spectrum = vibspec.run({"name": "table", "path": path, "length_unit": "angstrom", "energy_unit": "cm-1"}, levels=3)
    assert any("150 gradients" in note for note in spectrum.notes)
    assert covers(spectrum, water)


def test_a_saved_surface_gives_the_same_levels_and_names_only_its_own_classes(tmp_path):
    first = fitted(costly(), tmp_path, save_surface=(path := tmp_path / "water.json"))
    assert vibspec.run(path, levels=5).energies == pytest.approx(first.energies, abs=first.errors.max())
    content = json.loads(path.read_text())
    content["energy"]["class"] = "Popen"
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match="damaged"):
        vibspec.run(path)


def test_five_atoms_are_fitted_in_normal_coordinates(tmp_path):
    job = as_job(Path(__file__).parents[2] / "benchmarks/nine/ch2f2.toml")
    surrogate = {"points": 400, "cache": tmp_path, "workers": 1}
    spectrum = vibspec.run(Costly(potential_of(job)), surrogate=surrogate, levels=3, tolerance=5)
    assert any("normal coordinates" in note for note in spectrum.notes)
    assert spectrum.converged
    assert covers(spectrum, vibspec.run(job, levels=3))
