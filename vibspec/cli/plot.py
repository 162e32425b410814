"""The plot command."""

from pathlib import Path

import click
from attrs import evolve

from vibspec import formats
from vibspec.cli.options import PATH
from vibspec.errors import InputError
from vibspec.support.files import replacing, require_writable


@click.command()
@click.argument("file", type=PATH)
@click.option(
    "--kind",
    type=click.Choice(["spectrum", "raman", "lines", "levels", "wavefunction", "convergence"]),
    help="[default: lines for a result that has them, or else spectrum]",
)
@click.option(
    "--output", "-o", type=PATH, metavar="PICTURE", help="A .png, .svg or .pdf file.  [default: FILE-KIND.png]"
)
@click.option(
    "--width",
    type=float,
    default=20.0,
    show_default=True,
    help="Of each band at half height, in cm-1. 0 draws sticks alone.",
)
@click.option("--resolution", type=float, default=1.0, show_default=True, help="For lines: their width, in cm-1.")
@click.option("--temperature", type=float, metavar="KELVIN", help="For lines and Raman.  [default: the result's]")
@click.option("--laser", type=float, default=532.0, show_default=True, metavar="NM", help="For Raman: its wavelength.")
@click.option("--range", "span", type=(float, float), metavar="LOW HIGH", help="The wavenumbers to show.")
@click.option(
    "--overlay", type=PATH, multiple=True, help="A measured spectrum (CSV or JCAMP-DX), or another .h5 result."
)
@click.option("--level", default="0", show_default=True, help="For a wavefunction: its number, or a label such as 2v4.")
@click.option(
    "--along",
    metavar="NAME[,NAME]",
    help="For a wavefunction: the coordinates of the cut.  [default: where it is widest]",
)
@click.option("--reverse", is_flag=True, help="With the wavenumbers falling to the right.")
@click.option("--plain", is_flag=True, help="Lorentzians, with no rotational contours.")
def plot(
    file: Path,
    kind: str | None,
    output: Path | None,
    width: float,
    span: tuple[float, float] | None,
    overlay: tuple[Path, ...],
    level: str,
    along: str | None,
    resolution: float = 1.0,
    temperature: float | None = None,
    laser: float = 532.0,
    reverse: bool = False,
    plain: bool = False,
) -> None:
    """Draw a stored result."""
    from matplotlib.figure import Figure

    from vibspec import plotting
    from vibspec.io.measured import read_measured

    spectrum = formats.read(file)
    kind = kind or ("raman" if spectrum.raman_sticks and not spectrum.sticks else None)
    kind = kind or ("lines" if len(spectrum.lines) or temperature else "spectrum")
    output = output or file.with_name(f"{file.stem}-{kind}.png")
    if output.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{output} must end in .png, .svg or .pdf.")
    require_writable(output)
    if overlay and kind not in ("spectrum", "raman", "lines"):
        raise InputError("--overlay is for --kind spectrum, raman or lines.")
    figure = Figure(figsize=plotting.SIZE, layout="constrained")
    ax = figure.subplots()
    others = [
        formats.read(path) if path.suffix.lower() in (".h5", ".hdf5") else read_measured(path) for path in overlay
    ]
    if kind == "spectrum":
        plotting.plot_spectrum(
            evolve(spectrum, rotor=None) if plain else spectrum, width=width, span=span, overlays=others, ax=ax
        )
    elif kind == "raman":
        heat = temperature or spectrum.temperature or 296.0
        plotting.plot_raman(spectrum, laser=laser, temperature=heat, width=width, span=span, overlays=others, ax=ax)
    elif kind == "lines":
        plotting.plot_lines(spectrum, resolution=resolution, temperature=temperature, span=span, overlays=others, ax=ax)
    elif kind == "levels":
        plotting.plot_levels(spectrum, ax=ax)
    elif kind == "wavefunction":
        plotting.plot_wavefunction(
            spectrum, int(level) if level.isdecimal() else level, along.split(",") if along else None, ax=ax
        )
    else:
        plotting.plot_convergence(spectrum, ax=ax)
    if reverse:
        ax.invert_xaxis()
    with replacing(output) as temporary:
        figure.savefig(temporary, format=output.suffix[1:].lower(), dpi=130)
    click.echo(f"Wrote {output}.", err=True)
