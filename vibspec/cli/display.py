"""Results as people read them."""

import json
import shutil
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import click

from vibspec import units
from vibspec.cli.console import printable
from vibspec.problems.planning import Plan
from vibspec.results.sample_tables import sample_tables
from vibspec.results.spectrum import Spectrum
from vibspec.results.tables import WORDS, band_table, fundamental_table, heading, level_table, rotational_table


def print_json(data: Any) -> None:
    click.echo(json.dumps(data, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in header:
        table.add_column(Text(printable(name)), justify="left" if name in WORDS else "right", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    # A narrow terminal may fold a line, but must never cut a number short.
    console = Console(width=400)
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_notes(notes: Iterable[str], prefix: str = "Note", *, err: bool = False) -> None:
    for note in notes:
        click.echo(
            textwrap.fill(f"{prefix}: {note}", min(shutil.get_terminal_size().columns, 110))
            if not err
            else f"{prefix}: {note}",
            err=err,
        )


def print_spectrum(spectrum: Spectrum, as_json: bool) -> None:
    if as_json:
        print_json(spectrum.to_dict())
        print_notes(spectrum.notes, err=True)
        return
    click.echo("\n".join([*heading(spectrum), ""]))
    if not (spectrum.recipe == "series" and spectrum.fundamentals):
        print_table(*level_table(spectrum))
        if spectrum.fundamentals:
            click.echo()
    if spectrum.fundamentals:
        print_table(*fundamental_table(spectrum))
    header, rows = band_table(spectrum)
    if spectrum.rotational_levels:
        _print_rotation(spectrum)
    elif rows:
        click.echo(f"\nThe strongest hot bands at {spectrum.temperature:g} K\n")
        print_table(header, rows)
    for title, header, rows in sample_tables(spectrum):
        click.echo(f"\n{title}\n")
        print_table(header, rows)
    if spectrum.notes:
        click.echo()
        print_notes(spectrum.notes)


def _print_rotation(spectrum: Spectrum) -> None:
    header, rows = rotational_table(spectrum)
    count, highest = len(spectrum.rotational_levels), max(level.J for level in spectrum.rotational_levels)
    click.echo(f"\nThe lowest of {count:,} rotational levels up to J = {highest}. --json and --output give them all.\n")
    print_table(header, rows)
    if spectrum.partition_function:
        click.echo(f"\nPartition function at {spectrum.temperature:g} K: {spectrum.partition_function:.6g}")
    if spectrum.line_cut:
        click.echo(f"Lines above {spectrum.line_cut:g} cm/molecule: {len(spectrum.lines):,}")


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"


def print_plan(plan: Plan) -> None:
    click.echo(plan.title + (f", by the {plan.recipe} recipe" if plan.recipe else ""))
    click.echo(f"Basis functions:     {plan.basis_size:,}" + (f" in {plan.blocks} blocks" if plan.blocks > 1 else ""))
    click.echo(
        f"Collocation points:  {plan.collocation_points:,}" if plan.collocation_points else "Exact matrix elements"
    )
    if plan.calls:
        click.echo(f"Calls:               {plan.calls:,}")
    click.echo(f"Peak memory:         {units.format_bytes(plan.peak_memory)} of {units.format_bytes(plan.memory)}")
    click.echo(f"Time on this machine: about {_duration(plan.seconds)}")
    print_notes(plan.notes)


def print_inspection(found: dict[str, Any]) -> None:
    suffix = "" if found["units"] == units.MODEL else " cm⁻¹"
    click.echo(found["title"] + (f", {found['group']}" if found["group"] else ""))
    masses = [f"{atom} {mass:.6f}" for atom, mass in zip(found["atoms"], found["masses"], strict=False)]
    click.echo(f"Masses: {', '.join(masses or map(str, found['masses']))}\n")
    where = f"minimum ({found['length_unit']}, rad)" if found["length_unit"] else "minimum"
    if found["minimum"]:
        print_table(["coordinate", where], [[name, f"{value:.6f}"] for name, value in found["minimum"].items()])
        click.echo()
    modes = [[mode["label"], mode["symmetry"] or "", f"{mode['frequency']:.6g}"] for mode in found["modes"]]
    if modes:
        print_table(["mode", "sym", f"harmonic{suffix}"], modes)
        click.echo()
    if wells := found["other_wells"]:
        rows = [[f"{well['depth']:.6g}", f"{well['barrier']:.6g}"] for well in wells]
        print_table([f"another well at{suffix}", "behind a barrier of"], rows)
        click.echo()
    if found["noise"] is not None:
        click.echo(f"Noise: {found['noise']:.1g}{suffix}. No hole or way out below {found['closed_to']:.5g}{suffix}.")
    print_notes(found["notes"])
    print_notes(found["warnings"], "Warning")
    if not found["warnings"]:
        click.echo("Nothing looks wrong.")
