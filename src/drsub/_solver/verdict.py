"""From the outcomes of the runs to a result that claims only what is true."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from drsub._errors import SubmodularityWarning
from drsub._problem.options import Options
from drsub._problem.problem import Problem
from drsub._result import Result
from drsub._solver.run import NOT_DIMINISHING, Candidate, Outcome, Run, Task


def _fallback(problem: Problem, options: Options) -> Outcome:
    """The points that are feasible with no work, for when the runs were halted."""

    def offer_starts(run: Run) -> None:
        if run.problem.x0 is not None:
            run.offer(run.problem.x0)
        run.offer(run.problem.box.lower)

    return Run(problem, options, Task(0, 0), lambda outcome: math.inf).perform(
        offer_starts
    )


def _is_contradicted(
    problem: Problem, outcomes: Sequence[Outcome], excess: float
) -> bool:
    """Whether a user's f broke the rules, or beat its bound by `excess`."""
    if not problem.objective._opaque:
        return False
    watch = problem.watch()
    return any(outcome.contradicted for outcome in outcomes) or (
        excess > watch.beyond_rounding(max(watch.magnitude, *_sizes(outcomes)))
    )


def _sizes(outcomes: Sequence[Outcome]) -> list[float]:
    return [abs(outcome.best.fun) for outcome in outcomes if outcome.best]


def _hint(problem: Problem) -> str:
    if max(-problem.box.lower.min(), problem.box.upper.max()) < 2**21:
        return ""
    return ". Products of levels this large can overflow int64: convert them to float"


def _caveat(problem: Problem, first: Outcome, contradicted: bool) -> str:
    """Why a finished solve has no guarantee, or "" if it has one."""
    if contradicted or (problem.budget is None and not problem.traits.diminishing):
        return NOT_DIMINISHING
    if first.ratio is None:
        return first.caveat
    return "f is negative at an end of the box" if problem.has_negative_end else ""


def _checked(problem: Problem, best: Candidate) -> Candidate:
    (lower, upper), budget = problem.box, problem.budget
    if np.count_nonzero((best.x < lower) | (best.x > upper)):
        raise AssertionError(f"drsub has a bug: {best.x} is outside the box")
    if budget and not budget.fits(best.x):
        raise AssertionError(f"drsub has a bug: {best.x} is over the budget")
    return best


def conclude(problem: Problem, options: Options, outcomes: Sequence[Outcome]) -> Result:
    halted = next((outcome.halted for outcome in outcomes if outcome.halted), "")
    if halted:
        outcomes = [*outcomes, _fallback(problem, options)]
    found = (outcome.best for outcome in outcomes if outcome.best is not None)
    x, fun = _checked(problem, max(found, key=lambda candidate: candidate.fun))
    bound = min(outcome.bound for outcome in outcomes)

    contradicted = _is_contradicted(problem, outcomes, fun - bound)
    if contradicted:
        warnings.warn(
            f"{NOT_DIMINISHING}: a marginal gain rose as x grew. The result is "
            "feasible, but has no guarantee and no upper bound. "
            "drsub.check_diminishing_returns looks for an example" + _hint(problem),
            SubmodularityWarning,
            stacklevel=3,
        )
    caveat = _caveat(problem, outcomes[0], contradicted)
    message = f"Finished. No ratio is promised, as {caveat}" if caveat else "Finished"
    return Result(
        x=x,
        fun=fun,
        upper_bound=None if contradicted or bound == math.inf else max(bound, fun),
        guarantee=None if halted or caveat else outcomes[0].ratio,
        nfev=problem.watch().nfev + sum(outcome.nfev for outcome in outcomes),
        method=options.name,
        success=not halted,
        message=f"{halted or message}.",
        spent=problem.spent(x),
        labels=problem.labels,
    )
