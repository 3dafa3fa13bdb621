"""What a result says in words: why money is left, and what is made of f."""

from contextlib import suppress

import numpy as np

from drsub._contract.region import Region
from drsub._contract.watch import Watch
from drsub._errors import OracleError, jax_hint
from drsub._problem.problem import Problem
from drsub._types import Ints

NAMED = 3  # the most rows that a message names


def leftover(problem: Problem, x: Ints) -> str:
    """How much of the budget is left and why, if it could buy a unit of some item."""
    budget = problem.budget
    if budget is None or not np.isfinite(left := budget.given - budget.spent(x)):
        return ""
    wanted = (budget.costs > 0) & (budget.costs <= left - 2 * budget.margin)
    if not wanted.any():
        return ""
    capped = wanted & (x == problem.caps)
    wanted &= ~capped
    reasons: list[str] = []
    full: dict[str, None] = {}
    excesses = Region(problem.rows, x, problem.box).excesses()
    for rule, excess in zip(problem.rules, excesses, strict=True):
        blocked = rule.items[(rule.weights + excess > 0) & wanted[rule.items]]
        if len(blocked) and not rule.budget:
            wanted[blocked] = False
            full[rule.name] = None
    if capped.any():
        count = np.count_nonzero(capped)
        reasons.append(
            "1 item is at its upper bound"
            if count == 1
            else f"{count} items are at their upper bounds"
        )
    if full:
        more = f" and {len(full) - NAMED} more rows" if len(full) > NAMED else ""
        reasons.append(f"there is no room in {', '.join(list(full)[:NAMED])}{more}")
    if wanted.any():
        reasons.append(
            "there is nothing more to gain" + (" from the rest" if reasons else "")
        )
    return f"{left:.12g} of the budget is left, as {', and '.join(reasons)}"


def assumption(promise: str, bound: float | None, ratio: float | None) -> str:
    """What the claims about a user's function take on trust."""
    if not promise or (bound is None and ratio is None):
        return ""
    claim = "ratio" if bound is None else "bound"
    kept = promise.replace("DR-submodular", "has diminishing returns")
    kept = kept.replace("concave", "is concave")
    return f"The {claim} assumes that f {kept} where it was not tested"


def _numerical_cause(problem: Problem, x: Ints, watch: Watch) -> str:
    """Noise or rounding, if a few more values on a line through x show either."""
    lower, upper = problem.box
    i = int(np.argmax(x - lower if (x > lower).any() else upper - x))
    far = lower[i] if x[i] > lower[i] else upper[i]
    distances = [0, 0, 1, 2, *(abs(far - x[i]) * np.array([0.1, 0.3, 0.5, 0.7, 1]))]
    points = np.tile(x, (len(distances), 1))
    steps = np.minimum(np.array(distances, np.int64), abs(far - x[i]))
    points[:, i] += np.sign(far - x[i]) * steps
    values = problem.objective._evaluate(points, watch)
    size = float(abs(values).max())
    if abs(values[0] - values[1]) > watch.beyond_rounding(size):
        return (
            "f looks noisy, as one point gave two values. Fix the seed of a simulator"
        )
    with np.errstate(over="ignore"):
        narrow = (values.astype(np.float32) == values).all()
    decimal = np.allclose(values, values.round(2), rtol=1e-13, atol=0)
    if narrow and not decimal and watch.eps < 1e-10:
        return (
            "f looks like float32 inside. Return float32, so that drsub allows for its "
            "rounding, or compute in float64"
        )
    if len(set(values[1:4])) < 3 and steps[3] == 2 and len(set(values[4:])) > 3:
        return (
            "f looks like a flight of steps, as from rounding or a simulator with a "
            "fixed seed. A smooth version would get a bound"
        )
    return ""


def likely_cause(problem: Problem, x: Ints, watch: Watch) -> str:
    """Why a user's f broke diminishing returns."""
    with suppress(OracleError):  # f need have no value where that line leaves the rows.
        if cause := _numerical_cause(problem, x, watch):
            return cause
    lower, upper = problem.box
    cause = (
        "a marginal gain rose as x grew, as on an S-shaped curve or between "
        "complements. drsub.objectives.Curves has bounds for S-shaped curves, and "
        "drsub.check_diminishing_returns looks for an example"
    )
    if not problem.traits.submodular:
        cause = (
            "f dips below a chord, as an S-shaped curve does, or its gradient is wrong "
            "somewhere. drsub.objectives.Curves has bounds for S-shaped curves"
        )
    largest = int(max(-lower.min(), upper.max()))
    if largest > 2**31:
        cause += (
            ". Products of levels this large can overflow int64: convert them to float"
        )
    return cause + jax_hint(largest)
