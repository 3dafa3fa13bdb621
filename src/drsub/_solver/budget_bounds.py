"""Upper bounds on the optimum under a budget, as docs/budgets.md derives them."""

from typing import NamedTuple

import numpy as np

from drsub._passes.line_greedy import line_double_greedy
from drsub._passes.survey import margins
from drsub._problem.problem import Budget
from drsub._solver.run import Run
from drsub._types import Box, Floats
from drsub.objectives._base import Sum, Traits


def fractional_knapsack(
    gains: Floats, units: Floats, costs: Floats, money: float
) -> tuple[float, float]:
    """The most that money buys of divisible units, and the last gain per cost."""
    useful = (gains > 0) & (units > 0)
    paid = useful & (costs > 0)
    free = float(gains[useful & ~paid] @ units[useful & ~paid])
    with np.errstate(over="ignore"):
        densities = gains[paid] / costs[paid]
    order = np.argsort(-densities)
    items, densities = np.flatnonzero(paid)[order], densities[order]
    totals = np.cumsum(costs[items] * units[items])
    whole = int(totals.searchsorted(money, "right"))
    bought = free + float(gains[items[:whole]] @ units[items[:whole]])
    if whole == len(items):
        return bought, 0.0
    rest = money - (totals[whole - 1] if whole else 0.0)
    last = items[whole]
    return bought + float(gains[last] * (rest / costs[last])), float(densities[whole])


class Bounds(NamedTuple):
    run: Run
    budget: Budget
    box: Box
    traits: Traits

    def knapsack(self, value: float, gains: Floats, units: Floats) -> None:
        """From a point worth `value`, no unit gains more than its item's next."""
        money = self.budget.left(self.box.lower)
        if self.run.problem.objective._opaque:  # A sampled gain carries rounding.
            gains = gains + 64 * self.run.watch.eps * self.run.watch.magnitude
        gain, _ = fractional_knapsack(gains, units, self.budget.costs, money)
        self.run.prove(value, gain)

    def lagrangian(self, multiplier: float) -> None:
        """Line-DG's certificate for f - multiplier * (costs @ x - budget)."""
        run, box, costs = self.run, self.box, self.budget.costs
        toll = Sum((), -multiplier * costs, 0.0, len(costs), None)
        priced = run.problem.objective + toll
        point, x = run.cursor(box.lower, box, priced)
        _, y = run.cursor(box.upper, box, priced)
        gap = line_double_greedy(x, y, np.arange(len(point), dtype=np.intp), run.rng)
        run.prove(run.offer(point).fun, gap, multiplier * self.budget.left(point))

    def prove_all(
        self, first_gains: Floats, solo_gains: Floats, monotone: bool
    ) -> None:
        run, box, best = self.run, self.box, self.run.outcome.best
        assert best is not None
        run.begin("bounds")
        run.prove(self.traits.ceiling)
        next_gains, _ = margins(run.cursor(best.x, box)[1])
        if self.traits.diminishing:
            # An item's units together gain no more than its best solo gain.
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                units = np.fmin(box.upper - box.lower, solo_gains / first_gains)
            self.knapsack(run.problem.at_lower, first_gains, np.abs(units))
        room = (box.upper - best.x).astype(float)
        if monotone:
            self.knapsack(best.fun, next_gains, room)
        # Selecting a subset leaves the multiplier no diminishing units to price.
        subset = monotone and (box.upper - box.lower <= 1).all()
        if self.traits.exact_peaks and not subset:
            # What a little more money would earn is the natural multiplier.
            costs, money = self.budget.costs, self.budget.left(best.x)
            _, multiplier = fractional_knapsack(next_gains, room, costs, money)
            if multiplier * float(costs.max(initial=0)) < np.inf:
                self.lagrangian(multiplier)
