"""For a paper: a LaTeX table, the geometry, and a paragraph of methods."""

import re
from pathlib import Path

from vibspec.errors import InputError
from vibspec.formats.base import Format
from vibspec.molecules import Atom
from vibspec.results import Spectrum
from vibspec.results.tables import WORDS, fundamental_table, level_table
from vibspec.support.spelling import one_line

_LATEX = {each: f"\\{each}" for each in "&%$#_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "–": "--", "[": "{[}"}
_LATEX |= {"⁻¹": "$^{-1}$", "±": r"$\pm$", "Å⁴": r"\AA$^4$", "ρ": r"$\rho$", "≡": r"$\equiv$", "<": "$<$", ">": "$>$"}
# What to cite, by a pattern in a result's title or settings.
_SOURCES = {
    "GFN2": "GFN2-xTB: Bannwarth, Ehlert and Grimme, J. Chem. Theory Comput. 15, 1652 (2019)",
    "GFN1": "GFN1-xTB: Grimme, Bannwarth and Shushkov, J. Chem. Theory Comput. 13, 1989 (2017)",
    "Pyscf": "PySCF: Sun et al., J. Chem. Phys. 153, 024109 (2020)",
    "b3lyp": "B3LYP: Stephens, Devlin, Chabalowski and Frisch, J. Phys. Chem. 98, 11623 (1994)",
    "def2-": "the def2 bases: Weigend and Ahlrichs, Phys. Chem. Chem. Phys. 7, 3297 (2005)",
    "'(gaussian|paper)'": "collocation: Flynn and Mandelshtam, arXiv:2108.12069 (2021)",
}
_ENGINES = {
    "series": "a series in curvilinear normal coordinates, solved by vibrational configuration interaction or by "
    "perturbation theory with its resonances in polyads",
    "sparse": "a pruned product basis",
    "complex": "the rotor functions of rigid monomers",
}


def _latex(text: str) -> str:
    return re.sub("|".join(map(re.escape, _LATEX)), lambda found: _LATEX[found[0]], " ".join(text.split()))


class Latex(Format):
    """The fundamentals, or else the levels, for the package booktabs."""

    def write(self, spectrum: Spectrum, path: Path) -> None:
        header, rows = (fundamental_table if spectrum.fundamentals else level_table)(spectrum)
        first, *body = [" & ".join(map(_latex, row)) + r" \\" for row in [header, *rows]]
        aligned = "".join("l" if name in WORDS else "r" for name in header)
        lines = [r"\begin{table}", rf"\caption{{{_latex(spectrum.title)}}}", rf"\begin{{tabular}}{{{aligned}}}"]
        lines += [r"\toprule", first, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""]
        path.write_text("\n".join(lines), "utf-8", "replace")


class Xyz(Format):
    """The minimum in Å, or each conformer's."""

    def write(self, spectrum: Spectrum, path: Path) -> None:
        if not spectrum.geometry:
            raise InputError(f"The result for {spectrum.title} has no geometry.")
        lines = []
        for geometry in (each.geometry for each in spectrum.conformers or (spectrum,)):
            lines += [str(len(geometry)), one_line(spectrum.title)]
            for label, position in zip(spectrum.atoms, geometry, strict=True):
                lines.append(f"{Atom.parse(label).element:<2}" + "".join(f"{each:15.8f}" for each in position))
        path.write_text("\n".join([*lines, ""]), "utf-8", "replace")


def methods_text(spectrum: Spectrum) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in spectrum.versions.items())
    engine = _ENGINES.get(spectrum.recipe or "", "distributed Gaussians, by rectangular collocation")
    said = [f"The vibrational levels of {one_line(spectrum.title)} were computed by {versions}, with {engine}."]
    if spectrum.calls_by_source:
        calls = " and ".join(f"{count:,} on {name}" for name, count in spectrum.calls_by_source.items())
        said.append(f"The single points were {calls}.")
    if factors := spectrum.settings.get("factors"):
        said.append(f"Force constants were scaled: {', '.join(f'{kind} by {f:g}' for kind, f in factors.items())}.")
    if bars := [row.error for row in spectrum.fundamentals or spectrum.levels if row.error]:
        said.append(f"The largest estimated error of the solver is {max(bars):.2g} {spectrum.units}.")
    if errors := [row.method_error for row in spectrum.fundamentals if row.method_error]:
        said.append(f"Nine in ten measured values are expected within {min(errors):.0f} to {max(errors):.0f} cm-1.")
    known = f"{spectrum.title} {spectrum.settings} {spectrum.recipe!r}"
    cited = [source for pattern, source in _SOURCES.items() if re.search(pattern, known, re.IGNORECASE)]
    return "\n".join([" ".join(said), "", *(f"Cite for {each}." for each in cited), ""])


class Methods(Format):
    """A paragraph on how the result was made, and what to cite."""

    def write(self, spectrum: Spectrum, path: Path) -> None:
        path.write_text(methods_text(spectrum), "utf-8", "replace")
