"""A problem whose arguments have been checked, once and for all."""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from drsub import _checks
from drsub._alignment import Realigns
from drsub._checks import Axis
from drsub._contract.region import Inequalities, Region, tightened
from drsub._contract.watch import Watch
from drsub._labels import labels_of
from drsub._oracles.oracle import as_objective
from drsub._problem import feasibility, rules
from drsub._problem.budget import Budget
from drsub._problem.rules import Rule
from drsub._types import Box, Floats, Indices, Ints, Labels
from drsub.objectives._base import Objective, Traits


@dataclass
class Problem(Realigns):
    objective: Objective
    box: Box  # cut to the levels that the rows allow
    caps: Ints  # the upper bounds as they were given
    labels: Labels | None
    budget: Budget | None
    rules: list[Rule]  # those that can bind
    rows: Inequalities  # the same, compiled
    limited: str  # what was given beside the box, in words
    start: Ints  # a feasible point: the lower corner, if that is one
    x0: Ints | None

    @cached_property
    def traits(self) -> Traits:
        return self.objective._traits(self.box)

    @cached_property
    def burdens(self) -> Floats:
        """How much of the rows' room a unit of each item takes."""
        if not self.rules:
            return np.ones(self.rows.n)
        return self.rows.burdens(self.box.lower, self.box)

    @cached_property
    def packs(self) -> bool:
        """Whether lowering an item never breaks a row."""
        return all((rule.weights > 0).all() for rule in self.rules)

    @cached_property
    def is_laminar(self) -> bool:
        """Whether several rows cap the units of groups that are disjoint or nested."""
        if len(self.rules) < 2 or not self.packs or self.has_close_calls:
            return False
        if any(rule.weights.min() < rule.weights.max() for rule in self.rules):
            return False
        parents = np.zeros(self.rows.n, np.intp)
        by_size = sorted((rule.items for rule in self.rules), key=len, reverse=True)
        for number, items in enumerate(by_size if self.rows.overlapping else (), 1):
            if np.ptp(parents[items]):
                return False
            parents[items] = number
        return True

    @property
    def has_close_calls(self) -> bool:
        """For equal costs: whether rounding decides if the last unit fits the budget."""
        if not (self.rules and (budget := self.rules[0].budget) and budget.margin):
            return False
        left = budget.total - budget.spent(self.box.lower)
        return abs(math.remainder(left, self.rules[0].weights[0])) <= 2 * budget.margin

    def holds(self, x: Ints) -> bool:
        if len(self.rules) > 1 or (self.rules and not self.rules[0].budget):
            return Region(self.rows, x, self.box).feasible()
        return not self.rules or self.budget is None or self.budget.fits(x)

    @cached_property
    def survey(self) -> tuple[Floats, int, float, float]:
        """f at the start and at another point, which in a box is the upper corner.
        Then the `nfev`, `eps` and `magnitude` of finding that out."""
        watch, other = Watch(), self.box.upper
        if self.rules and len(other):
            i, other = int((other - self.start).argmax()), self.start.copy()
            other[i] = min(self.box.upper[i], math.inf if self.packs else other[i] + 1)
        ends = self.objective._ends(Box(self.start, other), watch)
        return ends, watch.nfev, watch.eps, watch.magnitude

    def watch(self) -> Watch:
        """A new watch that knows what the survey of a user's f has shown."""
        watch = Watch()
        if self.objective._opaque:
            _, watch.nfev, watch.eps, watch.magnitude = self.survey
        return watch

    @cached_property
    def at_start(self) -> float:
        if self.objective._opaque:
            return float(self.survey[0][0])
        return float(self.objective._evaluate(self.start[None], Watch())[0])

    @property
    def has_negative_end(self) -> bool:
        """For a problem with no rows."""
        return not self.traits.nonnegative and self.survey[0].min() < 0

    def spent(self, x: Ints) -> float:
        return self.budget.spent(x) if self.budget else float(x.sum(dtype=float))


