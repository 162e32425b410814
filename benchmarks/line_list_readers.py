"""Reads the files that benchmarks.line_lists wrote, in hitran-api, RADIS and PyExoCross.

It does not import vibspec, since those programs need an older numpy: python benchmarks/line_list_readers.py FOLDER.
"""

import contextlib
import io
import json
import sys
import warnings
from pathlib import Path

import numpy as np

with contextlib.redirect_stdout(io.StringIO()):
    import hapi
    import pyexocross
    import radis

# In cm⁻¹: the step of a cross-section, and how far a line's wings are followed.
STEP, WING = 0.02, 60


def in_hapi(folder, known, temperature):
    """The cross-section of the pure isotopologue, and the number of lines in the chosen band."""
    (folder / "lines.header").write_text(json.dumps(hapi.HITRAN_DEFAULT_HEADER | {"table_name": "lines"}))
    hapi.db_begin(str(folder))
    axis, curve = hapi.absorptionCoefficient_Lorentz(
        Components=[(*known["numbers"], 1.0)],
        SourceTables="lines",
        partitionFunction=lambda _molecule, _number, at: known["partition"][f"{at:g}"],
        Environment={"T": temperature, "p": 1.0},
        WavenumberRange=known["range"],
        WavenumberStep=STEP,
        WavenumberWing=WING,
    )
    upper, lower = hapi.getColumns("lines", ["global_upper_quanta", "global_lower_quanta"])
    chosen = [
        [list(map(int, each.split())) for each in pair] == known["hitran"] for pair in zip(upper, lower, strict=True)
    ]
    inside = np.digitize(hapi.getColumn("lines", "nu"), known["range"]) == 1
    return axis, curve, int((inside & chosen).sum())


def in_radis(folder, known, temperature):
    """RADIS takes the real molecule's partition function and abundance. Ours replace them."""
    (molecule, number), (low, high) = known["numbers"], known["range"]
    factory = radis.SpectrumFactory(
        low, high, molecule=molecule, isotope=str(number), wstep=STEP, cutoff=0, truncation=WING, verbose=0
    )
    factory.load_databank(path=str(folder / "lines.par"), format="hitran", db_use_cached=False, load_columns="all")
    lines = factory.df0
    names = ["v"] if "vu" in lines else ["v1", "v2", "v3"]
    chosen = np.all([lines[name + "u"] == n for name, n in zip(names, known["radis"], strict=True)], axis=0)
    chosen &= np.all([lines[name + "l"] == 0 for name in names], axis=0)
    spectrum = factory.eq_spectrum(temperature, mole_fraction=1e-6, pressure=1.01325)
    axis, curve = spectrum.get("xsection", wunit="cm-1", Iunit="cm2")
    theirs, ours = (hapi.partitionSum(molecule, number, each) for each in (temperature, 296)), known["partition"]
    scale = np.divide(*theirs) * ours["296"] / ours[f"{temperature:g}"] / hapi.abundance(molecule, number)
    return axis, curve * scale, int(chosen.sum())


def in_pyexocross(folder, known, temperature):
    """From the ExoMol files, with our partition function as they give it."""
    common = {
        "database": "ExoMol",
        "molecule": "molecule",
        "isotopologue": "isotopologue",
        "dataset": "vibspec",
        "read_path": f"{folder}/",
        "save_path": f"{folder}/results/",
        "temperatures": [temperature],
        "min_range": known["range"][0],
        "max_range": known["range"][1],
        "output": "memory",
        "log": "none",
        "verbose": False,
        "ncputrans": 1,
    }
    whole = pyexocross.cross_sections(profile="Lorentzian", gamma_hwhm=0.07, bin_size=STEP, cutoff=WING, **common)
    band = pyexocross.stick_spectra(qns_filter={"vib": [f"{known['label']},ground"]}, **common)
    return whole.coords["wavenumber"], whole.select(), len(band.select())


def main(root):
    """Exits with 1 unless each reader has the absorption of every 250 cm⁻¹ within 1 %, and finds the band's lines."""
    short = False
    for folder in sorted(each for each in root.iterdir() if each.is_dir()):
        known = json.loads((folder / "known.json").read_text())
        for read in (in_hapi, in_radis, in_pyexocross):
            misses = []
            for temperature, sums in known["sums"].items():
                with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
                    axis, curve, count = read(folder, known, float(temperature))
                areas = np.histogram(axis, known["edges"], weights=curve * STEP)[0]
                misses.append(np.abs(areas - sums).max() / max(sums))
            short |= max(misses) > 0.01 or count != known["band_lines"]
            figures = ", ".join(f"{miss:.2%}" for miss in misses)
            print(
                f"{folder.name:5} {read.__name__[3:]:11} {figures}; {count} of {known['band_lines']} lines", flush=True
            )
    sys.exit(int(short))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
