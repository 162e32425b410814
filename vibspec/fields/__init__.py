"""Force fields in internal coordinates: source → `Sampler` → `Dataset` → `Fitter` → `ValenceField`.

Importing this package imports numba, so the rest of vibspec does so only when a field is used.
"""

from vibspec.fields.dataset import Dataset
from vibspec.fields.field import ValenceField
from vibspec.fields.fitters import Fitter, LocalFitter
from vibspec.fields.samplers import AlongModes, GroundState, Sampler
from vibspec.valence.equilibrium import Equilibrium

__all__ = ["AlongModes", "Dataset", "Equilibrium", "Fitter", "GroundState", "LocalFitter", "Sampler", "ValenceField"]
