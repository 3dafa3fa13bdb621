"""The passes that carry a guarantee. Each ends on a point that it has offered."""

import numpy as np

from drsub._contract.cursor import Cursor
from drsub._contract.rounding import mended
from drsub._passes import fast_greedy, unit_steps
from drsub._passes.line_greedy import line_double_greedy
from drsub._passes.survey import solo_peaks, solo_ranks
from drsub._passes.threshold_greedy import grow
from drsub._solver.run import Candidate, Run
from drsub._types import Indices, Ints

CLOSE_CALLS = 64  # the most single items to try


def _both_ends(run: Run, stage: str) -> tuple[Ints, Cursor, Cursor]:
    """Cursors at the two ends of the box, and the point of the lower one."""
    run.begin(stage)
    box = run.problem.box
    point, x = run.cursor(box.lower)
    return point, x, run.cursor(box.upper)[1]


def _meet(run: Run, point: Ints, x: Cursor, y: Cursor, order: Indices) -> Candidate:
    """Line-DG, where x moves `point`."""
    gap = line_double_greedy(x, y, order, run.rng)
    end = run.offer(point)
    run.outcome.ratio = 1 / 2
    run.prove(end.fun, gap)
    run.prove(run.problem.traits.ceiling)
    return end


def _line_dg(run: Run) -> Candidate:
    point, x, y = _both_ends(run, "line-dg")
    return _meet(run, point, x, y, np.arange(len(point), dtype=np.intp))


def ordered_line_dg(run: Run) -> Candidate:
    """Line-DG with the coordinates that can gain the least alone going first.

    After single moves, that order reached 98.8% of the best known on the paper's
    networks, against 97.6% by index, 97.9% reversed and 96.2% at random. Gains are
    compared only by their power of two, so that most neighbours in memory stay
    neighbours in time.
    """
    point, x, y = _both_ends(run, "line-dg")
    ranks, total = solo_ranks(x)
    run.prove(run.problem.at_start, total)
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
    point, x = run.cursor(run.problem.box.lower)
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


def greedy(run: Run, solutions: int, start: Ints | None = None) -> list[Candidate]:
    """Grow one solution, or twins that share no unit, and give those that end feasible.

    Only a pass from the lower corner, the default start, carries a guarantee.
    """
    run.begin("threshold-greedy")
    problem = run.problem
    grown = [
        run.cursor(problem.box.lower if start is None else start)
        for _ in range(solutions)
    ]
    burdens = np.ones(problem.rows.n) if problem.is_laminar else problem.burdens
    # Restarts after the first one misjudge the items, to end up elsewhere.
    bias = run.rng.lognormal(size=len(burdens)) if run.task.number else 1.0
    for weights in (burdens == 0) * bias, burdens * bias:
        if weights.any():
            grow(
                [cursor for _, cursor in grown],
                problem.rows,
                weights,
                run.options.epsilon,
            )
    run.grown = max(run.grown, solutions if start is None else 0)
    ends = [
        x if problem.packs else mended(x, problem.rows, problem.box) for x, _ in grown
    ]
    return [run.offer(x) for x in ends if x is not None]


def best_single(run: Run) -> None:
    """Offer the best point that has just one item above the lower corner."""
    run.begin("single items")
    point, cursor = run.cursor(run.problem.box.lower)
    levels, gains, _ = solo_peaks(cursor, 0.0)
    # The last units of the box may be over the budget by a rounding error. Then they
    # are given back, and the next best item gets its turn too.
    for i in np.argsort(-gains, kind="stable")[:CLOSE_CALLS]:
        x, step = point.copy(), 1
        x[i] = levels[i]
        while not run.problem.holds(x):
            x[i], step = max(x[i] - step, point[i]), 2 * step
        run.offer(x)
        if x[i] == levels[i]:
            break
