"""What either engine gives: states, their wavefunctions, and levels with bars."""

from vibspec.results.fundamentals import Fundamental, Stick
from vibspec.results.records import Band, Level, Mode, RotationalLevel, Share, Step, Summary
from vibspec.results.spectrum import Spectrum
from vibspec.results.states import States
from vibspec.results.wavefunctions import Wavefunctions

__all__ = [
    "Band",
    "Fundamental",
    "Level",
    "Mode",
    "RotationalLevel",
    "Share",
    "Spectrum",
    "States",
    "Step",
    "Stick",
    "Summary",
    "Wavefunctions",
]
