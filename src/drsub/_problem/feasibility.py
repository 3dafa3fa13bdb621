"""A first feasible point, or the rows that make one impossible. f is never called."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from drsub._contract.region import Region, tightened
from drsub._contract.rounding import even_split, mended
from drsub._contract.watch import Watch
from drsub._errors import ImpossibleError
from drsub._problem.rules import Rule, inequalities
from drsub._types import Box, Floats, Indices, Ints

PATIENCE = (
    60.0  # seconds for HiGHS, which Ctrl-C cannot stop, if there is no time limit
)
EXPLAINING = 5.0  # seconds for narrowing down a conflict
PRECISE = 2.0**20  # HiGHS is trusted with whole units up to about this size.
ATTEMPTS = 8
SHOWN = 6


def _matrix(rules: Sequence[Rule], n: int) -> tuple[Any, Floats]:
    """The rows, each divided by its least weight, and those divisors."""
    from scipy.sparse import csr_array

    sizes = [abs(rule.weights) for rule in rules]
    units = np.array([max(s.min(), s.max() / PRECISE) if len(s) else 1 for s in sizes])
    starts = np.cumsum([0, *map(len, sizes)])
    data = np.concatenate(
        [r.weights / unit for r, unit in zip(rules, units, strict=True)]
    )
    columns = np.concatenate([rule.items for rule in rules])
    index = columns.astype(np.int32), starts.astype(np.int32)
    return csr_array((data, *index), shape=(len(rules), n)), units


def _by_highs(
    rules: Sequence[Rule], box: Box, near: Ints, **options: float
) -> Ints | None:
    """A feasible point, or None if HiGHS gives up.

    It is asked for offsets from the last point, whose excesses are known exactly. Large
    ones are first found roughly, in larger units.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    n, deadline = len(near), time.monotonic() + options.get("time_limit", math.inf)
    rows, (matrix, units) = inequalities(rules, n), _matrix(rules, n)
    margins = np.zeros(len(rules))
    for _ in range(ATTEMPTS):
        room = -Region(rows, near, box).excesses() / units
        scale = max(-room.min() / PRECISE, 1.0)
        lows, highs = (box.lower - near) / scale, (box.upper - near) / scale
        lows[lows < -(PRECISE**1.5)], highs[highs > PRECISE**1.5] = -np.inf, np.inf
        if "time_limit" in options:
            options["time_limit"] = max(deadline - time.monotonic(), 0)
        answer = milp(
            np.zeros(n),
            constraints=LinearConstraint(matrix, -np.inf, (room - margins) / scale),
            integrality=np.full(n, scale == 1),
            bounds=Bounds(lows, highs),
            options=options,  # type: ignore[arg-type]
        )
        if answer.status == 2:
            raise ImpossibleError
        if answer.x is None:
            return None
        offsets = np.clip(np.rint(scale * answer.x), -(2.0**55), 2.0**55)
        near = np.clip(near + offsets.astype(np.int64), *box)
        if (point := mended(near, rows, box)) is not None:
            return point
        # What HiGHS lets pass, or the budget's rounding refuses, is ruled out next.
        over = Region(rows, near, box).excesses() / units
        over[0] += 4 * rules[0].budget.margin / units[0] if rules[0].budget else 0
        margins[(over > 0) & (over < 1e-5)] += 1e-5
    return None


def _find(rules: Sequence[Rule], box: Box, seconds: float) -> Ints | None:
    rows = inequalities(rules, len(box.lower))
    box, broken = tightened(rows, box)
    if broken >= 0:
        raise ImpossibleError
    for point in even_split(rows, box, Watch()), mended(box.lower, rows, box):
        if point is not None:
            return point
    return _by_highs(rules, box, box.lower, time_limit=seconds)


def _conflict(rules: list[Rule], box: Box) -> list[Rule]:
    """Drop runs of rules, ever shorter ones, while the rest still cannot hold."""
    deadline, size = time.monotonic() + EXPLAINING, len(rules)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(rules) and (left := deadline - time.monotonic()) > 0:
            rest = rules[:start] + rules[start + size :]
            try:
                _find(rest, box, left / 4)
                start += size
            except ImpossibleError:
                rules = rest
    return rules


def first_point(rules: list[Rule], box: Box, seconds: float) -> Ints:
    seconds = PATIENCE if seconds == math.inf else seconds
    try:
        point = _find(rules, box, seconds)
    except ImpossibleError:
        names = list(dict.fromkeys(rule.name for rule in _conflict(rules, box)))
        more = f" and {len(names) - SHOWN} more" if len(names) > SHOWN else ""
        raise ImpossibleError(
            "the problem is impossible: no whole numbers within the bounds satisfy "
            + " together with ".join(names[:SHOWN])
            + more
        ) from None
    if point is None:
        raise TimeoutError(
            f"no feasible point was found in time ({seconds:.3g} s), though there may "
            "be one. Give one as x0, or a longer time_limit"
        )
    return point


def nearby(rules: Sequence[Rule], box: Box, point: Ints) -> Ints | None:
    """A feasible point within a few units of this one, if HiGHS soon finds one."""
    for reach in 2, 32:
        window = Box(
            np.maximum(box.lower, point - reach), np.minimum(box.upper, point + reach)
        )
        try:
            return _by_highs(rules, window, point, node_limit=1000)
        except ImpossibleError:
            continue
    return None


def unlimited(rules: Sequence[Rule], n: int, endless: Indices) -> int | None:
    """An item that can grow for ever, among those with no upper bound of their own.

    That takes a direction, along such items only, in which no row rises.
    """
    capped = np.zeros(n, bool)
    for rule in rules:
        capped[rule.items] |= bool((rule.weights > 0).all())
    endless = endless[~capped[endless]]
    if not (len(endless) and rules):
        return int(endless[0]) if len(endless) else None
    from scipy.optimize import linprog

    matrix = _matrix(rules, n)[0][:, endless]
    ray = linprog(-np.ones(len(endless)), matrix, np.zeros(len(rules)), bounds=(0, 1)).x
    return int(endless[ray.argmax()]) if ray is not None and ray.max() > 0.5 else None
