"""Draws docs/images/measured.png from the README's first result: python scripts/readme_picture.py ethylene.h5."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import vibspec
from vibspec.results import recorded_curve

# Ethylene's infrared fundamentals, from Shimanouchi, Tables of Molecular Vibrational Frequencies (NBS, 1972).
MEASURED = 826, 949, 1444, 2989, 3106

x, y = recorded_curve(vibspec.read(sys.argv[1]), 10)
figure = Figure(figsize=(8, 3.2), layout="constrained")
ax = figure.subplots()
ax.plot(x, y, linewidth=1, label="computed, at the quality good")
ax.vlines(MEASURED, 0, 1.1 * np.max(y), "C3", linewidth=0.8, linestyles="dashed", label="measured band centres")
ax.set(xlim=(3400, 600), ylim=(0, 1.1 * np.max(y)), xlabel="wavenumber (cm⁻¹)", ylabel="km/mol per cm⁻¹")
ax.spines[["top", "right"]].set_visible(False)
ax.legend(frameon=False, loc="upper center")
figure.savefig(Path(__file__).parents[1] / "docs/images/measured.png", dpi=110)
