"""Checks of what a sample shows: python -m benchmarks.samples CHECK…, of those that --help lists.

`isomers` needs --spectra FOLDER, with the measured spectra of gases that `ISOMERS` names as JCAMP-DX files.
"""

import argparse
import re
from itertools import product
from pathlib import Path

import numpy as np
from attrs import evolve
from scipy.ndimage import gaussian_filter1d

import vibspec
from benchmarks.common import ROOT, judged, leave, shortfalls_of, with_kept_calls, xyz_of
from vibspec.analysis import add_intensities, compare
from vibspec.analysis.properties import add_property
from vibspec.analysis.rotor_constants import MEGAHERTZ
from vibspec.dipoles.quantities import DIPOLE, POLARIZABILITY
from vibspec.io.measured import read_measured
from vibspec.jobs.jobfile import as_job
from vibspec.problems.sources import reader_of, source_of
from vibspec.results import Stick, recorded_curve
from vibspec.series.large_amplitude.survey import harmonic_moments

XTB, WATER = {"method": "xtb"}, ROOT / "examples/water/water.toml"
# In km/mol, and the usual factor on harmonic B3LYP/def2-TZVP.
BRIGHT, SCALE = 0.1, 0.965
ISOMERS = [
    {"acetone": "CC(C)=O", "propylene-oxide": "C[C@H]1CO1", "propanal": "CCC=O"},
    {"1-butene": "CCC=C", "cis-butene": r"C/C=C\C", "trans-butene": "C/C=C/C", "iso-butylene": "CC(C)=C"},
    {"n-butane": "CCCC", "iso-butane": "CC(C)C"},
    {f"1-{k}-dimethylbenzene": s for k, s in ((2, "Cc1ccccc1C"), (3, "Cc1cccc(C)c1"), (4, "Cc1ccc(C)cc1"))},
]


def rotation():
    """Bₑ − B₀ against the three levels of J = 1, from the grid."""
    for target in (WATER, "formaldehyde"):
        found = vibspec.run(target, fundamentals=True, recipe="series")
        exact = vibspec.run(target, levels=2, J=1, tolerance=0.05)
        bc, ac, ab = sorted(e.energy * MEGAHERTZ for e in exact.rotational_levels if (e.J, e.level) == (1, 0))
        j, jk, k, skew = (found.rotor.distortion[name] for name in ("Delta_J", "Delta_JK", "Delta_K", "delta_J"))
        split = 4 * skew + 2 * found.rotor.distortion["delta_K"]
        bc, ac, ab = bc + 4 * j, ac + 4 * j + 2 * jk + k - split, ab + 4 * j + 2 * jk + k + split
        ground = np.array([ab + ac - bc, ab + bc - ac, ac + bc - ab]) / 2
        ours, theirs = (np.subtract(found.rotor.equilibrium, each) for each in (found.rotor.ground, ground))
        line = f"{found.title}: Bₑ − B₀ is {ours.round(1)} MHz, and exactly {theirs.round(1)}"
        yield judged(line, {"5%": np.allclose(ours, theirs, rtol=0.05)})


def contours():
    """Each strong band's contour against the lines of the same surface, at a resolution of 10 cm⁻¹ and 296 K."""
    for target, settings, levels, highest in (
        (WATER, {}, 2, 14),
        ("smiles:O=C=O", XTB, 8, 60),
        ("smiles:C=O", XTB, 5, 24),
    ):
        found = vibspec.run(target, fundamentals=True, recipe="series", **settings)
        exact = vibspec.run(target, levels=levels, J=highest, tolerance=1, **settings)
        x, y = recorded_curve(found, 10, 296)
        edges = np.append(x, x[-1] + x[1]) - x[1] / 2
        lines = np.histogram(exact.lines["wavenumber"], edges, weights=exact.lines["intensity"])[0]
        lines, solved = gaussian_filter1d(lines, 10 / 2.355 / x[1]), exact.energies[-1] + 50
        bands = [row.energy for row in found.fundamentals if row.energy < solved and row.intensity > 1]
        shown = np.abs(x[:, None] - bands).min(axis=1) < 450
        cosine = y[shown] @ lines[shown] / np.linalg.norm(y[shown]) / np.linalg.norm(lines[shown])
        line = f"{found.title}: a cosine of {cosine:.3f} over the bands at {np.round(bands).tolist()}"
        yield judged(line, {"0.95": cosine >= 0.95})


