"""The commands."""

from pathlib import Path
from typing import Any

import click
from attrs import evolve

from vibspec import formats, registry
from vibspec.cli.assign import batch, compare
from vibspec.cli.console import Commands, Overdue, Stopped, cut_short_after, seal_stdout, working
from vibspec.cli.display import print_inspection, print_json, print_notes, print_plan, print_spectrum, print_table
from vibspec.cli.options import PATH, isotopes_option, job_options, json_option, levels_option, method_options
from vibspec.cli.plot import plot
from vibspec.errors import InputError
from vibspec.formats.csv import curve_text
from vibspec.formats.report import Report
from vibspec.formats.suffixes import format_of, require_format
from vibspec.io.measured import read_measured
from vibspec.io.points import geometries_text
from vibspec.jobs import driver
from vibspec.jobs.jobfile import as_job
from vibspec.potentials import Potential
from vibspec.problems.correction import Corrected
from vibspec.problems.sources import potential_of, reader_of, source_of
from vibspec.support.files import replacing, require_writable
from vibspec.support.progress import drafts
from vibspec.surrogate import Surrogate


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="vibspec")
def main() -> None:
    """Anharmonic vibrational levels and spectra of molecules.

    The exit status is 0 for success, 2 for bad input or a refusal, and 3 for a result that is given but
    did not reach its tolerance.
    """


for command in (plot, compare, batch):
    main.add_command(command)


@main.command()
@click.argument("target")
@job_options
@click.option("--output", type=PATH, metavar="FILE.h5", help="Keep the result. Another suffix makes an export.")
@click.option("--checkpoint", type=PATH, metavar="DIR", help="Keep the work, so that the same command goes on from it.")
@click.option("--dry-run", is_flag=True, help="Print the sizes, the memory and the time, and stop.")
@json_option
def run(target: str, as_json: bool, dry_run: bool, **options: Any) -> None:
    """Compute the levels of TARGET, a registered potential, a job file or a saved surface.

    TARGET may also be a geometry file or such as smiles:CCO, with a --quality or a --method. Or it is another program's
    frequency job, or an anharmonic run of Gaussian, ORCA or CFOUR.
    """
    job = as_job(target, **options)
    if job.output:
        require_format(job.output)
    if dry_run:
        with working(), cut_short_after(job.time_limit):
            plan = driver.plan(job)
        print_json(plan.to_dict()) if as_json else print_plan(plan)
        return
    with drafts() as latest:
        try:
            with working(), cut_short_after(job.time_limit):
                spectrum = driver.solve(job)
        except (KeyboardInterrupt, Stopped, Overdue) as signalled:
            if latest:
                print_spectrum(spectrum := latest[0](), as_json)
                if job.output and isinstance(signalled, Overdue):
                    formats.write(spectrum, job.output)
            raise
    try:
        if job.output:
            formats.write(spectrum, job.output)
    finally:
        # If the disk has filled meanwhile, the levels are still shown.
        print_spectrum(spectrum, as_json)
    if job.output:
        print_notes(format_of(job.output).notes_on(spectrum), err=True)
    seal_stdout()
    click.get_current_context().exit(0 if spectrum.converged else 3)


@main.command()
@click.argument("file", type=PATH)
@json_option
def show(file: Path, as_json: bool) -> None:
    """Print a stored result again."""
    print_spectrum(formats.read(file), as_json)


@main.command()
@click.argument("file", type=PATH)
@click.argument("output", type=PATH)
@click.option("--overlay", type=PATH, multiple=True, help="For a report: a measured spectrum (CSV or JCAMP-DX).")
@click.option("--curve", is_flag=True, help="To a .csv: what an instrument would record.")
@click.option("--resolution", type=float, metavar="W", help="Of the curve.  [default: the result's]")
@click.option("--temperature", type=float, metavar="KELVIN", help="Of the curve.  [default: the result's, or 298.15]")
@click.option("--plain", is_flag=True, help="Lorentzians, with no rotational contours.")
def export(
    file: Path,
    output: Path,
    overlay: tuple[Path, ...] = (),
    curve: bool = False,
    resolution: float | None = None,
    temperature: float | None = None,
    plain: bool = False,
) -> None:
    """Write a stored result by the suffix of OUTPUT: .csv, .jdx, .html, .molden or HITRAN's .par.

    For a paper there are .tex, .xyz, and .txt for the methods. Cantera's is .yaml. ExoMol's are .states, .trans, .pf
    and .def.json.
    """
    spectrum = formats.read(file)
    if curve or plain or resolution is not None or temperature is not None:
        if not curve or overlay or output.suffix.lower() != ".csv":
            raise InputError("--resolution, --temperature and --plain go with --curve, which writes a .csv file.")
        require_writable(output)
        with replacing(output) as temporary:
            temporary.write_bytes(curve_text(spectrum, resolution, temperature, plain=plain).encode())
        return
    if overlay:
        if output.suffix.lower() != ".html":
            raise InputError("--overlay is for a report, which ends in .html.")
        require_format(output)
        with replacing(output) as temporary:
            Report(tuple(map(read_measured, overlay))).write(spectrum, temporary)
        return
    formats.write(spectrum, output)
    print_notes(format_of(output).notes_on(spectrum), err=True)


@main.command()
@click.argument("target")
@levels_option
@method_options
@isotopes_option
@json_option
def check(target: str, as_json: bool, **options: Any) -> None:
    """Look a surface over: its minimum, frequencies, symmetry, holes, noise and units."""
    with working():
        found = driver.check(target, **options)
    print_json(found) if as_json else print_inspection(found)
    seal_stdout()


@main.command()
@click.argument("target")
@click.argument("output", type=PATH)
@levels_option
@method_options
def geometries(target: str, output: Path, **options: Any) -> None:
    """Write the geometries that the surrogate of TARGET, or its correction, would compute, in Å, as .xyz or .csv.

    Compute their energies elsewhere, add them to the file, and read it back as a `table`.
    """
    job = as_job(target, **options)
    if output.suffix.lower() not in (".xyz", ".extxyz", ".csv"):
        raise InputError(f"{output} must end in .xyz or .csv.")
    if output.exists():
        raise InputError(f"{output} exists, and may hold energies by now. Choose another name.")
    require_writable(output)
    with working():
        if job.correction:
            surrogate: Potential = Corrected(reader_of(source_of(job), job), job)
        else:
            surrogate = potential_of(evolve(job, surrogate=job.surrogate or True))
        assert isinstance(surrogate, Surrogate | Corrected)
        text = geometries_text(surrogate.elements, surrogate.geometries, output.suffix)
    with replacing(output) as temporary:
        temporary.write_text(text)
    click.echo(f"Wrote {len(surrogate.geometries):,} geometries to {output}.", err=True)


@main.command()
@json_option
def plugins(as_json: bool) -> None:
    """List the parts that can be named, and the package of each."""
    found = {kind: registry.entries(kind) for kind in registry.KINDS}
    if as_json:
        print_json({kind: [{"name": e.name, "package": e.package} for e in entries] for kind, entries in found.items()})
    else:
        rows = [[kind * (k == 0), e.name, e.package] for kind, entries in found.items() for k, e in enumerate(entries)]
        print_table(["kind", "name", "package"], rows)
