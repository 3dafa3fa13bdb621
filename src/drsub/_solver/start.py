"""Feasible points to search from."""

import operator

import numpy as np

from drsub._contract.profiles import Sketched
from drsub._contract.rounding import even_split, rounded_relaxation
from drsub._problem.rules import Rule
from drsub._solver import passes
from drsub._solver.run import Candidate, Run
from drsub._types import Ints

# Up to this many units to an item, a greedy pass is cheap and differences say little.
FEW = 8


def is_fine(run: Run, x: Ints) -> bool:
    """Whether the held items of a point have many units each."""
    units = x - run.problem.box.lower
    return bool(units.sum(dtype=float) > FEW * np.count_nonzero(units))


def _is_scarce(rule: Rule, lower: Ints) -> bool:
    """Whether a row has too little room for one unit of each of its items."""
    room = rule.head - (rule.weights * lower[rule.items]).sum()
    return bool(room < len(rule.items) * rule.weights.min())


def _even(run: Run) -> Ints | None:
    problem = run.problem
    if not problem.rules:
        return problem.box.lower + (problem.box.upper - problem.box.lower) // 2
    if problem.packs and all(
        _is_scarce(rule, problem.box.lower) for rule in problem.rules
    ):
        return None
    return even_split(problem.rows, problem.box, run.watch)


def _relaxed(run: Run) -> Ints | None:
    """The best point if the items did not interact. Its samples show S-shaped lines,
    and serve the proof later."""
    run.begin("survey")
    problem, brief = run.problem, run.brief(run.problem.box)
    model = Sketched(brief, problem.objective._profiles(brief))
    return rounded_relaxation(model, problem.rows, problem.box)


def _passed(run: Run) -> list[Candidate]:
    if not run.problem.rules:
        return [passes.ordered_line_dg(run)]
    onward = run.options.polish and run.task.number == 0
    return passes.greedy(run, 1, run.problem.neighbour if onward else None)


def _automatic(run: Run) -> list[Candidate]:
    """The guaranteed pass where that is cheap, and else points for Newton steps."""
    problem, opaque = run.problem, run.problem.objective._opaque
    found = [run.consider(Candidate(problem.start.copy(), problem.at_start))]
    if run.task.number > 0:
        with run.outside(from_corner=True):
            return _passed(run) or found
    even = _even(run) if problem.rules or opaque else None
    fine = run.options.polish and even is not None and is_fine(run, even)
    found += [run.offer(x) for x in (problem.neighbour, even) if x is not None]
    with run.outside(from_corner=True):
        curved = opaque and np.any(problem.box.upper - problem.box.lower > 1)
        if curved and (relaxed := _relaxed(run)) is not None and run.options.polish:
            found.append(run.offer(relaxed))
        if not fine:
            found += _passed(run)
    return found


def starts(run: Run) -> list[Candidate]:
    """The user's point, and the best of the method's own. The better comes first."""
    x0, method = run.problem.x0, run.options.method
    given = [] if x0 is None or run.task.number > 0 else [run.offer(x0)]
    own = _automatic(run) if method == "auto" else [passes.PASSES[method](run)]
    value = operator.attrgetter("fun")
    return sorted([*given, max(own, key=value)], key=value, reverse=True)
