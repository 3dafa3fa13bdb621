"""Improving a point: polish, in a box or under a budget, and annealing."""

import numpy as np

from drsub._passes.purse import Purse
from drsub._problem.problem import Budget
from drsub._search.annealing import Annealer
from drsub._search.ascent import ascend
from drsub._search.exchange import Exchange
from drsub._solver.run import Candidate, Run
from drsub._types import Box, Ints

TOLERANCE = 1e-9  # the least relative gain for which a coordinate is moved
ROUND_TOLERANCE = 1e-7  # the same for a whole round of exchanges under a budget
# A noisy f seems to offer gains for ever, so they are verified this often.
SWEEPS_PER_CHECK = 32


def scale(run: Run, value: float) -> float:
    """What gains are relative to. A constant added to f does not inflate it."""
    return min(abs(value), abs(value - run.problem.at_lower))


def _improved(run: Run, start: Candidate, x: Ints) -> Candidate | None:
    """x with its value, if that is higher when evaluated afresh."""
    if np.count_nonzero(x != start.x) and (end := run.offer(x)).fun > start.fun:
        return end
    return None


def _extrapolated(
    run: Run, start: Candidate, end: Candidate, box: Box, budget: Budget | None = None
) -> Candidate:
    """Go on the way from `start` to `end`, in doubling strides, while that helps.

    Along a narrow ridge, single coordinates can only creep.
    """
    stride = end.x - start.x
    while np.count_nonzero(stride):
        x = np.clip(end.x + stride, box.lower, box.upper)
        within = budget is None or budget.fits(x)
        if not within or (further := _improved(run, end, x)) is None:
            break
        stride, end = 2 * (x - end.x), further
    return end


def polish(run: Run, start: Candidate) -> Candidate:
    """Coordinate ascent, to a point that no single coordinate can improve."""
    box = run.problem.box
    # With very many coordinates, each is a tiny part of the value.
    share = min(TOLERANCE, 1e-4 / max(len(start.x), 1))
    while True:
        run.begin("polish")
        size = scale(run, start.fun)
        x, cursor = run.cursor(start.x, box)
        settled = ascend(cursor, share * size, SWEEPS_PER_CHECK)
        if (end := _improved(run, start, x)) is None:
            return start
        if settled and 2 * scale(run, end.fun) >= size:
            return end
        start = _extrapolated(run, start, end, box)


def anneal(run: Run, start: Candidate) -> Candidate:
    """The best point that annealing from `start` meets, which may be worse."""
    run.begin("anneal")
    box, n = run.problem.box, len(start.x)
    nobody = np.zeros(n + 1, np.intp), np.zeros(0, np.intp)
    followers = run.problem.objective._followers() or nobody
    _, cursor = run.cursor(start.x, box)
    best = run.track(start.x)
    Annealer(cursor, *followers, run.rng).run(run.options.anneal, best)
    return run.offer(best)


def rebalance(run: Run, start: Candidate, budget: Budget, box: Box) -> Candidate:
    """Polish under a budget: move units between coordinates while that helps."""
    while True:
        run.begin("polish")
        enough = ROUND_TOLERANCE * scale(run, start.fun)
        noise = 4 * run.watch.eps * abs(start.fun)
        x, cursor = run.cursor(start.x, box)
        exchange = Exchange(Purse(cursor, budget), max(enough / (len(x) + 10), noise))
        settled = any(exchange.round(enough) <= enough for _ in range(SWEEPS_PER_CHECK))
        if (end := _improved(run, start, x)) is None:
            return start
        if settled:
            return end
        start = _extrapolated(run, start, end, box, budget)
