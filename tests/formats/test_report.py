"""The report in a real browser, where there is one. One visit at each size does all that a reader would."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import vibspec
from tests.series import models
from vibspec.io.measured import read_measured

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = "--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"
pytestmark = pytest.mark.skipif(not BROWSER, reason="Chromium is not installed.")

X = np.arange(600.0, 4000, 20)
Y = 0.8 / (1 + ((X - 1600) / 30) ** 2)
JCAMP = (
    "##TITLE=t\n##JCAMP-DX=4.24\n##XUNITS=1/CM\n##YUNITS={}\n##FIRSTX=1000\n##LASTX=1070\n##NPOINTS=8\n##XFACTOR=1\n"
)
JCAMP += "##YFACTOR=0.01\n##XYDATA=(X++(Y..Y))\n{}\n##END=\n"


def table(header, x, y, form="{:.6f},{:.6f}"):
    return "\n".join([header, *map(form.format, x, y)])


FILES = {
    "percent.csv": table("cm-1,%T", X, 100 * 10**-Y),
    "microns.csv": table("wavelength (µm),absorbance", 1e4 / X, Y),
    "quoted.csv": table('"wavenumber","absorbance"', X, Y, '"{:.1f}","{:.6f}"'),
    "german.csv": table("cm-1;Abs", X, Y, "{:.1f};{:.6f}").replace(".", ","),
    "plain.jdx": JCAMP.format("TRANSMITTANCE", "1000 90 80 50 20\n1040 50 80 90 95"),
    "squeezed.jdx": JCAMP.format("ABSORBANCE", "1000 A0J0Tk0\n1030 A0%UL5"),
}
REFUSED = {"bare.csv": table("", X, 100 * 10**-Y), "three.csv": "a,b,c\n1,2,3\n4,5,6"}


def visit(folder, spectrum, size, script):
    vibspec.write(spectrum, path := folder / "report.html")
    steps = f"<script>const FILES = {json.dumps(FILES | REFUSED)};{(Path(__file__).parent / 'visit.js').read_text()}"
    path.write_text(f"{path.read_text()}{steps};start({script})</script>")
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    options = "--headless", "--disable-gpu", "--enable-logging=stderr", "--virtual-time-budget=20000", "--dump-dom"
    own = f"--user-data-dir={folder / 'profile'}", f"--window-size={size}"
    command = [BROWSER, *options, *OFFLINE, *as_root, *own, path.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True)
    assert [line for line in shown.stderr.splitlines() if ":CONSOLE" in line] == []
    return json.loads(html.unescape(re.search(r'<pre id="seen">(.*?)</pre>', shown.stdout)[1]))


@pytest.fixture(scope="module", params=["1300,900", "500,900"], ids=["desktop", "phone"])
def seen(request, tmp_path_factory):
    spectrum = vibspec.run(models.water(), fundamentals=True, recipe="series", raman=True)
    return visit(tmp_path_factory.mktemp("report"), spectrum, request.param, "everything")


def test_the_page_reads_a_file_as_read_measured_does_or_says_why_not(seen, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
        expected = read_measured(tmp_path / name)
        assert seen["read"][name]["x"] == pytest.approx(expected.wavenumbers)
        assert seen["read"][name]["y"] == pytest.approx(expected.absorption)
    assert "absorbance or transmittance" in seen["message"]
    assert "three.csv is not two columns" in seen["message"]


def test_a_click_on_a_row_or_a_peak_marks_both_and_gives_the_numbers(seen):
    for name, click in (("v2", seen["row"]), ("v3", seen["peak"])):
        assert (click["row"], click["label"], click["moves"]) == (name, name, 1)
        assert re.search(rf"^{name}, OH2.*\n[\d.]+ ± [\d.]+ cm⁻¹\nMethod error.*\nIntensity.*\n.*ρ", click["text"])
        assert click["inSight"]


def test_hovering_names_the_band(seen):
    assert re.fullmatch(r"v3, OH2 antisymmetric stretch\d+ cm⁻¹", seen["hover"])


def test_an_overtone_has_its_numbers_and_its_motion(seen):
    assert re.match(r"2v2.*\n\d+\.\d", seen["overtone"]["text"])
    assert seen["overtone"]["moves"] == 1


def test_the_height_follows_a_zoom(seen):
    assert 1 < seen["zoomed"]["top"] / seen["zoomed"]["tallest"] < 1.5


def test_the_keys_go_from_band_to_band_and_the_page_is_no_wider_than_the_screen(seen):
    assert seen["key"] == seen["secondRow"]
    assert not seen["overflows"]


def test_it_saves_and_prints(seen):
    assert seen["saved"] == {"infrared.svg": True, "raman.svg": True, "levels.csv": True}
    assert seen["arrows"]


def test_each_overlay_has_its_plot_and_its_colour_and_can_be_removed(seen):
    assert len(set(seen["colours"]["infrared"])) == len(FILES)
    assert (len(seen["colours"]["raman"]), seen["left"]) == (1, len(FILES) - 1)


def test_nothing_can_reach_the_network(seen):
    assert (seen["policy"].startswith("default-src 'none'"), seen["toolbar"]) == (True, 0)


def test_a_level_from_a_grid_has_its_numbers_and_its_motion(formaldehyde, tmp_path):
    found = visit(tmp_path, formaldehyde, "1300,900", "oneLevel")
    assert ("±" in found["text"], found["moves"]) == (True, 1)
