"""Import paths of earlier releases, each leading to where its names live now. Nothing in vibspec uses them."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A module that is gone, and those that took its names.
_GONE = {
    **{name: f"support.{name}" for name in ("arrays", "files", "loading", "panels", "progress", "validators")},
    **{f"readers.{name}": f"io.{name}" for name in ("geometries", "measured", "table", "text", "xyz", "zmatrix")},
    **{f"recipes.{name}": f"recipes.gaussian.{name}" for name in ("stages", "tuning")},
    **{f"surrogate.{name}": f"surrogate.calls.{name}" for name in ("cache", "computer", "descent", "ledger", "trial")},
    **{f"surrogate.{name}": f"surrogate.fits.{name}" for name in ("invariants", "normal_variables", "regression")},
    **{f"surrogate.{name}": f"surrogate.plans.{name}" for name in ("guides", "placing")},
    **{f"jobs.{name}": f"problems.{name}" for name in ("complex_runs", "complexes", "inspection", "properties")},
    **{f"jobs.{name}": f"problems.{name}" for name in ("correction", "readers", "sources", "workers")},
    **{f"recipes.{name}": f"problems.{name}" for name in ("job", "planning")},
    **{f"sparse.following.{name}": f"vci.{name}" for name in ("bands", "causes", "dressing", "elements", "modes")},
    **{
        f"sparse.following.{name}": f"vci.{name}" for name in ("moves", "observables", "probes", "requests", "subspace")
    },
    **{f"sparse.series.{name}": f"series.{name}" for name in ("calculation", "carrying", "expansion", "fitting")},
    **{f"sparse.series.{name}": f"series.{name}" for name in ("forecast", "orders", "result")},
    **{f"sparse.series.{name}": f"series.large_amplitude.{name}" for name in ("across", "mean_shape", "motions")},
    **{f"sparse.series.{name}": f"series.large_amplitude.{name}" for name in ("one_well", "paths", "valleys")},
    **{f"sparse.series.{name}": f"valence.{name}" for name in ("curvilinear", "equilibrium")},
    "analysis.doubts": "analysis.surface_error",
    "calculation": "collocation.calculation",
    "collocation.memory": "executors.memory",
    "collocation.states": "results.states",
    "collocation.store": "executors.store",
    "driver": "jobs.driver problems.sources",
    "fitting": "surrogate",
    "fitting.dipoles": "surrogate.fits.dipoles",
    "fitting.energies": "surrogate.fits.first_format surrogate.fits.energies",
    "fitting.polynomial": "support.polynomial",
    "fitting.regression": "surrogate.fits.regression",
    "fitting.variables": "molecules.distances",
    "geometry": "io.molecule",
    "io.checkpoint": "executors.checkpoint",
    "io.exports": "formats.csv formats.jcamp formats.exomol io.points",
    "io.formats": "formats.suffixes",
    "io.hdf5": "formats.hdf5",
    "io.jobfile": "jobs.jobfile",
    "io.portable": "formats.portable",
    "jobs.series": "problems.series problems.series_route problems.series_plan",
    "molecule": "molecules.atoms",
    "parts": "registry.parts",
    "planning": "recipes.base problems.planning",
    "potentials.fitted": "surrogate.fitted",
    "potentials.table": "surrogate.table",
    "readers": "io",
    "recipes.family": "recipes.gaussian.design",
    "recipes.landscape": "recipes.gaussian.basins",
    "recipes.verdict": "recipes.gaussian.convergence results.convergence",
    "solving": "collocation.solving",
    "sparse.following": "vci.selected series.force_field",
    "sparse.following.chase": "vci.selected",
    "sparse.following.fields": "series.force_field",
    "sparse.following.findings": "vci.analysis",
    "sparse.following.follower": "vci.growth",
    "sparse.following.pursuit": "vci.targets",
    "sparse.following.reporting": "vci.analysis",
    "sparse.following.rounds": "vci.iteration",
    "sparse.series": "series.calculation",
    "sparse.series.difference": "problems.correction",
    "sparse.series.valence": "valence.internals",
    "sparse.series.wide_levels": "series.large_amplitude.levels",
    "sparse.series.wide_survey": "series.large_amplitude.survey",
    "sparse.terms": "vci.terms",
    "spectrum": "results.spectrum results.records results.summary",
    "rotation.responses": "rotation.large.contractions",
    "rotation.small_axes": "rotation.small.axes",
    "rotation.small_contraction": "rotation.small.contractions",
    "rotation.small_responses": "rotation.small.admixtures",
    "surrogate.dipole_fit": "surrogate.fits.dipoles",
    "surrogate.energy_fit": "surrogate.fits.first_format surrogate.fits.energies",
    "surrogate.grid_plan": "surrogate.plans.on_grids surrogate.plans.base",
    "surrogate.mode_plan": "surrogate.plans.in_modes",
    "surrogate.series": "surrogate.fits.products",
    "surrogate.series_fit": "surrogate.fits.energies",
    "surrogate.series_kernel": "surrogate.fits.product_kernel",
    "tables": "results.tables",
    "wavefunctions": "results.wavefunctions",
}
# A module that remains, and those that took some of its names.
_SPLIT = {
    "collocation.assembly": "support.threads",
    "coordinates.base": "molecules.geometry",
    "coordinates.exchange": "molecules.geometry",
    "dipoles": "dipoles.potential",
    "io": "formats jobs",
    "potentials": "surrogate",
    "recipes.auto": "recipes.gaussian.recipe",
    "registry": "registry.discovery",
    "results.records": "results.summary",
    "rotation.small": "rotation.small.basis",
}
_EXPORTED = {"io": ["read", "read_job", "write"], "potentials": ["Table"]}
_RENAMED = {
    "Family": "BasisDesign",
    "Landscape": "BasinMap",
    "Result": "Comparison",
    "Shape": "SymmetricVariables",
    "Chase": "SelectedCI",
    "Findings": "StateAnalysis",
    "Follower": "BasisGrowth",
    "Hamiltonian": "MatrixElements",
    "Pursuit": "Target",
    "Round": "Iteration",
    "Series": "HermiteSeries",
    "Valence": "Internals",
    "Valley": "PathLevels",
}


def _find(old: str, name: str) -> Any:
    child = f"{old}.{name}".lstrip(".")
    if child in _GONE:
        return import_module(f"vibspec.{child}")
    homes = (_GONE | _SPLIT).get(old, "").split()
    if name == "__all__" and old in _GONE:
        return [each for home in homes for each in vars(import_module(f"vibspec.{home}")) if each[0] != "_"]
    for home in () if name.startswith("__") else homes:
        members = vars(import_module(f"vibspec.{home}"))
        found = members.get(name, members.get(_RENAMED.get(name, name), members))
        # A module that has not been imported yet must not be taken for its namesake elsewhere.
        if found is not members and not isinstance(found, ModuleType):
            return found
    raise AttributeError(f"module {f'vibspec.{old}'.rstrip('.')!r} has no attribute {name!r}")


def _forward(module: ModuleType) -> None:
    old = module.__name__.partition(".")[2]
    module.__getattr__ = partial(_find, old)  # type: ignore[method-assign]
    if old in _EXPORTED:
        module.__all__.extend(_EXPORTED[old])


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package == "vibspec" and old in _GONE:
            return ModuleSpec(name, self, is_package=any(other.startswith(f"{old}.") for other in _GONE))
        return None

    def exec_module(self, module: ModuleType) -> None:
        _forward(module)


def keep_released_paths() -> None:
    sys.meta_path.insert(0, _OldPaths())
    # Importing the package sparse would import numba, which most commands can do without.
    for old in {*_SPLIT, *(name.rpartition(".")[0] for name in _GONE)} - {*_GONE, "sparse"}:
        _forward(import_module(f"vibspec.{old}".rstrip(".")))
