"""Improving a point, with an effort that suits the problem.

Effort is counted in work, about a nanosecond of a built-in's, and never by the clock.
"""

import math
import os

import numpy as np

from drsub._problem.feasibility import nearby
from drsub._search.annealing import Annealer
from drsub._search.newton import Newton
from drsub._search.polish import Polish
from drsub._solver.run import Candidate, Run
from drsub._solver.start import FEW, is_fine
from drsub._types import Ints

TOLERANCE = 1e-9  # the least relative gain for which an item is moved
ROUND_TOLERANCE = 1e-7  # the same for a whole round of moves against rows
WORK = float(os.environ.get("WORK", 4e7))  # for exchanges, and again for annealing
SWEEPS = int(os.environ.get("SWEEPS", 200))  # the most of annealing by default
RIDGES = 8  # the most times that a climb starts over


def _noise(run: Run, value: float) -> float:
    return max(2 * run.noise, 4 * run.watch.eps * abs(value))


def _improved(run: Run, start: Candidate, x: Ints) -> Candidate:
    """x if it is no worse when evaluated afresh, and else the start."""
    if not np.count_nonzero(x != start.x):
        return start
    end = run.offer(x)
    if end.fun == run.best.fun and run.best is start:  # The same for fewer units.
        run.outcome.best = end
    return end if end.fun >= start.fun else start


def _newton(run: Run, start: Candidate) -> Candidate:
    run.begin("newton")
    problem = run.problem
    point, cursor = run.cursor(start.x)
    share = ROUND_TOLERANCE if problem.rules else TOLERANCE
    steps = Newton(cursor, problem.rows, problem.burdens, run.evaluate)
    allowance = 400 * run.size if cursor.sampled else max(WORK, 100 * run.size)
    record = run.track(start.x)
    steps.run(
        start.fun, share, problem.at_start if problem.packs else 0, allowance, record
    )
    run.noise = max(run.noise, steps.noise)
    end = _improved(run, start, record)
    if (
        not problem.holds(point)
        and (near := nearby(problem.rules, problem.box, point)) is not None
    ):
        end = _improved(run, end, near)
    return end


def _polisher(run: Run, start: Candidate) -> tuple[Ints, Polish]:
    run.begin("polish")
    problem = run.problem
    point, cursor = run.cursor(start.x)
    # With very many items, each is a tiny part of the value.
    tolerance = min(TOLERANCE, 1e-4 / max(len(point), 1)) * run.scale(start.fun)
    noise = _noise(run, start.fun) if cursor.sampled else 0.0
    return point, Polish(cursor, problem.rows, problem.burdens, tolerance, noise)


def _suits_newton(run: Run, x: Ints) -> bool:
    """Single moves do better on a built-in's box, where each is exact and cheap."""
    problem = run.problem
    return (bool(problem.rules) or problem.objective._opaque) and is_fine(run, x)


def climb(run: Run, start: Candidate) -> Candidate:
    """Newton steps and single moves, to a point that no one item can improve."""
    if not run.options.polish or run.is_within(TOLERANCE):
        return start
    if _suits_newton(run, start.x):
        start = _newton(run, start)
    for _ in range(RIDGES):
        size = run.scale(start.fun)
        point, polish = _polisher(run, start)
        settled = polish.climb()
        end = _improved(run, start, point)
        start, stuck = end, end is start
        if stuck or (settled and 2 * run.scale(end.fun) >= size):
            break
        if not settled:
            start = _newton(run, end)
    if start is run.best:
        run.climbed = start.fun
    return start


def polish(run: Run, start: Candidate) -> Candidate:
    """Exchanges, from a point that has been climbed to."""
    n, enough = len(start.x), ROUND_TOLERANCE * run.scale(start.fun)
    allowance = patience = WORK
    if run.problem.objective._opaque:
        patience = (min(n, 12) * n + 50) * run.watch.toll
        allowance = (10 * n + 5000) * run.watch.toll
    if n > 1 and 2 * run.size <= allowance and not run.is_within(TOLERANCE):
        point, polisher = _polisher(run, start)
        polisher.run(max(enough, _noise(run, start.fun)), patience, allowance)
        start = _improved(run, start, point)
    if start is run.best:
        run.polished = start.fun
    return start


def polish_best(run: Run) -> None:
    if run.options.polish and run.best.fun > run.polished:
        polish(run, run.best if run.best.fun <= run.climbed else climb(run, run.best))


def _is_smooth(run: Run) -> bool:
    """Whether most held items are well inside long concave lines, where a kick to an
    end finds nothing."""
    (lower, upper), x = run.problem.box, run.best.x
    inside = np.count_nonzero((x - lower > FEW) & (x < upper))
    return run.problem.traits.diminishing and 2 * inside > np.count_nonzero(x > lower)


def anneal(run: Run, sweeps: float = 0, allowance: float = math.inf) -> None:
    """Anneal from the best point. With no sweeps, "auto" does as much as is cheap."""
    problem, n = run.problem, run.problem.rows.n
    if not sweeps:
        sweeps, allowance = min(n // 2, SWEEPS), WORK
        if problem.objective._opaque:
            allowance = 2000 * run.watch.toll
        wanted = run.options.method == "auto" and run.options.polish and sweeps > 1
        if (
            not wanted
            or 8 * run.size > allowance
            or run.is_within(TOLERANCE)
            or _is_smooth(run)
        ):
            return
    if n == 0:
        return
    run.begin("anneal")
    nobody = np.zeros(n + 1, np.intp), np.zeros(0, np.intp), np.zeros(n, np.uint8)
    followers = problem.objective._followers() or nobody
    _, cursor = run.cursor(run.best.x)
    best = run.track(run.best.x)
    annealer = Annealer(cursor, problem.rows, problem.burdens, followers, run.rng)
    run.watch.set_toll(cursor.cost)
    annealer.run(sweeps, allowance, best)
    if np.count_nonzero(best != run.best.x):
        improve(run, run.offer(best))


def improve(run: Run, start: Candidate) -> None:
    if run.options.polish:
        polish(run, climb(run, start))
