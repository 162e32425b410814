"""A new molecule in one small class: a model of hydrogen sulphide, with Morse bonds and a cosine bend."""

import numpy as np

import vibspec


class HydrogenSulphide(vibspec.Potential):
    atoms = ("S", "H", "H")
    geometry = ((0, 0, 0), (1.3, 0, 0), (0, 1.3, 0))
    length_unit = "angstrom"
    energy_unit = "cm-1"

    def energy(self, positions):
        bonds = positions[:, 1:] - positions[:, :1]
        lengths = np.linalg.norm(bonds, axis=2)
        cosine = (bonds[:, 0] * bonds[:, 1]).sum(axis=1) / lengths.prod(axis=1)
        return 38000 * (np.expm1(-1.68 * (lengths - 1.336)) ** 2).sum(axis=1) + 19000 * (cosine + 0.037) ** 2


if __name__ == "__main__":
    spectrum = vibspec.run(HydrogenSulphide(), levels=8, tolerance=0.1)
    for level in spectrum.levels:
        print(f"{level.energy:9.3f} ± {level.error:.3f}  {level.symmetry}  {level.assignment}")
    length = spectrum.wavefunctions.expectation(lambda x: np.linalg.norm(x[:, 1] - x[:, 0], axis=1), cartesian=True)
    print(f"The mean S–H distance in the ground state is {length[0]:.4f} Å.")
