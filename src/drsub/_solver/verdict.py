"""From the outcomes of the runs to a result that claims only what is true."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from drsub._contract.watch import Watch
from drsub._errors import FalseBoundWarning, SubmodularityWarning
from drsub._problem.options import GREEDY, Options
from drsub._problem.problem import Problem
from drsub._result import Result, relative_gap
from drsub._solver import remarks
from drsub._tactics.tactic import OPTIMAL
from drsub._turn.findings import Candidate, Findings, proven_bound
from drsub._turn.turn import Run, Turn

NOT_DIMINISHING = "f is not DR-submodular in the box"
NO_VALUE = "f is -inf at the lower bounds"


def _fallback(problem: Problem, options: Options) -> Findings:
    """The points that are feasible with no work, for when the runs were halted."""

    def offer_starts(turn: Turn) -> None:
        for point in problem.x0, problem.neighbour, problem.start:
            if point is not None:
                turn.offer(point.copy())

    run = Run(problem, options, 0, 0)
    return Turn(run, run.blank(), lambda _: math.inf).perform(offer_starts)


def _beats(problem: Problem, fun: float, bound: float, watch: Watch) -> bool:
    """Whether f is above its bound by more than rounding explains."""
    compared = watch.beyond_rounding(max(abs(fun), abs(problem.at_start)))
    return fun - bound > max(compared, 1024 * watch.eps * watch.magnitude)


def _checked(problem: Problem, best: Candidate) -> Candidate:
    lower, upper = problem.box
    if np.count_nonzero((best.x < lower) | (best.x > upper)) or not problem.holds(
        best.x
    ):
        raise AssertionError(f"drsub has a bug: {best.x} is not feasible")
    return best


def _on_the_gap(options: Options, gap: float | None, caveat: str) -> str:
    if caveat and gap is not None and gap <= OPTIMAL:
        return "The bound proves this answer optimal"
    if options.gap is None or options.gap == math.inf:
        return ""
    if gap is None:
        is_cause = caveat == NO_VALUE or caveat.startswith("f is not ")
        return "No gap can be proven" + f", as {caveat}" * is_cause
    if gap > max(options.gap, OPTIMAL):
        return "The gap is as small as rounding and the values of f let it be proven"
    return ""


def conclude(
    problem: Problem,
    options: Options,
    outcomes: Sequence[Findings],
    claims: Iterable[tuple[float, float]],
) -> tuple[Result, Warning | None]:
    """The result, and a warning if bounds on f cannot be believed.

    `claims` are the budgets of earlier solves of the same f, with their bounds.
    """
    halted = next((outcome.halted for outcome in outcomes if outcome.halted), "")
    if halted:
        outcomes = [*outcomes, _fallback(problem, options)]
    found = (outcome.best for outcome in outcomes)
    x, fun = _checked(problem, max(found, key=lambda candidate: candidate.fun))
    first = outcomes[0]
    watch = problem.watch()
    bound = proven_bound(outcomes)
    caveat = first.caveat if problem.traits.concave_lines else NOT_DIMINISHING
    spent = problem.spent(x)
    claimed = min([bound, *(most for budget, most in claims if spent <= budget)])
    beaten = fun > claimed and _beats(problem, fun, claimed, watch)
    promise = problem.objective._promise(problem.box)
    warning: Warning | None = None

    is_refuted = beaten or any(outcome.contradicted for outcome in outcomes)
    has_broken_promise = bool(problem.suspects) and is_refuted
    if has_broken_promise:
        bound = math.inf
        broken = f"f is not {promise} in the box"
        caveat = broken if problem.traits.finite else NO_VALUE
        if not problem.doubted:
            warning = SubmodularityWarning(
                f"{broken}. The result is feasible, but has no guarantee and "
                "no upper bound. The likely cause: "
                + remarks.likely_cause(problem, x, watch)
            )
    elif beaten or problem.doubted:
        bound, caveat = math.inf, "a bound has failed"
        if not problem.doubted:
            warning = FalseBoundWarning(
                f"drsub has a bug: its bound of {claimed!r} on {problem.objective!r} "
                f"is below the value {fun!r}. The result is feasible, but has no bound"
            )
    elif options.gap == math.inf:
        bound = math.inf
        caveat = "gap=inf asks for no proof"
    upper_bound = None if bound == math.inf else max(bound, fun)

    guarantee = None if halted or caveat else first.ratio

    if halted:
        sentences = [halted, first.remark]
        if has_broken_promise:  # More time would bring no bound.
            sentences.append(_on_the_gap(options, None, caveat))
    else:
        sentences = [
            "Finished",
            remarks.leftover(problem, x),
            first.remark,
            _on_the_gap(options, relative_gap(fun, upper_bound), caveat),
            caveat and f"No ratio is promised, as {caveat}",
        ]
    sentences.append(remarks.assumption(promise, upper_bound, guarantee))
    automatic = GREEDY if problem.rules else "line-dg"
    result = Result(
        x=x,
        fun=fun,
        upper_bound=upper_bound,
        guarantee=guarantee,
        nfev=watch.nfev + sum(outcome.nfev for outcome in outcomes),
        method=automatic if options.method == "auto" else options.method,
        success=not halted,
        message=" ".join(f"{sentence}." for sentence in sentences if sentence),
        spent=spent,
        labels=problem.labels,
    )
    return result, warning
