"""One run of a method: its random stream, its tally and the best it has found."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from drsub._contract.cursor import Cursor
from drsub._problem.options import Options
from drsub._problem.problem import Problem
from drsub._types import Box, Ints
from drsub.objectives._base import Objective

# A bound is raised by this share of its terms, to cover the rounding of their sum.
ROUNDING = 2.0**-40
NOT_DIMINISHING = "f is not DR-submodular in the box"


class Halted(Exception):
    """Ends a run early, with the best point so far. Its text says why."""


class Candidate(NamedTuple):
    x: Ints
    fun: float


@dataclass
class Outcome:
    """What a run has to show. It is kept up to date while the run goes on."""

    best: Candidate | None = None
    bound: float = math.inf
    ratio: float | None = None  # what the method proves, if its conditions hold
    caveat: str = ""  # why it proves nothing, if the run knows
    nfev: int = 0
    contradicted: bool = False
    halted: str = ""
    stage: str = "starting"
    fraction: float = 0.0


# Is shown a run's outcome now and then. It raises `Halted`, or returns the seconds
# that the run has left.
Supervisor: TypeAlias = Callable[[Outcome], float]


class Task(NamedTuple):
    """Which of the restarts to run."""

    number: int
    seed: int


class Run:
    """The state that the stages of a run share."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        task: Task,
        supervisor: Supervisor,
    ) -> None:
        self.problem, self.options, self.task = problem, options, task
        self.rng = np.random.default_rng(task.seed)
        self.outcome = Outcome()
        self.watch = problem.watch()
        self.watch.nfev, self.watch.supervisor = 0, self._report
        self._supervisor = supervisor
        self._moving: list[Ints] = []  # the points that this stage is moving

    def _report(self) -> float:
        self.outcome.nfev, self.outcome.fraction = self.watch.nfev, self.watch.fraction
        return self._supervisor(self.outcome)

    def begin(self, stage: str) -> None:
        self.outcome.stage, self.watch.fraction = stage, 0.0
        self.watch.check()
        self._moving.clear()

    def track(self, start: Ints) -> Ints:
        """A copy of `start` to work on, which is offered if the stage is halted."""
        self._moving.append(start.copy())
        return self._moving[-1]

    def cursor(
        self, start: Ints, box: Box, objective: Objective | None = None
    ) -> tuple[Ints, Cursor]:
        """A copy of `start`, and the cursor that moves it."""
        point = self.track(start)
        return point, (objective or self.problem.objective)._cursor(
            point, box, self.watch
        )

    def offer(self, point: Ints) -> Candidate:
        """Evaluate a point afresh, and keep it if it is feasible and the best."""
        objective, budget = self.problem.objective, self.problem.budget
        fun = float(objective._evaluate(point[None], self.watch)[0])
        self.watch.nfev += not objective._opaque
        if not math.isfinite(fun):
            raise OverflowError(f"{objective!r} overflows in the box: scale it down")
        candidate, best = Candidate(point, fun), self.outcome.best
        if (best is None or fun > best.fun) and (budget is None or budget.fits(point)):
            self.outcome.best = candidate
        return candidate

    def prove(self, *terms: float) -> None:
        """Record that the optimum is at most the sum of these terms."""
        bound = sum(terms) + ROUNDING * sum(map(abs, terms))
        if bound < self.outcome.bound:  # which also leaves out NaN
            self.outcome.bound = float(bound)

    def perform(self, solve: Callable[["Run"], object]) -> Outcome:
        """Solve, or salvage what the stage had reached if it is halted."""
        try:
            solve(self)
        except Halted as reason:
            self.outcome.halted = str(reason)
            self.watch.supervisor = None
            for point in self._moving:
                self.offer(point)
        finally:
            self.watch.supervisor = None  # a cycle, which would keep the arrays alive
        self.outcome.nfev = self.watch.nfev
        self.outcome.contradicted = self.watch.contradicted
        return self.outcome
