"""A problem whose arguments have been checked, once and for all."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from drsub import _checks
from drsub._alignment import Realigns
from drsub._checks import Axis
from drsub._contract.watch import Watch
from drsub._labels import labels_of
from drsub._oracles.oracle import as_objective
from drsub._types import MAX_LEVEL, Box, Floats, Ints, Labels
from drsub.objectives._base import Objective, Traits

EPS = float(np.finfo(float).eps)


class Budget(Realigns):
    """The constraint `costs @ x <= total`, with NumPy's rounding as the judge."""

    def __init__(self, costs: Floats, total: float, box: Box) -> None:
        self.costs = np.abs(costs)  # -0.0 would buy minus infinitely many units.
        with np.errstate(over="ignore", invalid="ignore"):
            least, most = self.spent(box.lower), self.spent(box.upper)
        if not math.isfinite(most - least):
            raise ValueError("costs are too large: costs @ upper overflows")
        if least > total:
            raise ValueError(
                f"the lower bounds cost {least}, which is over the budget of {total}"
            )
        self.binds = most > total
        self.total = total if self.binds else min(total, most + abs(most))
        size = abs(self.total) - 2 * self.spent(np.minimum(box.lower, 0))
        # Spending this close to the total may fall on either side of it.
        self.margin = (len(costs) + 8) * EPS * size
        if size <= MAX_LEVEL / 2 and (costs == np.floor(costs)).all():
            self.total, self.margin = float(math.floor(self.total)), 0.0

    def spent(self, x: Ints) -> float:
        return float(self.costs @ x)

    def fits(self, x: Ints) -> bool:
        return self.spent(x) <= self.total

    def left(self, x: Ints) -> float:
        """No less than what remains to be spent at x."""
        return self.total + 2 * self.margin - self.spent(x)

    def affordable(self, box: Box) -> Box:
        """The box, with each upper bound cut to what that item alone can reach."""
        span = box.upper - box.lower
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            units = np.floor(self.left(box.lower) / self.costs)
        upper = box.lower + np.minimum(np.fmin(units, 2.0**55).astype(np.int64), span)
        return Box(box.lower, upper)


@dataclass
class Problem(Realigns):
    objective: Objective
    box: Box
    labels: Labels | None
    budget: Budget | None
    x0: Ints | None

    @cached_property
    def traits(self) -> Traits:
        return self.objective._traits(self.box)

    @cached_property
    def survey(self) -> tuple[Floats, int, float, float]:
        """f at both ends, and the `nfev`, `eps` and `magnitude` of finding that out."""
        watch = Watch()
        ends = self.objective._ends(self.box, watch)
        return ends, watch.nfev, watch.eps, watch.magnitude

    def watch(self) -> Watch:
        """A new watch that knows what the survey of a user's f has shown."""
        watch = Watch()
        if self.objective._opaque:
            _, watch.nfev, watch.eps, watch.magnitude = self.survey
        return watch

    @cached_property
    def at_lower(self) -> float:
        if self.traits.nonnegative:  # so the other end may never be needed
            return float(self.objective._evaluate(self.box.lower[None], Watch())[0])
        return float(self.survey[0][0])

    @property
    def at_upper(self) -> float:
        return float(self.survey[0][1])

    @property
    def has_negative_end(self) -> bool:
        return not self.traits.nonnegative and min(self.at_lower, self.at_upper) < 0

    def spent(self, x: Ints) -> float:
        return self.budget.spent(x) if self.budget else float(x.sum(dtype=float))


def _items(objective: Objective, arguments: dict[str, Any]) -> Axis:
    """The number and names of the items, from f or else from the arguments."""
    if objective.n is not None:
        return Axis(objective.n, objective.labels)
    for name, value in arguments.items():
        if (labels := labels_of(value, name)) is not None:
            return Axis(len(labels), labels)
    for name, value in arguments.items():
        if value is not None and (shape := _checks.numeric(value, name).shape):
            if len(shape) > 1:
                raise ValueError(f"{name} must have one dimension, got shape {shape}")
            return Axis(shape[0], None)
    raise ValueError(
        "the number of items is unknown: give upper as an array, such as "
        "np.full(n, upper)"
    )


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


def make_problem(
    f: Any,
    upper: Any,
    lower: Any,
    budget: Any = None,
    costs: Any = None,
    x0: Any = None,
) -> Problem:
    """Check the arguments that say what to solve. It never calls f."""
    objective = as_objective(f)
    arguments = {"upper": upper, "lower": lower, "costs": costs, "x0": x0}
    items = _items(objective, arguments)
    box = Box(items.levels(lower, "lower"), items.levels(upper, "upper"))
    _require_order(box.lower, "lower", box.upper, "upper", items.labels)
    objective._check_domain(box.lower, "lower")
    limit = _budget(budget, costs, items, box)
    if x0 is not None:
        x0 = items.levels(x0, "x0")
        _require_order(box.lower, "lower", x0, "x0", items.labels)
        _require_order(x0, "x0", box.upper, "upper", items.labels)
        if limit and not limit.fits(x0):
            raise ValueError(
                f"x0 costs {limit.spent(x0)}, which is over the budget of {budget}"
            )
    return Problem(objective, box, items.labels, limit, x0)
