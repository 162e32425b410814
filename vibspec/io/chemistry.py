"""What needs RDKit: geometries from SMILES, and from a molfile that is a drawing or leaves its hydrogens implicit."""

from typing import Any

import numpy as np
from attrs import evolve

from vibspec.errors import InputError
from vibspec.io.frame import Frame
from vibspec.molecules import Atom
from vibspec.support.limits import MOST_ATOMS, require_few_atoms

# The shapes that are tried for a molecule with no geometry: so many, and so many more for each bond that can turn.
_CONFORMERS, _PER_BOND = 12, 4
# Longer text cannot be a molecule within the limit, and would keep RDKit busy.
_LONGEST = 20 * MOST_ATOMS
# In kcal/mol, how near two energies of a force field are for one conformer.
_SAME = 2e-3


def _rdkit(purpose: str) -> tuple[Any, Any]:
    try:
        from rdkit import Chem, rdBase
        from rdkit.Chem import AllChem
    except ImportError:
        raise InputError(f"{purpose}, which needs RDKit: pip install 'vibspec[smiles]'.") from None
    rdBase.DisableLog("rdApp.*")
    return Chem, AllChem


def from_smiles(smiles: str) -> Frame:
    """A SMILES states no spin, so the frame has the likely ones."""
    (chem, shapes), text = _rdkit(f"smiles:{smiles} must be given a geometry"), smiles.strip()
    if len(text.split()) > 1:
        raise InputError(f"{text[:80]!r} has a space in it, at which a SMILES ends. Leave that out.")
    written = chem.MolFromSmiles(text[: 20 * _LONGEST], sanitize=False) if text else None
    if len(text) > _LONGEST or (written and written.GetNumAtoms() > MOST_ATOMS):
        raise InputError(f"{text[:40]}… has too many atoms: the limit is {MOST_ATOMS}.")
    if written and any(each.GetType() == "AtomValenceException" for each in chem.DetectChemistryProblems(written)):
        raise InputError(f"RDKit does not allow the valence of an atom in {text}. If it is meant, an xyz file will do.")
    if written is None or (molecule := chem.MolFromSmiles(text)) is None:
        raise InputError(
            f"{smiles[:80]!r} is not valid SMILES. Letter case matters: ethanol is CCO, and benzene c1ccccc1."
        )
    if len(chem.GetMolFrags(molecule)) > 1:
        raise InputError(f"smiles:{smiles} is more than one molecule. Give a complex as an xyz file.")
    frame = _frame(chem, shapes, chem.AddHs(molecule), embed=True)
    # Like O₂, a diatomic may have an open shell that no Lewis structure shows.
    highest = max(
        frame.multiplicity or 1,
        3 if len(frame.atoms) == 2 and min(a.number for a in frame.atoms) > 1 and not frame.multiplicity else 1,
    )
    spins = tuple(range(2 - highest % 2, highest + 1, 2))
    return evolve(frame, multiplicity=None, spins=spins) if len(spins) > 1 else frame


def from_rdkit(molecule: Any) -> Frame:
    """With its own geometry if it has one in three dimensions, and otherwise as its SMILES."""
    chem, shapes = _rdkit("This molecule must be read")
    if not (molecule.GetNumConformers() and molecule.GetConformer().Is3D()):
        return from_smiles(chem.MolToSmiles(chem.RemoveHs(molecule)))
    return _frame(chem, shapes, chem.AddHs(molecule, addCoords=True), embed=False)


def with_hydrogens(block: str, missing: str, multiplicity: int | None = None) -> Frame:
    """From one molfile. `missing` says what it leaves implicit, or that it is a drawing."""
    chem, shapes = _rdkit(f"{missing} Its geometry must be completed")
    molecule = chem.MolFromMolBlock(block, removeHs=False)
    if molecule is None:
        raise InputError(f"{missing} RDKit cannot complete it, since it finds the file's valences impossible.")
    drawn = not np.ptp(molecule.GetConformer().GetPositions()[:, 2]) or molecule.GetNumAtoms() < 4
    whole = chem.AddHs(molecule, addCoords=True)
    done = "They were added." if whole.GetNumAtoms() > molecule.GetNumAtoms() else "RDKit made a geometry from it."
    frame = _frame(chem, shapes, whole, embed=drawn)
    return evolve(frame, multiplicity=multiplicity or frame.multiplicity, notes=(f"{missing} {done}", *frame.notes))


def _embedded(chem: Any, shapes: Any, molecule: Any) -> tuple[list[Any], tuple[str, ...]]:
    """Distinct conformers of one stereoisomer, the lowest by a force field first."""
    count = _CONFORMERS + _PER_BOND * shapes.CalcNumRotatableBonds(molecule)
    if not (made := list(shapes.EmbedMultipleConfs(molecule, count, randomSeed=1))):
        raise InputError("RDKit finds no geometry for this molecule. Give one as an xyz file.")
    if shapes.MMFFHasAllMoleculeParams(molecule):
        energies = np.array([energy for _, energy in shapes.MMFFOptimizeMoleculeConfs(molecule, maxIters=1000)])
        order = np.argsort(energies, kind="stable")
        made = [made[k] for k in order[np.diff(energies[order], prepend=-np.inf) > _SAME]]

    def isomer(conformer: int) -> str:
        copy = chem.Mol(molecule)
        chem.AssignStereochemistryFrom3D(copy, conformer)
        return str(chem.MolToSmiles(chem.RemoveHs(copy)))

    first, notes = isomer(made[0]), []
    if any(str(each.specified) != "Specified" for each in chem.FindPotentialStereo(chem.RemoveHs(molecule))):
        notes.append(f"It leaves its stereochemistry open. The isomer that was taken is {first}.")
        made = [each for each in made if isomer(each) == first]
    return [molecule.GetConformer(each).GetPositions() for each in made], tuple(notes)


def _frame(chem: Any, shapes: Any, molecule: Any, *, embed: bool) -> Frame:
    require_few_atoms(molecule.GetNumAtoms(), "The molecule")
    conformers, notes = _embedded(chem, shapes, molecule) if embed else ([molecule.GetConformer().GetPositions()], ())
    atoms = list(molecule.GetAtoms())
    labels = tuple(Atom.parse(f"{atom.GetIsotope() or ''}{atom.GetSymbol()}") for atom in atoms)
    charge, unpaired = sum(a.GetFormalCharge() for a in atoms), sum(a.GetNumRadicalElectrons() for a in atoms)
    state = charge or None, unpaired + 1 if unpaired else None
    return Frame(labels, conformers[0], "", {}, 1, {}, *state, "angstrom", notes, conformers=tuple(conformers))
