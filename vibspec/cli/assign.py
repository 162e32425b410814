"""The commands that go from a measured spectrum, or a list of molecules, to an answer."""

from pathlib import Path
from typing import Any

import click

from vibspec import formats
from vibspec.analysis import comparison
from vibspec.cli.console import seal_stdout, working
from vibspec.cli.display import print_json, print_notes, print_table
from vibspec.cli.options import PATH, job_options, json_option
from vibspec.io.measured import read_measured
from vibspec.jobs.batch import TABLE, Outcome, run_batch


@click.command()
@click.argument("measured", type=PATH)
@click.argument("results", nargs=-1, required=True)
@click.option("--raman", is_flag=True, help="MEASURED is a Raman spectrum.")
@click.option("--mixture", is_flag=True, help="Fit the mole fraction of each result too.")
@json_option
def compare(measured: Path, results: tuple[str, ...], raman: bool, mixture: bool, as_json: bool) -> None:
    """Rank stored RESULTS against a MEASURED spectrum, and assign its peaks by the best."""
    candidates = {name: formats.read(name) for name in results}
    found = comparison.compare(read_measured(measured), candidates, raman=raman, mixture=mixture)
    if as_json:
        print_json(found.to_dict())
    else:
        header = ["name", "score", "fraction"] if mixture else ["name", "score"]
        rows = [[e.result, f"{e.score:.3f}", f"{e.fraction or 0:.0%}"][: len(header)] for e in found.ranking]
        print_table(header, rows)
        click.echo(f"\nThe measured peaks, by {found.ranking[0].result}\n")
        rows = [
            [
                f"{peak.wavenumber:.0f}",
                f"{peak.height:.0%}",
                f"{peak.computed:.0f}" if peak.computed else "",
                peak.assignment or "left over",
                peak.description or "",
            ]
            for peak in found.peaks
        ]
        print_table(["measured cm⁻¹", "height", "computed", "assignment", "description"], rows)
    print_notes(found.notes, err=as_json)


@click.command()
@click.argument("molecules", metavar="LIST", type=PATH)
@click.option("--output", type=PATH, required=True, metavar="DIR", help="For the results and their table.")
@job_options
@json_option
def batch(molecules: Path, output: Path, as_json: bool, **options: Any) -> None:
    """Run each molecule of LIST: lines with a SMILES and a name, a CSV with a column smiles, or an SDF.

    The same command goes on where it stopped. The exit status is 3 if any molecule failed or missed its tolerance.
    """

    def tell(outcome: Outcome) -> None:
        click.echo(f"{outcome.entry.name or outcome.entry.smiles}: {outcome.cause or outcome.path}", err=True)

    with working():
        outcomes = run_batch(molecules, output, each=tell, **options)
    done = sum(each.path is not None for each in outcomes)
    if as_json:
        rows = [{"name": e.entry.name, "result": e.path and str(e.path), "cause": e.cause} for e in outcomes]
        print_json({"molecules": rows, "table": str(output / TABLE)})
    else:
        click.echo(f"{done} of {len(outcomes)} molecules have a result. The table is {output / TABLE}.")
    seal_stdout()
    click.get_current_context().exit(0 if all(each.converged for each in outcomes) else 3)
