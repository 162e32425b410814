"""Harmonic frequencies beside the programs' own: python -m benchmarks.frequency_jobs FOLDER…

Each folder holds one frequency job, and a SOURCE.txt with a line that lists them after '(cm-1):'. Every file of it that
is taken for such a job is tried as a target.
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

import vibspec
from vibspec.io.harmonic import is_harmonic_job


def largest_gap(path, printed):
    try:
        harmonic = vibspec.compose(path, recipe="series").equilibrium.vibrations.frequencies
    except vibspec.VibspecError as error:
        return f"refused. {error}"
    return f"within {np.abs(harmonic - printed).max():.2f} cm⁻¹"


if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:]):
        printed = np.array(re.search(r"\(cm-1\):(.*)", (folder / "SOURCE.txt").read_text())[1].split(), float)
        with tempfile.TemporaryDirectory() as scratch:
            for path in filter(is_harmonic_job, sorted(shutil.copytree(folder, Path(scratch, "job")).iterdir())):
                print(f"{folder.name}/{path.name}: {largest_gap(path, printed)}", flush=True)
