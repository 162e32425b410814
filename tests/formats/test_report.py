"""The report in a real browser, where there is one."""

import os
import shutil
import subprocess

import pytest

import vibspec
from tests.series import models

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = "--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"
CLICK = """<script>addEventListener("load", () => document.querySelector('tr[data-label="v3"]').click())</script>"""


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed.")
def test_the_report_draws_its_spectrum_and_answers_a_click_with_no_error(tmp_path):
    path = tmp_path / "report.html"
    vibspec.run(models.water(), fundamentals=True, recipe="series", output=path)
    path.write_text(path.read_text() + CLICK)
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    options = "--headless", "--disable-gpu", "--enable-logging=stderr", "--virtual-time-budget=1500", "--dump-dom"
    command = [BROWSER, *options, *OFFLINE, *as_root, f"--user-data-dir={tmp_path / 'profile'}", path.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert [line for line in shown.stderr.splitlines() if ":CONSOLE" in line] == []
    assert '<p id="makeup">v3' in shown.stdout
    assert '<svg class="main-svg"' in shown.stdout
