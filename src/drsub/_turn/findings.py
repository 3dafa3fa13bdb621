"""All that a run knows. Each turn changes its own copy, and the loop merges them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from drsub._contract.majorant import Majorant
from drsub._proof.subtree import Subtree
from drsub._types import ROUNDING, Box, Floats, Ints
from drsub.objectives._base import Context


class Candidate(NamedTuple):
    x: Ints
    fun: float


class Relaxation(NamedTuple):
    """A majorant with good prices, from which any turn can make a tree of its own."""

    build: Callable[[Context], Majorant]
    box: Box  # These three are for the context, so that the prices fit what is built.
    notes: dict[Any, Any]
    far: bool
    effort: float  # that it was built with
    final: bool  # whether more effort would build no better majorant
    root: Subtree
    bound: float
    incumbent: float  # the value that the prices were aimed at
    step_work: float


@dataclass
class Findings:
    """No array or dictionary in it is ever changed in place."""

    core: Box  # An optimum is in it, or is worth at most `outside`, to within `slack`.
    outside: float = -math.inf
    slack: float = 0.0
    bound: float = math.inf
    relaxation: Relaxation | None = None  # the lowest
    explored: float = 0.0  # the share of its tree that is settled
    notes: dict[Any, Any] = field(default_factory=dict)  # the opening's, for majorants

    best: Candidate = field(default=Candidate(np.empty(0, np.int64), -math.inf))
    polished: float = -math.inf  # the value of the best point that has been polished
    starts: tuple[Candidate, ...] = ()  # those of the opening that it did not polish
    search_work: float = 0.0  # of polishing the others
    step_work: float = 0.0  # of a step by the gradient, once one has been taken
    searched: float = 0.0  # the work of weighting and swapping, which annealing forgoes
    lead: Candidate | None = None  # the best point that a bound has since suggested
    followed: frozenset[float] = frozenset()  # the values of earlier leads

    ratio: float | None = None  # what the method proves, if its conditions hold
    caveat: str = ""  # why it proves nothing, if the run knows
    grown: int = 0  # the most solutions that greedy has grown at once

    cost: float = 0.0  # the work of looking at one line of f
    noise: float = 0.0  # in f, as far as it has shown
    dip: float = 0.0  # how much all lines together seem to sag, on a coarse grid
    eps: float = 0.0  # These four are carried from one `Watch` to the next.
    magnitude: float = 0.0
    contradicted: bool = False  # whether f has been seen to break its promise
    recent: Sequence[tuple[object, Ints, Floats]] = ()
    untested: bool = True  # whether the bound rests on pairs that no audit has tried
    remark: str = ""  # on where f had no value, if that has happened

    nfev: int = 0
    work: float = 0.0
    stage: str = "starting"
    fraction: float = 0.0  # of the stage
    halted: str = ""  # why the run must end, if it must

    def copy(self) -> "Findings":
        twin = object.__new__(Findings)  # several times faster than `copy.copy`
        vars(twin).update(vars(self))
        return twin

    def lightened(self) -> "Findings":
        """Without what only later turns would need, which may be large."""
        light = self.copy()
        light.relaxation = None
        light.starts = ()
        light.notes = {}
        light.recent = ()
        return light

    def merged(self, other: "Findings", snapshot: "Findings") -> "Findings":
        """With what `other` has found since the snapshot that both began from."""
        joint = self.copy()
        for name, old in vars(snapshot).items():
            mine = getattr(self, name)
            its = getattr(other, name)
            if its is not old:
                has_clash = mine is not old and name in JOINS
                setattr(joint, name, JOINS[name](mine, its) if has_clash else its)
        joint.stage = other.stage  # which may have come back to the snapshot's
        joint.nfev = self.nfev + other.nfev - snapshot.nfev
        joint.work = self.work + other.work - snapshot.work
        joint.searched = self.searched + other.searched - snapshot.searched
        if joint.relaxation is not snapshot.relaxation:  # Its tree is yet to begin.
            joint.explored = 0.0
        return joint

    def is_within(self, gap: float) -> bool:
        """Whether the bound shows that nothing beats the best point by this share."""
        room = self.bound - self.best.fun
        return room <= gap * abs(self.best.fun) and not self.contradicted

    def prove(self, *terms: float) -> None:
        """Record that the optimum is at most the sum of these terms."""
        bound = sum(terms) + ROUNDING * sum(map(abs, terms))
        if bound < self.bound:  # which also leaves out NaN
            self.bound = float(bound)

    def prove_core(self, bound: float) -> None:
        """The same from a bound on the points of the core that were not evaluated."""
        bound = max(bound, self.outside, self.best.fun)
        # No relative gap is small beside 0, so there rounding is let pass.
        self.prove(bound, 0 if bound == self.best.fun == 0 else self.slack)


def better(one: Candidate, other: Candidate) -> Candidate:
    return other if other.fun > one.fun else one


def _overlap(one: Box, other: Box) -> Box:
    lower = np.maximum(one.lower, other.lower)
    return Box(lower, np.maximum(lower, np.minimum(one.upper, other.upper)))


# How to settle a field that two turns have changed. For the rest, the later one counts.
JOINS: dict[str, Callable[[Any, Any], Any]] = {
    "core": _overlap,
    "bound": min,
    "relaxation": lambda one, other: other if other.bound < one.bound else one,
    "best": better,
    "lead": lambda one, other: better(one, other) if one and other else one or other,
    **dict.fromkeys(["outside", "polished", "noise", "dip", "eps", "magnitude"], max),
}


def proven_bound(runs: Sequence[Findings]) -> float:
    """The lowest bound of these runs, if it may be claimed."""
    if all(run.untested for run in runs) or any(run.contradicted for run in runs):
        return math.inf
    return min(run.bound for run in runs)
