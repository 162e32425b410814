import io
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from vibspec import VibspecError
from vibspec.potentials import Compiled, routine_host

pytestmark = pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")

SOURCE = """
module surface
  double precision :: depth = 0
contains
  subroutine setup()
    open(10, file="depth.dat", status="old"); read(10, *) depth; close(10)
    open(11, file="setups", position="append"); write(11, *) 1; close(11)
  end subroutine
  subroutine plain(x, v)
    double precision :: x(3, 2), v
    if (norm2(x(:, 1) - x(:, 2)) > 5) stop
    v = depth * (norm2(x(:, 1) - x(:, 2)) - 1)**2
  end subroutine
  subroutine shaped(x, v)
    double precision :: x(:, :), v
    call plain(x, v)
  end subroutine
  subroutine bound(x, v) bind(C)
    double precision :: x(:, :), v
    call plain(transpose(x), v)
  end subroutine
  subroutine pes(x, igrad, p, g, d)
    double precision :: x(2, 3), p(2), g(2, 2, 3), d(2, 2, 2, 3), r
    call plain(transpose(x), p(1))
    p(2) = 2 * p(1); g = 0; d = 0; r = norm2(x(1, :) - x(2, :))
    if (igrad == 1) g(1, 1, :) = 2 * depth * (r - 1) * (x(1, :) - x(2, :)) / r
    g(1, 2, :) = -g(1, 1, :)
  end subroutine
end module
"""
POSITIONS = np.array([[[0.0, 0.0, 1.0], [0.9, 1.2, 1.0]]])


@pytest.fixture
def compiled(examples):
    folder = Path("compiled").resolve()
    (folder / "forms.f90").write_text(SOURCE)
    (folder / "depth.dat").write_text("4000\n")
    subprocess.run(["gfortran", "-shared", "-fPIC", "forms.f90", "-o", "forms.so"], cwd=folder, check=True)

    def make(routine, **options):
        common = {"setup": "surface.setup", "folder": folder} | options
        return Compiled(folder / "hf.xyz", folder / "forms.so", routine, "angstrom", "cm-1", **common)

    return make


@pytest.mark.parametrize("routine", ["surface.plain", "surface.shaped", "bound", "surface.pes"])
def test_each_published_form_is_found_and_opens_its_files_beside_the_job(compiled, routine):
    assert compiled(routine).energy(POSITIONS) == pytest.approx([1000])


def test_a_pes_gives_its_gradient_and_its_other_states(compiled):
    assert compiled("surface.pes", signature="pes").gradient(POSITIONS)[0, 1] == pytest.approx([2400, 3200, 0])
    assert compiled("surface.pes", signature="pes", state=2).energy(POSITIONS) == pytest.approx([2000])


def test_setup_runs_once_among_threads_and_a_stop_is_a_message(compiled):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: compiled("surface.plain").energy(POSITIONS)[0], range(8))) == pytest.approx(
            [1000] * 8
        )
    assert Path("compiled/setups").read_text().split() == ["1"]
    with pytest.raises(VibspecError, match="ended the program"):
        compiled("surface.plain").energy(9 * POSITIONS)


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("surface.plain", {}),
        ("surface.shaped", {"arrays": "assumed-shape"}),
        ("bound", {"arrays": "assumed-shape-c", "shape": (2, 3)}),
        ("surface.pes", {"signature": "pes", "shape": (2, 3)}),
    ],
)
def test_the_host_answers_each_request_until_its_input_ends(compiled, monkeypatch, name, form):
    monkeypatch.chdir("compiled")
    job = {"library": str(Path("forms.so").resolve()), "routine": name, "setup": "surface.setup", "gradient": None}
    job |= {"signature": "subroutine", "arrays": "explicit", "shape": (3, 2), "state": 1} | form
    positions = POSITIONS[0].T if "shape" in form else POSITIONS[0]
    requests = [routine_host.HEADER.pack(1, slopes) + positions.tobytes() for slopes in (0, 1)]
    routine_host.serve(job, io.BytesIO(b"".join(requests)), answers := io.BytesIO())
    assert np.frombuffer(answers.getvalue()[1:])[:2] == pytest.approx([1000, 1000])
    routine_host.serve(job | {"routine": "absent"}, io.BytesIO(), answers := io.BytesIO())
    assert b"has no routine 'absent'" in answers.getvalue()


def test_a_library_that_is_missing_or_lacks_the_routine_is_named(compiled):
    with pytest.raises(VibspecError, match="has no routine"):
        compiled("absent").energy(POSITIONS)
    Path("compiled/forms.so").unlink()
    with pytest.raises(VibspecError, match="there is no such"):
        compiled("surface.plain").energy(POSITIONS)
