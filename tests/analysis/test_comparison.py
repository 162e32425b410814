import numpy as np
import pytest

import vibspec
from tests.series import models
from vibspec.analysis import compare
from vibspec.io.measured import Measured
from vibspec.results import recorded_curve


@pytest.fixture(scope="module")
def results():
    labels = {"CH4": "C,H,H,H,H", "CH2D2": "C,H,H,D,D", "CD4": "C,D,D,D,D"}
    asked = {"fundamentals": True, "recipe": "series", "raman": True}
    return {name: vibspec.run(models.methane(), isotopes=each, **asked) for name, each in labels.items()}


def measured(results, ceiling=np.inf, **shares):
    """One per cent low, on a sloping baseline."""
    x = np.arange(500.0, 4200)
    y = sum(share * np.interp(x / 0.99, *recorded_curve(results[name], 8)) for name, share in shares.items())
    return Measured("sample", x, np.minimum(y / y.max(), ceiling) + x / 2e4)


@pytest.mark.parametrize("name", ["CH4", "CH2D2", "CD4"])
def test_the_right_one_ranks_first_though_its_bands_are_saturated(results, name):
    found = compare(measured(results, 0.4, **{name: 1}), results)
    assert (found.ranking[0].result, found.verdict) == (name, "clear")
    assert any("stretch" in (peak.description or "") for peak in found.peaks)


def test_it_says_when_nothing_fits_and_when_two_fit_alike(results):
    sample = measured(results, CD4=1)
    missing = compare(sample, {"CH4": results["CH4"]})
    assert missing.verdict == "no fit"
    assert any(peak.assignment is None for peak in missing.peaks)
    assert compare(sample, {"one": results["CD4"], "other": results["CD4"]}).verdict == "unclear"


def test_a_mixture_gets_its_fractions(results):
    found = compare(measured(results, CH4=0.6, CD4=0.4), results, mixture=True)
    expected = {"CH4": 0.6, "CD4": 0.4, "CH2D2": 0}
    assert {each.result: each.fraction for each in found.ranking} == pytest.approx(expected, abs=0.08)


def test_a_list_of_raman_peaks_is_ranked_too(results):
    x, y = np.array([each[:2] for each in results["CD4"].raman_sticks]).T
    assert compare(Measured("peaks", x, y, peaks=True), results, raman=True).ranking[0].result == "CD4"


def test_the_commands_export_a_curve_and_then_recognise_it(results, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, each in results.items():
        vibspec.write(each, f"{name}.h5")
    assert cli("export", "CD4.h5", "curve.csv", "--curve").exit_code == 0
    assert (tmp_path / "curve.csv").read_text().startswith("wavenumber_cm-1,km_per_mol_per_cm-1")
    assert cli("compare", "curve.csv", "CH4.h5", "CD4.h5", "--json").json["ranking"][0]["result"] == "CD4.h5"
    assert "antisymmetric stretch" in cli("compare", "curve.csv", "CD4.h5").output
