"""Damaged files for every reader, under a cap on memory: python -m benchmarks.fuzz [--seconds 600] [NAME…].

A NAME may also be the path of a program's output, which is then damaged in a copy of its folder.

Each input must give a result or an InputError within ten seconds. Any other is kept in build/fuzz.
"""

import argparse
import resource
import shutil
import signal
import sys
import time
from pathlib import Path

from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

import vibspec
from benchmarks.common import ROOT
from tests.io import test_inputs as inputs
from tests.io import test_programs as programs
from tests.series import models
from vibspec.errors import InputError
from vibspec.fields import ValenceField
from vibspec.io.force_field import read_terms
from vibspec.io.harmonic import is_harmonic_job, read_harmonic
from vibspec.io.measured import read_measured
from vibspec.io.molecule import Molecule
from vibspec.io.programs import read_field
from vibspec.jobs.batch import read_list
from vibspec.surrogate.saved import Saved

OUT, RELEASED = ROOT / "build/fuzz", ROOT / "tests/data/released-2"
# In seconds, for one input.
LONGEST = 10
WORDS = [b"", b"-1", b"0", b"99999999999", b"1e999", b"nan", b"\n", b" ", b",", b'"', b"[", b"\x00", b"\xff", b"H"]
EDITS = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 12), st.sampled_from(WORDS) | st.binary(max_size=4)),
    min_size=1,
    max_size=4,
)


def saved_field():
    vibspec.fit(models.water()).save(path := OUT / "sound.json")
    return path.read_bytes()


def bare_matrix():
    shutil.copy(ROOT / "examples/hessian/ethylene.xyz", OUT / "hessian.xyz")
    return (ROOT / "examples/hessian/ethylene.hessian").read_text()


def readers():
    """By name: a sound file, its suffix, and what reads it."""
    return {
        "xyz": ((ROOT / "examples/water/water.xyz").read_text(), ".xyz", Molecule),
        "zmatrix": ("O\nH 1 r\nH 1 r 2 a\n\nr=0.96\na=104.5\n", ".zmat", lambda path: Molecule(zmatrix=path)),
        "molfile": (inputs.molfile([("C", 0), ("O", 0)], [(1, 2, 2)], "M  ISO  1   1  13\n"), ".sdf", Molecule),
        "pdb": (inputs.pdb((" Cl ", " ", 0, 1), (" H  ", "A", 1.2, 0.3), (" H  ", "B", 1.3, 0.7)), ".pdb", Molecule),
        "mol2": (inputs.MOL2, ".mol2", Molecule),
        "gaussian-input": (inputs.GAUSSIAN.format("O 0. 0. 0.\nH(Iso=2) 0. 0. 0.97"), ".com", Molecule),
        "orca-input": ("! HF\n* xyz -1 1\nO 0 0 0\nH 0 0 0.97 M=2.014\n*\n", ".inp", Molecule),
        "fchk": (programs.fchk(), ".fchk", read_field),
        "log": (programs.log(), ".log", read_field),
        "terms": (
            "modes,derivative_cm-1\n1 1 1,-200\n1 2 2,90.5\n2 2 2 2,30\n",
            ".csv",
            lambda path: read_terms(path, 2),
        ),
        "measured": ("wavenumber,absorbance\n1500,0.1\n1600,0.5\n1700,0.1\n", ".csv", read_measured),
        "surface": ((RELEASED / "surface.json").read_bytes(), ".json", Saved),
        "field": (saved_field(), ".json", ValenceField.load),
        "hessian": (bare_matrix(), ".txt", read_harmonic),
        "harmonic-fchk": (programs.fchk().partition("Cartesian 3rd")[0], ".fchk", read_harmonic),
        "list": ("name,smiles\nethanol,CCO\nwater,O\n", ".csv", read_list),
        "result": ((RELEASED / "result.h5").read_bytes(), ".h5", vibspec.read),
    }


def of_output(path):
    """Where its copy lies, a sound file, and what reads it."""
    folder = shutil.copytree(path.parent, OUT / path.parent.name, copy_function=shutil.copyfile, dirs_exist_ok=True)
    return folder / path.name, path.read_bytes(), read_harmonic if is_harmonic_job(path) else read_field


def fuzz(path, sound, read, seconds):
    """The number of inputs, and each kind of fault."""
    faults, tried = {}, []
    sound, end = sound.encode() if isinstance(sound, str) else sound, time.process_time() + seconds

    @settings(
        max_examples=100, deadline=None, database=None, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(EDITS)
    def attempt(edits):
        data = sound
        for place, length, new in edits:
            start = place * 7919 % (len(data) + 1)
            data = data[:start] + new + data[start + (len(new) if path.suffix == ".h5" else length) :]
        path.write_bytes(data)
        tried.append(None)
        signal.alarm(LONGEST)
        try:
            read(path)
        except InputError:
            pass
        except Exception as error:
            if type(error) not in faults:
                faults[type(error)] = repr(error)[:120]
                path.with_name(f"{path.name}.{type(error).__name__}").write_bytes(data)

    def overdue(*_):
        raise TimeoutError

    signal.signal(signal.SIGALRM, overdue)
    while time.process_time() < end:
        seed(len(tried))(attempt)()
    signal.alarm(0)
    return len(tried), list(faults.values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600, help="Of processor time, for each reader.")
    parser.add_argument("names", nargs="*", metavar="NAME")
    arguments, failed = parser.parse_args(), False
    OUT.mkdir(parents=True, exist_ok=True)
    resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
    cases = {name: (OUT / f"{name}{suffix}", sound, read) for name, (sound, suffix, read) in readers().items()}
    for name in arguments.names or cases:
        count, faults = fuzz(*cases.get(name) or of_output(Path(name)), arguments.seconds)
        failed |= bool(faults)
        print(f"{name:16} {count:8,} inputs, {'; '.join(faults) or 'no fault'}", flush=True)
    sys.exit(failed)
