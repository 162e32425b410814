"""What needs RDKit: a geometry from SMILES, and the hydrogens that a molfile leaves implicit."""

from typing import Any

import numpy as np

from vibspec.errors import InputError
from vibspec.io.frame import Frame
from vibspec.molecules import Atom

# The shapes that are tried for a molecule with no geometry. The lowest by a force field is taken.
_CONFORMERS = 12
# Longer text cannot be a molecule of 30 atoms, and would keep RDKit busy.
_LONGEST, _MOST_ATOMS = 400, 100


def _rdkit(purpose: str) -> tuple[Any, Any]:
    try:
        from rdkit import Chem, rdBase
        from rdkit.Chem import AllChem
    except ImportError:
        raise InputError(f"{purpose}, which needs RDKit: pip install 'vibspec[smiles]'.") from None
    rdBase.DisableLog("rdApp.*")
    return Chem, AllChem


def from_smiles(smiles: str) -> Frame:
    chem, shapes = _rdkit(f"smiles:{smiles} must be given a geometry")
    molecule = chem.MolFromSmiles(smiles.strip()) if 0 < len(smiles.strip()) < _LONGEST else None
    if molecule is None:
        raise InputError(
            f"{smiles[:80]!r} is not valid SMILES. Letter case matters: ethanol is CCO, and benzene c1ccccc1."
        )
    if len(chem.GetMolFrags(molecule)) > 1:
        raise InputError(f"smiles:{smiles} is more than one molecule. Give a complex as an xyz file.")
    return _frame(chem.AddHs(molecule), shapes, embed=True)


def with_hydrogens(block: str, missing: str) -> Frame:
    """From one molfile. `missing` says what it leaves implicit."""
    chem, shapes = _rdkit(f"{missing} They must be added")
    molecule = chem.MolFromMolBlock(block, removeHs=False)
    if molecule is None:
        raise InputError(f"{missing} RDKit cannot add them, since it finds the file's valences impossible.")
    drawn = not np.ptp(molecule.GetConformer().GetPositions()[:, 2]) or molecule.GetNumAtoms() < 4
    return _frame(chem.AddHs(molecule, addCoords=True), shapes, embed=drawn, notes=(f"{missing} They were added.",))


def _frame(molecule: Any, shapes: Any, *, embed: bool, notes: tuple[str, ...] = ()) -> Frame:
    if molecule.GetNumAtoms() > _MOST_ATOMS:
        raise InputError(f"The molecule has {molecule.GetNumAtoms()} atoms, far beyond the limit of 30.")
    chosen = -1
    if embed:
        if not (made := list(shapes.EmbedMultipleConfs(molecule, _CONFORMERS, randomSeed=1))):
            raise InputError("RDKit finds no geometry for this molecule. Give one as an xyz file.")
        known = shapes.MMFFHasAllMoleculeParams(molecule)
        energies = [energy for _, energy in shapes.MMFFOptimizeMoleculeConfs(molecule)] if known else [0.0]
        chosen = made[int(np.argmin(energies))]
        if np.ptp(energies) > 0.01:
            notes += (f"Its conformer is the lowest of {len(made)} tries by the MMFF94 force field.",)
    atoms = list(molecule.GetAtoms())
    labels = tuple(Atom.parse(f"{atom.GetIsotope() or ''}{atom.GetSymbol()}") for atom in atoms)
    charge, unpaired = sum(a.GetFormalCharge() for a in atoms), sum(a.GetNumRadicalElectrons() for a in atoms)
    positions, state = (
        molecule.GetConformer(chosen).GetPositions(),
        (charge or None, unpaired + 1 if unpaired else None),
    )
    return Frame(labels, positions, "", {}, 1, {}, *state, "angstrom", notes)
