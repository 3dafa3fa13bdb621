"""Questions across budgets. Each solve starts from its neighbour."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from drsub import _checks
from drsub._errors import ImpossibleError
from drsub._problem.setting import Setting
from drsub._result import Result
from drsub._types import MAX_LEVEL, PerItem
from drsub._workers.solver import Solver

AMOUNTS = _checks.Range(_checks.FINITE.low, math.inf, "numbers")
GROWTH = 8  # of the budget, until it reaches a target
# Unless a gap is asked for, spending that differs by less than this share is the same.
PRECISION = 1e-7


class _Planner:
    """Solves one problem at many budgets, under one time limit."""

    def __init__(
        self,
        f: Any,
        upper: PerItem,
        *,
        lower: PerItem = 0,
        costs: PerItem | None = None,
        constraints: Any = (),
        x0: PerItem | None = None,
        **options: Any,
    ) -> None:
        if "budget" in options:
            raise TypeError(
                "this question sets the budget itself. To cap the spend, pass "
                "constraints=drsub.Limit(costs, at_most=...)"
            )
        setting = Setting(f, upper, lower, costs, constraints, x0)
        self._solver, self._x0, self.costs = (
            Solver(setting, **options),
            setting.x0,
            setting.costs,
        )
        self.exact = options.get("gap") == 0
        self.least, self.most = (float(self.costs @ end) for end in setting.box)
        paid = self.costs[self.costs > 0]
        self.unit = float(paid.min()) if len(paid) else 1.0
        self.most = min(self.most, self.least + MAX_LEVEL / 2 * self.unit)
        self.whole = bool((self.costs == np.floor(self.costs)).all())
        self.results: list[Result] = []
        self.halted = ""

    def solve(self, budget: float) -> Result:
        """From the best plan so far that fits the budget."""
        fitting = [result for result in self.results if result.spent <= budget]
        neighbour = max(fitting, key=lambda result: result.fun, default=None)
        x0 = (
            self._x0
            if self._x0 is not None and self.costs @ self._x0 <= budget
            else None
        )
        result = self._solver.solve(budget, x0, neighbour.x if neighbour else None)
        self.results.append(result)
        self.halted = self.halted or ("" if result.success else result.message)
        return result

    def attempt(self, budget: float) -> Result | None:
        """None if the constraints need a larger budget, and there is one."""
        try:
            return self.solve(budget)
        except ImpossibleError:
            if budget >= self.most:
                raise
            return None

    def below(self, spend: float) -> float:
        """The largest budget that counts as less."""
        if self.whole and self.exact:
            return min(spend - 1, math.nextafter(spend, -math.inf))
        step = abs(spend) * (1e-12 if self.exact else PRECISION)
        return math.nextafter(spend - max(step, self.whole - 0.5), -math.inf)

    def answer(
        self, result: Result, success: bool, message: str, **fields: Any
    ) -> Result:
        nfev = sum(solved.nfev for solved in self.results)
        message = f"{self.halted} {message}.".lstrip()
        success = success and not self.halted
        return replace(result, nfev=nfev, success=success, message=message, **fields)


def frontier(
    f: Any, upper: PerItem = math.inf, *, budgets: Iterable[float], **options: Any
) -> tuple[Result, ...]:
    """What does each budget buy?

    Parameters
    ----------
    f, upper, **options
        As for `maximize`, without `budget`. `time_limit` is for all budgets together,
        and `x0` serves those that it fits.
    budgets : sequence of float
        In any order.

    Returns
    -------
    tuple of Result
        One for each budget, in the given order. Neither values nor bounds fall as the
        budget grows.
    """
    amounts = _checks.reals(_checks.listed(budgets), "budgets", AMOUNTS)
    if amounts.ndim != 1:
        raise ValueError(f"budgets must have one dimension, got shape {amounts.shape}")
    planner = _Planner(f, upper, **options)
    results = {
        budget: planner.solve(budget) for budget in sorted(set(amounts.tolist()))
    }
    bound = math.inf  # What holds for a larger budget holds for a smaller one.
    for budget, result in reversed(results.items()):
        if result.upper_bound is not None:
            bound = min(bound, result.upper_bound)
            results[budget] = replace(result, upper_bound=max(bound, result.fun))
    return tuple(results[budget] for budget in amounts.tolist())


def cheapest(
    f: Any, upper: PerItem = math.inf, *, target: float, **options: Any
) -> Result:
    """What is the least spend with f(x) >= target?

    Parameters
    ----------
    f, upper, **options
        As for `maximize`, without `budget`. With ``gap=0`` the spend is the least that
        there is.
    target : float

    Returns
    -------
    Result
        Its `upper_bound` is on what `spent` can buy. If no plan that was found reaches
        the target, it has the best one, and `success` is False.
    """
    target = _checks.real(target, "target", _checks.FINITE)
    planner = _Planner(f, upper, **options)
    short, step = (planner.least, math.nan), GROWTH * planner.unit
    plan = planner.attempt(planner.least)
    while not (plan and plan.fun >= target):
        short = short[0], plan.fun if plan else math.nan
        if short[0] >= planner.most or planner.halted:
            best = max(planner.results, key=lambda result: result.fun)
            bound = (
                planner.results[-1].upper_bound if short[0] >= planner.most else None
            )
            proven = bound is not None and bound < target
            verdict = "No plan reaches" if proven else "No plan was found that reaches"
            return planner.answer(
                best, False, f"{verdict} {target:.12g}", upper_bound=bound
            )
        budget, step = min(planner.least + step, planner.most), GROWTH * step
        plan = planner.attempt(budget)
        if not (plan and plan.fun >= target):
            short = budget, math.nan

    # `short` is the largest budget that has fallen short, and what it bought.
    turn = 0
    while (highest := planner.below(plan.spent)) > short[0] and not planner.halted:
        share, turn = (target - short[1]) / (plan.fun - short[1]), turn + 1
        share = share if turn % 3 and 0 < share <= 1 else 0.5
        budget = max(
            short[0] + share * (plan.spent - short[0]), short[0] + planner.unit
        )
        result = planner.attempt(min(budget, highest))
        if result and result.fun >= target:
            plan = result
        else:
            short = min(budget, highest), result.fun if result else math.nan
    return planner.answer(plan, True, f"Reached {target:.12g} for {plan.spent:.12g}")


def break_even(
    f: Any, upper: PerItem = math.inf, *, ratio: float = 1.0, **options: Any
) -> Result:
    """What is the best plan with f(x) >= ratio * spend?

    Parameters
    ----------
    f, upper, **options
        As for `maximize`, without `budget`. With ``gap=0`` the plan is the best that
        there is.
    ratio : float, default 1.0
        The least return on the whole spend, above 0.

    Returns
    -------
    Result
        Its `upper_bound` is on all plans that meet the ratio, and it has no
        `guarantee`. If none was found, it has the nearest, and `success` is False.
    """
    ratio = _checks.real(ratio, "ratio", _checks.POSITIVE)
    planner = _Planner(f, upper, **options)

    def surplus(result: Result) -> float:
        return result.fun - ratio * result.spent

    # No plan that pays can spend more than the best value of a larger budget, over the
    # ratio. `ceiling` follows the values found, and `limit` the bounds that are proven.
    budget = ceiling = limit = planner.most
    floor, bound, misses = planner.least, None, []
    while budget >= planner.least and (result := planner.attempt(budget)):
        if budget >= limit and result.upper_bound is not None:
            bound, limit = result.upper_bound, result.upper_bound / ratio
        if planner.halted or (surplus(result) >= 0 and budget >= ceiling):
            break
        if surplus(result) >= 0:
            floor = budget
        else:
            ceiling = min(result.fun / ratio, planner.below(result.spent))
            misses.append((result.spent, surplus(result)))
        budget = (
            limit
            if ceiling <= limit <= planner.below(result.spent)
            and (limit - ceiling <= (budget - ceiling) / 16)
            else ceiling
        )
        if not planner.exact and len(misses) > 3 and len(planner.results) % 2:
            budget = _leap(misses, floor, ceiling)

    paying = [result for result in planner.results if surplus(result) >= 0]
    best = (
        max(paying, key=lambda r: r.fun)
        if paying
        else max(planner.results, key=surplus)
    )
    words = "Returns at least" if paying else "No plan was found that returns"
    bound = None if bound is None else max(bound, best.fun)
    message = f"{words} {ratio:.12g} times its spend"
    return planner.answer(
        best, bool(paying), message, upper_bound=bound, guarantee=None
    )


def _leap(misses: list[tuple[float, float]], floor: float, ceiling: float) -> float:
    """Where the last two deficits point to, or half way if that is out of range."""
    (before, was), (last, deficit) = misses[-2:]
    root = (
        last - deficit * (before - last) / (was - deficit) if was < deficit else floor
    )
    return min(root, ceiling) if root > floor else min((floor + ceiling) / 2, ceiling)