def items_of(objective: Objective, arguments: dict[str, Any]) -> Axis:
    """The number and names of the items, from f or else from the arguments."""
    if objective.n is not None:
        return Axis(objective.n, objective.labels)
    if (items := _checks.axis_of(arguments)) is None:
        raise ValueError(
            "the number of items is unknown: give upper as an array, such as "
            "np.full(n, upper), or name them with Oracle(f, labels=...)"
        )
    for name, value in arguments.items() if items.labels else ():
        labels = labels_of(value, name) or ()
        if labels != items.labels and set(labels) == set(items.keys):
            warnings.warn(
                f"{name} lists the items in another order than an earlier argument. "
                f"The columns of f are taken to begin {list(items.keys[:5])}. Name "
                "them with drsub.Oracle(f, labels=...) to be sure",
                stacklevel=4,
            )
            break
    return items


def _require_order(
    low: Ints, low_name: str, high: Ints, high_name: str, labels: Labels | None
) -> None:
    if np.count_nonzero(crossed := low > high):
        i = int(crossed.argmax())
        raise ValueError(
            f"{_checks.entry(low_name, low, i, labels)}, which is too high: "
            f"{_checks.entry(high_name, high, i, labels)}"
        )


def _budget(total: Any, costs: Any, items: Axis, box: Box) -> Budget | None:
    if total is None:
        if costs is not None:
            raise ValueError(
                "costs needs a budget. To take costs off the value instead, maximize "
                "f - drsub.objectives.Linear(costs)"
            )
        return None
    costs = items.reals(1 if costs is None else costs, "costs", _checks.NON_NEGATIVE)
    amounts = _checks.Range(_checks.FINITE.low, math.inf, "a number")
    return Budget(costs, _checks.real(total, "budget", amounts), box)


def _require_limits(binding: list[Rule], endless: Indices, items: Axis) -> None:
    if len(endless) and (i := feasibility.unlimited(binding, items.size, endless)) is not None:
        raise ValueError(
            f"upper[{items.keys[i]!r}] is inf, and nothing else limits that item: give "
            "it an upper bound, or a cost under a budget"
        )


def _checked_x0(x0: Any, items: Axis, box: Box, binding: list[Rule], rows: Inequalities) -> Ints:
    point = items.levels(x0, "x0")
    _require_order(box.lower, "lower", point, "x0", items.labels)
    _require_order(point, "x0", box.upper, "upper", items.labels)
    if binding and (budget := binding[0].budget) and not budget.fits(point):
        raise ValueError(f"x0 costs {budget.spent(point)}, which is over {binding[0].name}")
    if (excesses := Region(rows, point, box).excesses()).max(initial=0) > 0:
        r = int(excesses.argmax())
        raise ValueError(f"x0 misses {binding[r].name} by {excesses[r]:.6g}")
    return point


def make_problem(
    f: Any,
    upper: Any,
    lower: Any,
    budget: Any = None,
    costs: Any = None,
    x0: Any = None,
    constraints: Any = (),
    seconds: float = math.inf,
) -> Problem:
    """Check the arguments that say what to solve. It never calls f."""
    objective, constraints = as_objective(f), rules.named(constraints)
    arguments = {"upper": upper, "lower": lower, "costs": costs, "x0": x0}
    items = items_of(objective, arguments | rules.sized_arguments(constraints))
    caps, endless = items.open_levels(upper, "upper")
    box = Box(items.levels(items.filled(lower, "lower", 0), "lower"), caps)
    _require_order(box.lower, "lower", box.upper, "upper", items.labels)
    objective._check_domain(box.lower, "lower")

    money = _budget(budget, costs, items, box)
    given = list(rules.rules_of(constraints, items))
    binding = [rules.budget_rule(money)] if money and money.binds else []
    _require_limits(binding + given, endless, items)
    binding += [rule for rule in given if rule.can_bind(box)]
    rows = rules.inequalities(binding, items.size)
    x0 = None if x0 is None else _checked_x0(x0, items, box, binding, rows)

    start = box.lower
    if binding:
        cut, _ = tightened(rows, box)
        start = cut.lower
        if not Region(rows, start, cut).feasible():
            start = feasibility.first_point(binding, box, seconds) if x0 is None else x0
        box = cut
    limited = "constraints" if constraints else "a budget" if money else ""
    return Problem(objective, box, caps, items.labels, money, binding, rows, limited, start, x0)
