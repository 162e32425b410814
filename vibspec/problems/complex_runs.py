"""Solving a weak complex in rotor functions, and checking the grid by them."""

import time
from typing import Any

import numpy as np
from attrs import evolve, frozen

from vibspec.complexes.dimer import Dimer
from vibspec.complexes.monomers import sinc_kinetic
from vibspec.complexes.pair import Pair
from vibspec.complexes.result import complex_spectrum
from vibspec.complexes.stages import FAR, Stage, converge, walled
from vibspec.complexes.trimer import Trimer
from vibspec.complexes.vetting import agree, doubted, vetted
from vibspec.dipoles.quantities import DIPOLE
from vibspec.errors import InputError, PotentialError, SolverError, VibspecError
from vibspec.formats.suffixes import format_of
from vibspec.problems.complexes import WeakComplex
from vibspec.problems.inspection import inspect_complex
from vibspec.problems.job import Job
from vibspec.problems.planning import Plan
from vibspec.problems.readers import PotentialReader
from vibspec.problems.route import Problem, Route, Runner, Unprepared
from vibspec.results import Spectrum
from vibspec.support.attempts import left, trying


@frozen(eq=False)
class ComplexRun(Route):
    problem: Problem
    recipe: Runner
    weak: WeakComplex

    def _on_grid(self, recipe: Runner | str = "auto") -> Spectrum:
        return self.problem.on_grid(recipe, weak=True).solve()

    def solve(self) -> Spectrum:
        if self.weak.named:
            return self._checked(self._on_grid(self.recipe))
        if not self.weak.solver:
            return doubted(self._on_grid(self.recipe), None)

        def solve(job: Job, _: int | None) -> Spectrum:
            same = job is self.problem.job
            run = self if same else evolve(self, problem=evolve(self.problem, job=job), weak=evolve(self.weak, job=job))
            return run._beside_the_grid()

        return self.recipe.run(Unprepared(self.weak.potential, solve), self.problem.job, self.problem.resources)

    def inspect(self) -> dict[str, Any]:
        return inspect_complex(self.weak) if self.weak.solver else self.problem.on_grid(self.recipe).inspect()

    def compose(self) -> Any:
        return self.problem.on_grid(self.recipe).compose()

    def _beside_the_grid(self) -> Spectrum:
        """Three atoms are solved on the grid too, whose result has wavefunctions, and is given if it agrees."""
        assert self.weak.solver
        if not self.weak.depth > 0:
            raise PotentialError(f"The monomers of {self.weak.potential.title} do not bind near the geometry given.")
        small = len(self.weak.atoms) == 3 and not self.weak.potential.monomers
        bright = small and (
            self.weak.job.dipole
            or self.weak.job.polarizability
            or (self.weak.job.dipole is None and PotentialReader(self.weak.potential).own(DIPOLE))
        )
        if self.weak.job.output and not small:
            format_of(self.weak.job.output).require_of_series(has_dipole=False)
        try:
            own = self._own(self.weak.solver)
        except SolverError as error:
            if self.weak.potential.monomers:
                raise
            left("rotor functions", error)
            return self._near_its_minimum(self._on_grid())
        if bright:
            return vetted(self._on_grid(), own)
        with trying("the grid, for its wavefunctions", VibspecError, np.linalg.LinAlgError):
            if small and isinstance(self.weak.solver, Dimer) and agree(grid := self._on_grid("sparse"), own):
                return evolve(grid, binding_energy=own.binding_energy) if grid.converged or not own.converged else own
        return own

    def _checked(self, grid: Spectrum) -> Spectrum:
        if not self.weak.solver:
            return doubted(grid, None)
        try:
            return vetted(grid, self._own(self.weak.solver))
        except SolverError:
            return self._near_its_minimum(grid)
        except InputError:
            return doubted(grid, None)

    def in_rotor_functions(self) -> Spectrum:
        """With no grid beside them."""
        assert self.weak.solver
        return self._own(self.weak.solver)

    def _near_its_minimum(self, grid: Spectrum) -> Spectrum:
        """What is too stiff for rotor functions stays near its minimum, as long as its levels are low."""
        return grid if grid.energies[-1] < self.weak.depth / 4 else doubted(grid, None)

    def _own(self, solver: Pair | Trimer) -> Spectrum:
        job, tolerance = self.weak.job, self.weak.job.tolerance or 1.0

        def wanted(stage: Stage) -> list[int]:
            """At each J, the states up to the highest level of J = 0 with its own end-over-end rotation."""
            levels = stage.energies[0]
            count = int((levels - levels[0] <= job.up_to).sum()) if job.up_to else job.levels
            if job.up_to and count > solver.count:
                raise InputError(f"The complex has more than {solver.count} levels below {job.up_to:g}. Use --levels.")
            top = levels[count - 1 : count + 1].mean() - levels[0]
            return [count, *(int((each - each[0] <= top).sum()) for each in stage.energies[1:])]

        found = converge(solver.solve, wanted, tolerance)
        free = solver.free_energy(len(found.history)) if isinstance(solver, Pair) else 0.0
        threshold = 0.0 if isinstance(solver, Pair) else self._lowest_pair(solver)
        parts = self.weak.lowest - solver.zero - free, threshold if self.weak.ceiling is None else None, tolerance
        return complex_spectrum(self.weak.potential.title, self.weak.atoms, found, *parts, rotating=job.J is not None)

    def _lowest_pair(self, trimer: Trimer) -> float:
        """The ground state of the most strongly bound pair, with the third atom gone."""
        lengths, step = np.linspace(0.6 * trimer.side, 6 * trimer.side, 500, retstep=True)
        grounds = [0.0]
        for first, second in ((0, 1), (0, 2), (1, 2)):
            positions = np.zeros((len(lengths), 3, 3))
            positions[:, second, 0], positions[:, 3 - first - second, 1] = lengths, FAR
            mass = 1 / (1 / self.weak.atoms[first].mass + 1 / self.weak.atoms[second].mass)
            potential = np.diag(walled(self.weak.energy(positions) - trimer.zero, 1e5))
            grounds.append(np.linalg.eigvalsh(sinc_kinetic(len(lengths), float(step), mass) + potential)[0])
        return float(min(grounds))

    def plan(self) -> Plan:
        """From the first stage, which is run."""
        if self.weak.named or not self.weak.solver:
            return self.problem.on_grid(self.recipe).plan()
        started, stage = time.monotonic(), self.weak.solver.solve(0, None)
        if stage is None:
            raise PotentialError("The complex is too stiff or too heavy for rotor functions.")
        note = "The basis grows until it meets the tolerance. These figures are extrapolated from its first stage."
        peak, seconds = (
            300_000_000 + 300 * stage.points + 200 * stage.size**2 * isinstance(self.weak.solver, Dimer),
            15 * (time.monotonic() - started),
        )
        return Plan(
            self.weak.potential.title,
            3 * stage.size,
            1,
            4 * stage.points,
            peak,
            self.problem.resources.memory,
            seconds,
            (note,),
            "complex",
        )
