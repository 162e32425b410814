"""The commands."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from attrs import evolve

from vibspec import formats, registry
from vibspec.cli.console import Commands, Overdue, Stopped, cut_short_after, seal_stdout, working
from vibspec.cli.display import print_inspection, print_json, print_notes, print_plan, print_spectrum, print_table
from vibspec.cli.plot import plot
from vibspec.errors import InputError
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

_PATH = click.Path(path_type=Path, readable=False)
_json = click.option("--json", "as_json", is_flag=True, help="One JSON object on stdout, and nothing else there.")
_levels = click.option(
    "--levels", type=int, metavar="K", help="The lowest K, the ground state among them.  [default: 50]"
)
_isotopes = click.option("--isotopes", metavar="C,O,D,D", help="A label or a mass in u for each atom.")


def _method(command: Callable[..., None]) -> Callable[..., None]:
    command = click.option("--multiplicity", type=int, metavar="M", help="With --method.")(command)
    command = click.option("--charge", type=int, metavar="Q", help="With --method.")(command)
    return click.option("--method", metavar="NAME", help="For an xyz file: xtb, or such as b3lyp/def2-svp.")(command)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="vibspec")
def main() -> None:
    """Exact vibrational levels and spectra of molecules.

    The exit status is 0 for success, 2 for bad input or a refusal, and 3 for a result that is given but
    did not reach its tolerance.
    """


main.add_command(plot)


@main.command()
@click.argument("target")
@_levels
@click.option("--up-to", type=float, metavar="E", help="Or every level below E.")
@click.option(
    "--fundamentals", is_flag=True, default=None, help="Or the fundamentals, and the levels that borrow from them."
)
@click.option("--J", "J", type=int, metavar="N", help="Rotational levels and lines too, up to J = N.")
@_method
@click.option("--quality", metavar="NAME", help="draft, good or best, in place of a method.  [default: good]")
@click.option("--correct", metavar="NAME", multiple=True, help="A better method, for a few gradients or energies.")
@click.option(
    "--hessian", type=_PATH, metavar="FILE", help="Another program's frequency job, for its minimum and Hessian."
)
@click.option("--empirical/--no-empirical", default=None, help="Whether a quality may use its empirical factors.")
@click.option("--solvent", metavar="NAME", help="By the methods' own continuum models.")
@click.option(
    "--between", type=(float, float), metavar="LOW HIGH", help="Only the modes whose harmonic frequency is there."
)
@click.option("--raman", is_flag=True, default=None, help="Raman activities too, from the method's polarizability.")
@click.option("--resolution", type=float, metavar="W", help="The width of a band that has no one level.  [default: 20]")
@click.option("--time-limit", metavar="10min", help="Give the best result that there is by then.")
@click.option("--recipe", metavar="NAME", help="auto, sparse, series, complex, gaussian or paper.  [default: auto]")
@click.option(
    "--tolerance",
    type=float,
    metavar="T",
    help="Grow the basis until every level is within T.  [default: 1 cm-1, or more by size]",
)
@click.option(
    "--size", type=int, metavar="N", help="Or fix the number of basis functions, summed over the symmetry blocks."
)
@click.option("--ratio", type=float, metavar="R", help="Collocation points per basis function.")
@click.option("--grid", metavar="NAME", help="How the centres are laid out.")
@click.option("--seed", type=int, metavar="S", help="[default: 0]")
@_isotopes
@click.option("--symmetry/--no-symmetry", default=None, help="Whether to solve each symmetry block apart.")
@click.option("--temperature", type=float, metavar="KELVIN", help="For hot bands and lines.  [with --J: 296]")
@click.option("--line-cut", type=float, metavar="S", help="The weakest line to list, in cm/molecule.  [default: 1e-28]")
@click.option("--save-surface", type=_PATH, metavar="FILE.json", help="Keep the fit or the force field, to run again.")
@click.option("--output", type=_PATH, metavar="FILE.h5", help="Keep the result. Another suffix makes an export.")
@click.option(
    "--checkpoint", type=_PATH, metavar="DIR", help="Keep the work, so that the same command goes on from it."
)
@click.option("--memory", metavar="8GB", help="The budget.  [default: what is free]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the cluster with this scheduler.")
@click.option("--dry-run", is_flag=True, help="Print the sizes, the memory and the time, and stop.")
@_json
def run(target: str, as_json: bool, dry_run: bool, **options: Any) -> None:
    """Compute the levels of TARGET, a registered potential, a job file or a saved surface.

    With --method, TARGET is a geometry file, or such as smiles:CCO. It may also be an anharmonic run of Gaussian
    (.fchk or .log), or the folder of one of CFOUR.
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
        except (KeyboardInterrupt, Stopped, Overdue):
            if latest:
                print_spectrum(latest[0](), as_json)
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
@click.argument("file", type=_PATH)
@_json
def show(file: Path, as_json: bool) -> None:
    """Print a stored result again."""
    print_spectrum(formats.read(file), as_json)


@main.command()
@click.argument("file", type=_PATH)
@click.argument("output", type=_PATH)
@click.option("--overlay", type=_PATH, multiple=True, help="For a report: a measured spectrum (CSV or JCAMP-DX).")
def export(file: Path, output: Path, overlay: tuple[Path, ...] = ()) -> None:
    """Write a stored result by the suffix of OUTPUT: .csv, .jdx, .html, .molden or HITRAN's .par.

    ExoMol's are .states, .trans, .pf and .def.json.
    """
    spectrum = formats.read(file)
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
@_levels
@_method
@_isotopes
@_json
def check(target: str, as_json: bool, **options: Any) -> None:
    """Look a surface over: its minimum, frequencies, symmetry, holes, noise and units."""
    with working():
        found = driver.check(target, **options)
    print_json(found) if as_json else print_inspection(found)
    seal_stdout()


@main.command()
@click.argument("target")
@click.argument("output", type=_PATH)
@_levels
@_method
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
@_json
def plugins(as_json: bool) -> None:
    """List the parts that can be named, and the package of each."""
    found = {kind: registry.entries(kind) for kind in registry.KINDS}
    if as_json:
        print_json({kind: [{"name": e.name, "package": e.package} for e in entries] for kind, entries in found.items()})
    else:
        rows = [[kind * (k == 0), e.name, e.package] for kind, entries in found.items() for k, e in enumerate(entries)]
        print_table(["kind", "name", "package"], rows)
