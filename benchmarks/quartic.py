"""A surface's quartic field, read from an fchk, beside its exact fundamentals: python -m benchmarks.quartic JOB…"""

import sys
import tempfile
from functools import cached_property
from pathlib import Path

import numpy as np
import periodictable

import vibspec
from benchmarks.surrogates import Costly
from vibspec import units
from vibspec.jobs.jobfile import as_job
from vibspec.molecules.geometry import centred
from vibspec.problems.sources import potential_of
from vibspec.surfaces.readings import differenced
from vibspec.symmetry.vibrations import internal_space

BOHR, HARTREE = units.LENGTH["angstrom"], units.ENERGY["hartree"]
# In bohr for the Hessian, and in √u bohr along a mode.
SHORT, LONG = 2e-3, 0.01


class Derivatives:
    """In atomic units, of an `energy` in cm⁻¹ for positions in Å, at its `minimum`."""

    def __init__(self, energy, elements, masses, minimum):
        self.energy, self.elements, self.masses = energy, elements, np.array(masses)
        self.positions = centred(np.array(minimum), self.masses) * BOHR

    def hessian(self, x):
        def slopes(at):
            return differenced(lambda y: self.energy(y / BOHR) / HARTREE, at, SHORT).reshape(len(at), -1)

        steps = SHORT * np.eye(x.size).reshape(-1, *x.shape)
        return (slopes(x + steps) - slopes(x - steps)) / (2 * SHORT)

    @cached_property
    def triangles(self):
        """The lower triangle of the Hessian, and of its two derivatives along each mode. The modes' signs are mixed."""
        roots, inner = np.repeat(self.masses, 3) ** 0.5, internal_space(self.positions, self.masses)
        middle = self.hessian(self.positions)
        vectors = np.linalg.eigh(inner.T @ (middle / np.outer(roots, roots)) @ inner)[1]
        vectors[:, 1:] *= -1
        modes = ((inner @ vectors).T / roots).reshape(-1, *self.positions.shape)
        up, down = (np.array([self.hessian(self.positions + step * mode) for mode in modes]) for step in (LONG, -LONG))
        rows, columns = np.tril_indices(len(middle))
        higher = np.array([(up - down) / (2 * LONG), (up + down - 2 * middle) / LONG**2])
        return middle[rows, columns], higher[..., rows, columns]

    def fchk(self, sign=1):
        blocks = {
            "Atomic numbers": [periodictable.elements.symbol(element).number for element in self.elements],
            "Current cartesian coordinates": self.positions,
            "Real atomic weights": self.masses,
            "Cartesian Force Constants": sign * self.triangles[0],
            "Cartesian 3rd/4th derivatives": self.triangles[1],
        }
        lines = ["A model", "Freq RHF", f"{'Number of atoms':43}I{len(self.masses):17d}", f"{'Charge':43}I{0:17d}"]
        for name, values in blocks.items():
            lines += [f"{name:43}R   N={np.size(values):12d}", *(f"{value:16.8E}" for value in np.ravel(values))]
        return "\n".join(lines)


def compare(target):
    job = as_job(target, dipole=False, fundamentals=True)
    exact, source = vibspec.run(job, recipe="sparse", tolerance=0.3), Costly(potential_of(job))
    surface = exact.surface
    minimum = surface.angstroms(surface.minimum[None])[0]
    field = Derivatives(lambda x: source.clean(x / surface.angstrom), source.elements, exact.masses, minimum)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "field.fchk").write_text(field.fchk())
        found = vibspec.run(path)
    gaps = [ours.energy - true.energy for ours, true in zip(found.fundamentals, exact.fundamentals, strict=True)]
    return f"{target}: within {np.abs(gaps).max():.1f} cm⁻¹: {' '.join(f'{gap:.1f}' for gap in gaps)}"


if __name__ == "__main__":
    for each in sys.argv[1:] or ["formaldehyde"]:
        print(compare(each), flush=True)
