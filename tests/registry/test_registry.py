import sys

import pytest

import vibspec
from vibspec import VibspecError, registry
from vibspec.potentials import Harmonic


@pytest.fixture
def install(tmp_path, monkeypatch):
    def add(package, entry, source=""):
        info = tmp_path / f"{package}-1.0.dist-info"
        info.mkdir()
        (info / "entry_points.txt").write_text(entry)
        (tmp_path / f"{package}.py").write_text(source)
        registry.refresh()

    monkeypatch.syspath_prepend(tmp_path)
    yield add
    registry.refresh()


def test_a_plugin_is_listed_without_being_imported_and_runs_by_name(install, cli):
    install("springs", "[vibspec.potentials]\nspring = springs:Harmonic", "from vibspec.potentials import Harmonic")
    assert {"name": "spring", "package": "springs"} in cli("plugins", "--json").json["potentials"]
    assert "springs" not in sys.modules
    result = cli("run", "spring", "--levels", 2, "--size", 60, "--json")
    assert result.json["levels"][1]["energy"] == pytest.approx(1, abs=1e-3)


def test_a_broken_plugin_affects_only_those_who_ask_for_it(install):
    install("cracked", "[vibspec.potentials]\ncracked = cracked:Surface", "raise RuntimeError('no licence')")
    install("garbled", "not an ini file")
    assert registry.load("potentials", "harmonic") is Harmonic
    with pytest.raises(VibspecError, match=r"package cracked.*no licence"):
        registry.load("potentials", "cracked")


def test_a_clash_names_both_owners(install):
    install("rival", "[vibspec.potentials]\nmorse = rival:Morse")
    with pytest.raises(VibspecError, match="both rival and vibspec"):
        registry.load("potentials", "morse")
    assert registry.load("potentials", "vibspec:morse").__name__ == "Morse"


def test_a_class_can_be_registered_without_a_package():
    vibspec.register("notebook-spring", Harmonic)
    assert registry.load("potentials", "notebook-spring") is Harmonic
