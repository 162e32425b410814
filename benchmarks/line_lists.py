"""Line lists in another program, and the Herman–Wallis effect: python -m benchmarks.line_lists.

It needs hitran-api: pip install hitran-api.
"""

import contextlib
import io
import json
import tempfile
from pathlib import Path

import numpy as np
from scipy import constants

import vibspec
from tests.series import models
from vibspec.formats.hitran import Isotopologue
from vibspec.molecules import Atom
from vibspec.molecules.geometry import best_rotations, centred
from vibspec.results.lines import intensities_at

with contextlib.redirect_stdout(io.StringIO()):
    import hapi


class Monoxide(models.Star):
    def energy(self, x):
        return 90_000 * np.expm1(2.3 * (1.128 - np.linalg.norm(x[:, 1] - x[:, 0], axis=1))) ** 2


def monoxide(carbon):
    return Monoxide([carbon, "O"], [[0, 0, 0], [0, 0, 1.13]])


def in_hapi(name, potential, options, folder):
    """The absorption by our lines in hitran-api over our own, with its partition function taken out."""
    spectrum = vibspec.run(potential, output=folder / f"{name}.par", line_cut=1e-60, **options)
    (folder / f"{name}.header").write_text(json.dumps(hapi.HITRAN_DEFAULT_HEADER | {"table_name": name}))
    kind, ratios = Isotopologue.of(spectrum), []
    for temperature in (100.0, 296.0, 1000.0):

        def partition(_molecule, _number, at):
            return vibspec.results.lines.partition_function(spectrum.rotational_levels, at)

        with contextlib.redirect_stdout(io.StringIO()):
            hapi.db_begin(str(folder))
            axis, curve = hapi.absorptionCoefficient_Lorentz(
                Components=[(kind.molecule, kind.number, 1.0)],
                SourceTables=name,
                partitionFunction=partition,
                Environment={"T": temperature, "p": 1.0},
                WavenumberRange=(500, 4500),
                WavenumberStep=0.01,
                WavenumberWing=40,
            )
        inside = (spectrum.lines["wavenumber"] > 500) & (spectrum.lines["wavenumber"] < 4500)
        ours = intensities_at(spectrum.lines, spectrum.rotational_levels, temperature)[inside].sum()
        ratios.append(np.trapezoid(curve, axis) / ours)
    print(f"{name:8} as {kind.columns!r}: {', '.join(f'{ratio:.4f}' for ratio in ratios)} at 100, 296 and 1,000 K")


def herman_wallis(permanent, heavier=1):
    """Water's lines over its bands, with its dipole at the minimum scaled by `permanent` and its slopes kept."""
    water = models.water()
    water.masses = masses = heavier * np.array([Atom.parse(label).mass for label in water.atoms])
    reference = centred(water.geometry, masses)

    def dipole(x):
        rest = best_rotations(centred(x, masses), reference, masses) @ water.dipole(reference[None])[0]
        return water.dipole(x) + (permanent - 1) * rest

    section = {"function": dipole, "length_unit": "angstrom", "unit": "debye"}
    spectrum = vibspec.run(water, levels=5, J=12, dipole=section, temperature=100.0 / heavier, line_cut=1e-40)
    parents = np.array([level.level for level in spectrum.rotational_levels])
    upper, lower, shares = parents[spectrum.lines["upper"]], parents[spectrum.lines["lower"]], []
    # Coriolis forces pass intensity among the two stretches and the bend's overtone, so those count together.
    for name, places in (("the bend", [1]), ("the stretches", [2, 3, 4])):
        lines = spectrum.lines["intensity"][np.isin(upper, places) & (lower == 0)].sum() * constants.N_A / 1e5
        shares.append(f"{name} {lines / spectrum.intensities[places].sum():.3f}")
    print(f"Lines over bands, with the permanent dipole × {permanent} and the masses × {heavier}: {'; '.join(shares)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name, potential, options in (
            ("CO", monoxide("C"), {"levels": 3, "J": 40}),
            ("13CO", monoxide("13C"), {"levels": 3, "J": 40}),
            ("CO2", models.dioxide(), {"levels": 4, "J": 10}),
            ("H2O", models.water(), {"levels": 5, "J": 8}),
        ):
            (folder := Path(scratch, name)).mkdir()
            in_hapi(name, potential, options, folder)
    for permanent in (-1, 0, 1):
        herman_wallis(permanent)
    herman_wallis(1, 4)
