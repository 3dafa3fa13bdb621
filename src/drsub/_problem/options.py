"""The arguments that say how to solve, checked against one another."""

from typing import Any, NamedTuple

from drsub import _checks

METHODS = (
    "auto",
    "line-dg",
    "fast-dg",
    "fast-dg-stepwise",
    "double-greedy",
    "lattice-dg",
    "single-greedy",
)
BUDGET_METHOD = "threshold-greedy"
DEFAULT_EPSILON = {"fast-dg": 0.5, "fast-dg-stepwise": 0.5, BUDGET_METHOD: 0.05}
# Below this, 1 + epsilon has too few digits to tell thresholds apart.
LEAST_EPSILON = 1e-9


class Options(NamedTuple):
    method: str  # one of METHODS, or BUDGET_METHOD for "auto" with a budget
    epsilon: float  # 0 if the method has none
    polish: bool
    anneal: int

    @property
    def name(self) -> str:
        """What `Result.method` says."""
        return "line-dg" if self.method == "auto" else self.method


def _epsilon(epsilon: Any, method: str) -> float:
    if epsilon is None:
        return DEFAULT_EPSILON.get(method, 0.0)
    if method not in DEFAULT_EPSILON:
        raise ValueError(
            f"method {method!r} has no epsilon: only 'fast-dg', 'fast-dg-stepwise' "
            "and solves with a budget do"
        )
    allowed = _checks.POSITIVE
    if method == BUDGET_METHOD:
        allowed = _checks.Range(LEAST_EPSILON, 1 - LEAST_EPSILON, "between 1e-9 and 1")
    return _checks.real(epsilon, "epsilon", allowed)


def make_options(
    method: Any, epsilon: Any, polish: Any, anneal: Any, budgeted: bool
) -> Options:
    if not (isinstance(method, str) and method in METHODS):
        raise ValueError(f"method must be one of {', '.join(METHODS)}; got {method!r}")
    anneal = _checks.count(anneal, "anneal")
    if polish is None:
        polish = method == "auto" or anneal > 0
    if budgeted:
        if method != "auto":
            raise ValueError(f"method {method!r} cannot honour a budget: use 'auto'")
        if anneal:
            raise ValueError("anneal cannot honour a budget: use restarts instead")
        method = BUDGET_METHOD
    return Options(
        method, _epsilon(epsilon, method), _checks.flag(polish, "polish"), anneal
    )
