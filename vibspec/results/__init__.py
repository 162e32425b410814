"""What either engine gives: states, their wavefunctions, and levels with bars."""

from vibspec.results.curves import recorded_curve
from vibspec.results.fundamentals import Fundamental, Stick
from vibspec.results.partition import thermochemistry
from vibspec.results.records import Band, Level, Mode, RotationalLevel, Share, Step
from vibspec.results.sample import Conformer, RotorConstants, Thermochemistry
from vibspec.results.spectrum import Spectrum
from vibspec.results.states import Eigenvectors, States
from vibspec.results.summary import Summary
from vibspec.results.wavefunctions import Wavefunctions

__all__ = [
    "Band",
    "Conformer",
    "Eigenvectors",
    "Fundamental",
    "Level",
    "Mode",
    "RotationalLevel",
    "RotorConstants",
    "Share",
    "Spectrum",
    "States",
    "Step",
    "Stick",
    "Summary",
    "Thermochemistry",
    "Wavefunctions",
    "recorded_curve",
    "thermochemistry",
]
