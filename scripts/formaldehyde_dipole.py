"""Compute formaldehyde's dipole with PySCF, and write the fit that vibspec ships.

    pip install pyscf
    python scripts/formaldehyde_dipole.py

Each dipole is kept in build/ as it finishes, so the script can be stopped and started again.
"""

import json
from pathlib import Path

import numpy as np
from pyscf import dft, gto

from vibspec.distributions import Semiclassical
from vibspec.grids import QuasiRegular
from vibspec.potentials import Formaldehyde
from vibspec.surrogate.fits.dipoles import fit_dipoles

ROOT = Path(__file__).resolve().parents[1]
ELEMENTS = ("C", "O", "H", "H")
FUNCTIONAL, BASIS, POINTS = "b3lyp", "def2-svpd", 200


def dipole(positions: np.ndarray) -> list[float]:
    molecule = gto.M(atom=list(zip(ELEMENTS, positions, strict=True)), basis=BASIS, verbose=0)
    field = dft.RKS(molecule, xc=FUNCTIONAL).density_fit()
    field.grids.level = 2
    field.conv_tol = 1e-8
    field.kernel()
    if not field.converged:
        raise RuntimeError(f"The SCF did not converge at {positions}.")
    return field.dip_moment(unit="Debye", verbose=0).tolist()


def main() -> None:
    surface = Formaldehyde().surface
    kept = ROOT / "build" / "formaldehyde-dipoles.json"
    kept.parent.mkdir(exist_ok=True)
    if kept.exists():
        data = json.loads(kept.read_text())
    else:
        points = QuasiRegular().generate(Semiclassical(surface, 15000, 5000), POINTS - 1, np.random.default_rng(0))
        data = {"positions": surface.angstroms(np.vstack([surface.minimum, points])).tolist(), "dipoles": []}
    for positions in data["positions"][len(data["dipoles"]) :]:
        data["dipoles"].append(dipole(np.array(positions)))
        kept.write_text(json.dumps(data))
    fit = fit_dipoles(ELEMENTS, np.array(data["positions"]), np.array(data["dipoles"]))
    shipped = {
        "theory": f"{FUNCTIONAL.upper()}/def2-SVPD",
        "error": round(fit.error, 5),
        "centres": fit.variables.centres.tolist(),
        "scales": fit.variables.scales.tolist(),
        "steepness": fit.variables.steepness,
        "exponents": fit.exponents.tolist(),
        "coefficients": fit.coefficients.round(9).tolist(),
    }
    (ROOT / "vibspec/potentials/data/formaldehyde_dipole.json").write_text(json.dumps(shipped) + "\n")
    print(f"{POINTS} dipoles, with an rms error of {fit.error:.4f} D on held-out points")


if __name__ == "__main__":
    main()
