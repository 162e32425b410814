"""Pictures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from vibspec.plotting.axes import SIZE
from vibspec.plotting.grids import plot_grid, plot_pair_correlation
from vibspec.plotting.levels import plot_convergence, plot_levels
from vibspec.plotting.lines import cross_section, plot_lines
from vibspec.plotting.raman import plot_raman
from vibspec.plotting.spectra import broaden, plot_spectrum
from vibspec.plotting.wavefunctions import plot_wavefunction

__all__ = [
    "SIZE",
    "broaden",
    "cross_section",
    "plot_convergence",
    "plot_grid",
    "plot_levels",
    "plot_lines",
    "plot_pair_correlation",
    "plot_raman",
    "plot_spectrum",
    "plot_wavefunction",
]
