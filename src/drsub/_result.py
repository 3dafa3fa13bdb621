"""What a solve reports: while it runs, and when it ends."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from drsub._types import Ints, Labels


def relative_gap(fun: float, bound: float | None) -> float | None:
    if bound is None:
        return None
    return (bound - fun) / abs(fun) if fun else (math.inf if bound > 0 else 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The answer of `maximize`.

    Attributes
    ----------
    x : ndarray of int64
        The point.
    fun : float
        f evaluated afresh at `x`.
    upper_bound : float or None
        A proven bound on the optimum.
    gap : float or None
        How far that is above `fun`, as a share of its size.
    guarantee : float or None
        The proven ratio of `fun` to the optimum, in expectation for a randomized
        method. If it is None, `message` says why.
    nfev : int
        The number of points evaluated. A closed-form gain or line maximum is one.
    method : str
        The named method or, for "auto", the pass that its ratio is taken from.
    success : bool
        False if the time limit or the callback cut the run short.
    message : str
        How it ended.
    spent : float
        ``costs @ x``.
    labels : sequence or None
        The items' names, if the problem has them.
    spend_bound : float or None
        From `cheapest`, if it has a proof: no plan that reaches the target spends less.
    """

    x: Ints
    fun: float
    upper_bound: float | None
    guarantee: float | None
    nfev: int
    method: str
    success: bool
    message: str
    spent: float
    labels: Labels | None = None
    spend_bound: float | None = None

    @property
    def gap(self) -> float | None:
        """(upper_bound - fun) / abs(fun), or None without a bound."""
        return relative_gap(self.fun, self.upper_bound)

    def to_dict(self) -> dict[Hashable, int]:
        """Each item's units, by label, or by position if there are no labels."""
        labels = range(len(self.x)) if self.labels is None else self.labels
        return dict(zip(labels, self.x.tolist(), strict=True))

    def __repr__(self) -> str:
        def short(number: float | None) -> str:
            return "None" if number is None else f"{number:.10g}"

        gap = "None" if self.gap is None else f"{self.gap:.2g}"
        x = np.array2string(self.x, separator=", ", threshold=8, max_line_width=200)
        spend = f"spent={short(self.spent)}"
        if self.spend_bound is not None:
            spend += f", spend_bound={short(self.spend_bound)}"
        return (
            f"Result(x={x},\n"
            f"       fun={short(self.fun)}, upper_bound={short(self.upper_bound)}, "
            f"gap={gap}, {spend},\n"
            f"       method={self.method!r}, guarantee={short(self.guarantee)}, "
            f"nfev={self.nfev},\n"
            f"       success={self.success}, message={self.message!r})"
        )


@dataclass(frozen=True, eq=False)
class Progress:
    """What the `callback` of `maximize` is given.

    Attributes
    ----------
    stage : str
        What is running, in words for people.
    fraction : float
        Roughly how much of that stage is done, from 0 to 1.
    completed : int
        How many of the restarts have ended.
    nfev : int
        The points evaluated so far.
    elapsed : float
        Seconds since the start.
    x : ndarray of int64
        The best feasible point that a stage has ended on, or else the start.
    fun : float
        Its value.
    upper_bound : float or None
        The lowest bound on the optimum that has been proven so far.
    """

    stage: str
    fraction: float
    completed: int
    nfev: int
    elapsed: float
    x: Ints
    fun: float
    upper_bound: float | None = None

    @property
    def gap(self) -> float | None:
        """As in `Result`."""
        return relative_gap(self.fun, self.upper_bound)
