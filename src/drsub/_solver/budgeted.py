"""A run under a budget: greedy solutions with a guarantee, then local search.

docs/budgets.md proves the ratios.
"""

import math

import numpy as np

from drsub._passes.purse import Purse
from drsub._passes.survey import margins, solo_peaks
from drsub._passes.threshold_greedy import grow
from drsub._problem.problem import Budget
from drsub._solver import budget_bounds, local_search
from drsub._solver.run import NOT_DIMINISHING, Candidate, Run
from drsub._solver.unconstrained import solve_in_box
from drsub._types import Floats

# By whether f is monotone, and whether the costs are equal. Each is less epsilon.
RATIOS = {
    (True, True): 1 - 1 / math.e,
    (True, False): (math.e - 1) / (2 * math.e - 1),
    (False, True): 1 / 4,
    (False, False): 1 / 6,
}
CLOSE_CALLS = 64  # the most single items to try


class BudgetRun:
    """The stages of a run, on the part of the box that the budget can reach."""

    def __init__(self, run: Run, budget: Budget) -> None:
        self.run, self.budget = run, budget
        self.box = budget.affordable(run.problem.box)
        self.traits = run.problem.objective._traits(self.box)
        self.starts: list[Candidate] = []

    def is_monotone(self) -> bool:
        """Under diminishing returns the marginals are least at the upper end."""
        if self.traits.monotone:
            return True
        self.run.begin("monotonicity")
        _, last = margins(self.run.cursor(self.box.upper, self.box)[1])
        return self.traits.diminishing and bool((last >= 0).all())

    def ratio(self, monotone: bool) -> float:
        costs = self.budget.costs
        paid = costs[(costs > 0) & (self.box.upper > self.box.lower)]
        equal = bool((paid == paid[:1]).all())
        return RATIOS[monotone, equal] - self.run.options.epsilon

    def try_ignoring_budget(self) -> None:
        free = solve_in_box(self.run)
        if self.budget.fits(free.x):
            self.starts.append(free)

    def best_single(self) -> tuple[Floats, Floats]:
        """Try each coordinate alone. Return its first unit's gain and its best."""
        self.run.begin("single items")
        point, cursor = self.run.cursor(self.box.lower, self.box)
        levels, gains, slack = solo_peaks(cursor, 0.0)
        if self.traits.exact_peaks:
            self.run.prove(self.run.problem.at_lower, gains.sum(), slack)
        binary = (self.box.upper - self.box.lower <= 1).all()
        first = gains if binary else margins(cursor)[0]
        # The last units of the box may be over the budget by a rounding error.
        # Then they are given back, and the next best item gets its turn too.
        for i in np.argsort(-gains, kind="stable")[:CLOSE_CALLS]:
            x, step = point.copy(), 1
            x[i] = levels[i]
            while not self.budget.fits(x):
                x[i], step = max(x[i] - step, point[i]), 2 * step
            self.starts.append(self.run.offer(x))
            if x[i] == levels[i]:
                break
        return first, gains + slack

    def greedy(self, solutions: int, first_gains: Floats) -> None:
        """Grow one solution, or twins that share no unit."""
        run, costs = self.run, self.budget.costs
        run.begin("threshold-greedy")
        grown = [run.cursor(self.box.lower, self.box) for _ in range(solutions)]
        purses = [Purse(cursor, self.budget) for _, cursor in grown]
        # Restarts after the first one misjudge the costs, to end up elsewhere.
        bias = run.rng.lognormal(size=len(costs)) if run.task.number else 1.0
        for weights in (costs == 0) * bias, costs * bias:
            if weights.any():
                grow(purses, weights, first_gains, run.options.epsilon)
        self.starts += [run.offer(point) for point, _ in grown]

    def polish(self) -> None:
        """Polish the best of the new starts."""
        start = max(self.starts, key=lambda start: start.fun)
        self.starts.clear()
        if self.run.options.polish:
            local_search.rebalance(self.run, start, self.budget, self.box)

    def is_proven(self, ratio: float) -> bool:
        """Whether the bound shows that the best point so far meets the ratio."""
        outcome = self.run.outcome
        return outcome.best is not None and outcome.best.fun >= ratio * outcome.bound

    def solve(self) -> None:
        run, problem = self.run, self.run.problem
        if problem.x0 is not None and run.task.number == 0:
            self.starts.append(run.offer(problem.x0))
            self.polish()
        monotone = self.is_monotone()
        ratio = self.ratio(monotone)
        ignored_first = not (monotone and self.budget.binds)
        if ignored_first:
            self.try_ignoring_budget()
        if self.budget.binds or not self.is_proven(ratio):
            self.solve_greedily(monotone)
        if not ignored_first and run.outcome.bound >= problem.at_upper:
            self.try_ignoring_budget()  # The budget may buy all there is to gain.

        run.outcome.ratio = None
        if not self.traits.diminishing:
            run.outcome.caveat = NOT_DIMINISHING
        elif ratio <= 0:
            run.outcome.caveat = "epsilon is too large"
        elif monotone or self.traits.nonnegative or self.is_proven(ratio):
            run.outcome.ratio = ratio
        else:
            run.outcome.caveat = "f may be negative somewhere in the box"

    def solve_greedily(self, monotone: bool) -> None:
        first_gains, solo_gains = self.best_single()
        self.greedy(1, first_gains)
        self.polish()
        bounds = budget_bounds.Bounds(self.run, self.budget, self.box, self.traits)
        bounds.prove_all(first_gains, solo_gains, monotone)
        if not (monotone or self.is_proven(max(1 - self.run.options.epsilon, 1 / 4))):
            self.greedy(2, first_gains)
            self.polish()


def solve_within_budget(run: Run) -> None:
    assert run.problem.budget is not None
    BudgetRun(run, run.problem.budget).solve()