def overtones():
    """The bright levels of two quanta against the grid's, on force fields of xTB and on two surfaces.

    Formaldehyde has none above 5,800 cm⁻¹.
    """
    for smiles in ("O", "C=O"):
        vibspec.run(f"smiles:{smiles}", fundamentals=True, save_surface=f"{smiles}.json", **XTB)
    for target, top in (("O.json", 7500), ("C=O.json", 5800), (WATER, 7500), ("formaldehyde", 5800)):
        found = vibspec.run(target, fundamentals=True, recipe="series")
        exact = vibspec.run(target, up_to=top, recipe="sparse", tolerance=3, time_limit="3min")
        for level in exact.levels:
            quanta = sum(int(count or 1) for count in re.findall(r"(\d*)v\d", level.assignment or ""))
            if quanta == 2 and (level.intensity or 0) > BRIGHT:
                own = min(
                    (e for e in found.levels if e.symmetry == level.symmetry),
                    key=lambda e: abs(e.energy - level.energy),
                )
                inside = abs(own.energy - level.energy) <= own.error + level.error
                both = " and ".join(f"{each.energy:7.1f} ± {each.error:4.1f}" for each in (level, own))
                excess = own.intensity / level.intensity - 1
                line = f"{Path(target).stem:12} {level.assignment:8} {both}, intensity {excess:+.0%}"
                yield judged(line, {"inside the bars": inside, "20%": abs(excess) <= 0.2})


def intensities():
    """The series' and the grid's, against xTB's own properties integrated over the grid's wavefunctions."""
    cases = [("O", None), ("O", "O,H,D"), ("O", "O,D,D"), ("S", None), ("O=S=O", None), ("OCl", None)]
    cases += [("C#N", None), ("C#N", "C,N,D"), ("O=C=S", None), ("F", None)]
    inside = {"series": [], "sparse": []}
    for smiles, isotopes in cases:
        job = as_job(xyz_of(smiles, Path("molecule.xyz")), isotopes=isotopes, fundamentals=True, **XTB)
        found = {"series": vibspec.run(job, recipe="series", raman=True)}
        top = max(row.energy for row in found["series"].fundamentals) + 30
        exact = found["sparse"] = vibspec.run(job, recipe="sparse", up_to=top)
        reader = reader_of(source_of(job), job)
        exact = add_property(add_intensities(exact, reader.own(DIPOLE)), POLARIZABILITY, reader.own(POLARIZABILITY))
        for recipe, name in (("series", "intensity"), ("series", "raman_activity"), ("sparse", "intensity")):
            for level in (
                each for each in found[recipe].levels if re.fullmatch(r"v\d", each.assignment or "") and not each.l
            ):
                value, bar = getattr(level, name), getattr(level, f"{name}_error") or 0.0
                true = getattr(
                    min(exact.levels, key=lambda e: (e.assignment != level.assignment, abs(e.energy - level.energy))),
                    name,
                )
                inside[recipe].append(abs(value - true) <= bar + 1e-6)
                if not inside[recipe][-1]:
                    print(f"{smiles} {recipe} {level.assignment} {name} {value:.4f} ± {bar:.4f} for {true:.4f}")
    for recipe, each in inside.items():
        print(f"{recipe}: {sum(each)} of {len(each)} are inside their bars")
    share = np.mean([*inside["series"], *inside["sparse"]])
    yield judged(f"{share:.0%} of intensities and activities are inside their bars", {"95%": share >= 0.95})


def scaled_harmonic(job, found):
    """The same result with the harmonic bands of its own surface, times one factor."""
    series = vibspec.compose(job)
    omega, dipole = series.equilibrium.vibrations.frequencies, series.source.properties[DIPOLE]
    moments = harmonic_moments(series.equilibrium, range(len(omega)), [dipole])
    rows = [
        evolve(row, energy=SCALE * omega[k], hot_bands=(), **DIPOLE.observed(DIPOLE.invariants(moments[k]), omega[k]))
        for k, row in enumerate(found.fundamentals)
    ]
    sticks = [Stick(row.energy, row.mode, row.intensity) for row in rows]
    return evolve(found, fundamentals=tuple(rows), whole_spectrum=tuple(sticks))


def isomers(folder, quality, families):
    for family in ISOMERS[:families]:
        jobs = {
            name: with_kept_calls(f"smiles:{smiles}", Path.cwd(), quality=quality) for name, smiles in family.items()
        }
        results = {quality: {name: vibspec.run(job) for name, job in jobs.items()}}
        if quality == "good":
            results["scaled harmonic"] = {name: scaled_harmonic(jobs[name], e) for name, e in results[quality].items()}
        for name, (kind, candidates) in product(family, results.items()):
            if (folder / f"{name}.jdx").exists():
                found = compare(read_measured(folder / f"{name}.jdx"), candidates)
                scores = ", ".join(f"{each.result} {each.score:.2f}" for each in found.ranking)
                verdict = "right" if found.ranking[0].result == name else "WRONG"
                line = f"{name:20} {kind:16} {verdict}, {found.verdict}: {scores}"
                yield judged(line, {"the first place": verdict == "right" or kind != "good"})


if __name__ == "__main__":
    checks = {each.__name__: each for each in (rotation, contours, overtones, intensities, isomers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="+", choices=list(checks))
    parser.add_argument("--spectra", type=lambda text: Path(text).resolve(), metavar="FOLDER")
    parser.add_argument("--quality", default="draft")
    parser.add_argument("--families", type=int, help="So many of the first. The last, the xylenes, has no kept calls.")
    options = parser.parse_args()
    arguments = {"isomers": (options.spectra, options.quality, options.families)}
    leave(sum(shortfalls_of(checks[name], *arguments.get(name, ())) for name in options.checks))
