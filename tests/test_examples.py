import re
import runpy

import pytest

import vibspec
from vibspec.fields import ValenceField
from vibspec.potentials import Morse


def test_the_subclass_example_prints_a_bend_near_1180(examples, capsys):
    runpy.run_path("subclass.py", run_name="__main__")
    assert re.search(r"118\d\.\d+ ± 0\.0\d+  A1  v2", capsys.readouterr().out)


def test_the_composed_example_is_accurate(examples, capsys):
    runpy.run_path("compose.py")
    assert float(capsys.readouterr().out.split()[-1].rstrip(".")) < 0.005


def test_the_job_file_example_is_accurate(examples):
    spectrum = vibspec.run("morse.toml")
    assert spectrum.zero_point_energy + spectrum.energies == pytest.approx(Morse().exact_levels(30), abs=0.02)


@pytest.mark.parametrize("thousands", [10, 15, 20])
def test_the_papers_job_files_have_its_sizes(examples, thousands):
    plan = vibspec.plan(f"paper/qrg{thousands}k.toml", memory="10GB")
    assert (plan.basis_size, plan.collocation_points) == (1000 * thousands, 50_000 * thousands)


def test_a_saved_field_takes_another_hessian_and_a_plugins_solver_with_no_call(examples, monkeypatch):
    pytest.importorskip("vibspec_ase")
    pytest.importorskip("vibspec_vci")
    save = ValenceField.save

    def save_and_cut_off(field, path):
        save(field, path)
        monkeypatch.setattr("vibspec.surrogate.calls.ledger.Ledger.records", lambda *_: pytest.fail("It was called."))

    monkeypatch.setattr(ValenceField, "save", save_and_cut_off)
    rows = runpy.run_path("field.py")["spectrum"].fundamentals
    # Those of B3LYP/def2-SVP, from the program that wrote the Hessian.
    assert [rows[0].harmonic, rows[-1].harmonic] == pytest.approx([822.2, 3233.3], abs=1)
    assert all(0.93 < row.energy / row.harmonic < 1.01 for row in rows)
