"""A run in a box: one pass with a guarantee, then local search."""

import numpy as np

from drsub._contract.cursor import Cursor
from drsub._passes import fast_greedy, unit_steps
from drsub._passes.line_greedy import line_double_greedy
from drsub._passes.survey import solo_ranks
from drsub._solver import local_search
from drsub._solver.run import Candidate, Run
from drsub._types import Indices, Ints


def _both_ends(run: Run, stage: str) -> tuple[Ints, Cursor, Cursor]:
    """Cursors at the two ends of the box, and the point of the lower one."""
    run.begin(stage)
    box = run.problem.box
    point, x = run.cursor(box.lower, box)
    return point, x, run.cursor(box.upper, box)[1]


def _meet(run: Run, point: Ints, x: Cursor, y: Cursor, order: Indices) -> Candidate:
    """Line-DG, where x moves `point`."""
    gap = line_double_greedy(x, y, order, run.rng)
    end = run.offer(point)
    run.outcome.ratio = 1 / 2
    if run.problem.traits.exact_peaks:
        run.prove(end.fun, gap)
    run.prove(run.problem.traits.ceiling)
    return end


def _line_dg(run: Run) -> Candidate:
    point, x, y = _both_ends(run, "line-dg")
    return _meet(run, point, x, y, np.arange(len(point), dtype=np.intp))


def _ordered_line_dg(run: Run) -> Candidate:
    """Line-DG with the coordinates that can gain the least alone going first.

    That order did best in benchmarks/test_quality.py. Gains are compared only by
    their power of two, so that most neighbours in memory stay neighbours in time.
    """
    point, x, y = _both_ends(run, "line-dg")
    ranks, total = solo_ranks(x)
    if run.problem.traits.exact_peaks:
        run.prove(run.problem.at_lower, total)
    if run.task.number == 0:
        return _meet(run, point, x, y, ranks.argsort(kind="stable"))
    # Restarts blur the order, and every other one reverses it.
    blurred = ranks + run.rng.integers(-3, 4, len(ranks), np.int8)
    order = blurred.argsort(kind="stable")
    return _meet(run, point, x, y, order[:: (-1) ** run.task.number].copy())


def _fast_dg(run: Run) -> Candidate:
    point, x, y = _both_ends(run, "fast-dg")
    fast_greedy.fast_double_greedy(x, y, run.options.epsilon, run.rng)
    run.outcome.ratio = 1 / (2 + run.options.epsilon)
    return run.offer(point)


def _fast_dg_stepwise(run: Run) -> Candidate:
    point, x, y = _both_ends(run, "fast-dg-stepwise")
    fast_greedy.stepwise_double_greedy(x, y, run.options.epsilon, run.rng)
    run.outcome.ratio = 1 / (2 + run.options.epsilon)
    return run.offer(point)


def _double_greedy(run: Run) -> Candidate:
    point, x, y = _both_ends(run, "double-greedy")
    unit_steps.double_greedy(x, y, run.rng)
    run.outcome.ratio = 1 / 2
    return run.offer(point)


def _lattice_dg(run: Run) -> Candidate:
    point, x, y = _both_ends(run, "lattice-dg")
    unit_steps.lattice_double_greedy(x, y)
    run.outcome.ratio = 1 / 3
    return run.offer(point)


def _single_greedy(run: Run) -> Candidate:
    run.begin("single-greedy")
    point, x = run.cursor(run.problem.box.lower, run.problem.box)
    unit_steps.single_greedy(x)
    run.outcome.caveat = "single-greedy has none"
    return run.offer(point)


PASSES = {
    "line-dg": _line_dg,
    "fast-dg": _fast_dg,
    "fast-dg-stepwise": _fast_dg_stepwise,
    "double-greedy": _double_greedy,
    "lattice-dg": _lattice_dg,
    "single-greedy": _single_greedy,
}


def solve_in_box(run: Run) -> Candidate:
    """The best point found with no regard to a budget."""
    options, x0 = run.options, run.problem.x0
    starts = [] if x0 is None or run.task.number > 0 else [run.offer(x0)]
    starts.append(PASSES.get(options.method, _ordered_line_dg)(run))
    if options.polish:
        starts = [local_search.polish(run, start) for start in starts]
    best = max(starts, key=lambda start: start.fun)
    if options.anneal and len(best.x):
        annealed = local_search.anneal(run, best)
        if options.polish:
            annealed = local_search.polish(run, annealed)
        best = max(best, annealed, key=lambda end: end.fun)
    return best
