"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path, readable=False)
json_option = click.option("--json", "as_json", is_flag=True, help="One JSON object on stdout, and nothing else there.")
levels_option = click.option(
    "--levels", type=int, metavar="K", help="The lowest K, the ground state among them.  [default: 50]"
)
isotopes_option = click.option("--isotopes", metavar="C,O,D,D", help="A label or a mass in u for each atom.")


def method_options(command: Callable[..., None]) -> Callable[..., None]:
    command = click.option("--multiplicity", type=int, metavar="M", help="With --method.")(command)
    command = click.option("--charge", type=int, metavar="Q", help="With --method.")(command)
    return click.option("--method", metavar="NAME", help="For an xyz file: xtb, or such as b3lyp/def2-svp.")(command)


class _Numbers(click.ParamType):  # type: ignore[type-arg]
    name = "numbers"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[float, ...]:
        return tuple(click.FLOAT(each, param, ctx) or 0.0 for each in str(value).split(","))


_JOB = (
    levels_option,
    click.option("--up-to", type=float, metavar="E", help="Or every level below E."),
    click.option(
        "--fundamentals", is_flag=True, default=None, help="Or the fundamentals, and the levels that borrow from them."
    ),
    click.option("--J", "J", type=int, metavar="N", help="Rotational levels and lines too, up to J = N."),
    method_options,
    click.option("--quality", metavar="NAME", help="draft, good or best, in place of a method.  [default: good]"),
    click.option("--correct", metavar="NAME", multiple=True, help="A better method, for a few gradients or energies."),
    click.option(
        "--hessian", type=PATH, metavar="FILE", help="Another program's frequency job, for its minimum and Hessian."
    ),
    click.option("--empirical/--no-empirical", default=None, help="Whether a quality may use its empirical factors."),
    click.option("--solvent", metavar="NAME", help="By the methods' own continuum models."),
    click.option(
        "--between", type=(float, float), metavar="LOW HIGH", help="Only the modes whose harmonic frequency is there."
    ),
    click.option("--raman", is_flag=True, default=None, help="Raman activities too, from the method's polarizability."),
    click.option(
        "--resolution", type=float, metavar="W", help="The width of a band that has no one level.  [default: 20]"
    ),
    click.option("--time-limit", metavar="10min", help="Give the best result that there is by then."),
    click.option("--recipe", metavar="NAME", help="auto, sparse, series, complex, gaussian or paper.  [default: auto]"),
    click.option(
        "--tolerance",
        type=float,
        metavar="T",
        help="Grow the basis until every level is within T.  [default: 1 cm-1, or more by size]",
    ),
    click.option(
        "--size", type=int, metavar="N", help="Or fix the number of basis functions, summed over the symmetry blocks."
    ),
    click.option("--ratio", type=float, metavar="R", help="Collocation points per basis function."),
    click.option("--grid", metavar="NAME", help="How the centres are laid out."),
    click.option("--seed", type=int, metavar="S", help="[default: 0]"),
    isotopes_option,
    click.option("--symmetry/--no-symmetry", default=None, help="Whether to solve each symmetry block apart."),
    click.option(
        "--temperature",
        type=_Numbers(),
        metavar="KELVIN",
        help="For thermochemistry, hot bands and lines. Or a list, with commas.  [with --J: 296]",
    ),
    click.option("--conformers", is_flag=True, default=None, help="All that are populated at the temperature."),
    click.option(
        "--line-cut", type=float, metavar="S", help="The weakest line to list, in cm/molecule.  [default: 1e-28]"
    ),
    click.option(
        "--save-surface", type=PATH, metavar="FILE.json", help="Keep the fit or the force field, to run again."
    ),
    click.option("--memory", metavar="8GB", help="The budget.  [default: what is free]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on the cluster with this scheduler."),
)


def job_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_JOB):
        command = option(command)
    return command
