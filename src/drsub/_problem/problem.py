"""A problem whose arguments have been checked, once and for all."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from drsub._alignment import Realigns
from drsub._checks import groups
from drsub._contract.region import Inequalities, Region
from drsub._contract.watch import Watch
from drsub._problem.budget import Budget
from drsub._problem.rules import Rule
from drsub._types import Box, Floats, Indices, Ints, Labels
from drsub.objectives._base import Objective, Traits

# Up to this many units to an item, a greedy pass is cheap and differences say little.
FEW = 8


@dataclass
class Problem(Realigns):
    objective: Objective
    box: Box  # cut to the levels that the rows allow
    caps: Ints  # the upper bounds as they were given
    labels: Labels | None
    budget: Budget | None
    rules: list[Rule]  # those that can bind
    rows: Inequalities  # the same, compiled
    limited: str  # what was given beside the box, in words
    start: Ints  # a feasible point: the lower corner, if that is one and has a value
    x0: Ints | None
    neighbour: Ints | None  # the answer to a problem with a smaller budget
    doubted: bool  # whether another solve has seen that f is not DR-submodular

    @cached_property
    def traits(self) -> Traits:
        return self.objective._traits(self.box)

    @cached_property
    def suspects(self) -> list[Objective]:
        return self.objective._suspects(self.box)

    @cached_property
    def weights(self) -> Floats:
        """How much of the rows' room a unit of each item takes."""
        if not self.rules:
            return np.ones(self.rows.n)
        return self.rows.surrogate(self.box.lower, self.box)

    @cached_property
    def packs(self) -> bool:
        """Whether lowering an item never breaks a row."""
        return all((rule.weights > 0).all() for rule in self.rules)

    @cached_property
    def is_laminar(self) -> bool:
        """Whether several rows cap the units of groups that are disjoint or nested."""
        if len(self.rules) < 2 or not self.packs or self.has_close_calls:
            return False
        if any(rule.weights.min() < rule.weights.max() for rule in self.rules):
            return False
        parents = np.zeros(self.rows.n, np.intp)
        by_size = sorted((rule.items for rule in self.rules), key=len, reverse=True)
        for number, items in enumerate(by_size if self.rows.overlapping else (), 1):
            if np.ptp(parents[items]):
                return False
            parents[items] = number
        return True

    @property
    def has_close_calls(self) -> bool:
        """For equal costs: whether rounding decides if the last unit fits."""
        if not (self.rules and (budget := self.rules[0].budget) and budget.margin):
            return False
        left = budget.total - budget.spent(self.box.lower)
        return abs(math.remainder(left, self.rules[0].weights[0])) <= 2 * budget.margin

    def twins(self, box: Box) -> Indices:
        """Pairs of items that neither f, the box nor the rows tell apart, in chains."""
        pairs: list[tuple[int, int]] = []
        if (signatures := self.objective._signatures()) is not None:
            ends = box.lower.tolist(), box.upper.tolist()
            keys = zip(*ends, self.rows.columns(), *signatures, strict=True)
            for alike in groups(list(keys)).values():
                pairs += pairwise(alike)
        return np.array(pairs, np.intp).reshape(-1, 2)

    def holds(self, x: Ints) -> bool:
        if len(self.rules) > 1 or (self.rules and not self.rules[0].budget):
            return Region(self.rows, x, self.box).feasible()
        return not self.rules or self.budget is None or self.budget.fits(x)

    @cached_property
    def _probe(self) -> tuple[Floats, int, float, float]:
        """f at the start and at another point, which in a box is the upper corner.
        Then the `nfev`, `eps` and `magnitude` of finding that out."""
        watch = Watch()
        other = self.box.upper
        if self.rules and len(other):
            i = int((other - self.start).argmax())
            other = self.start.copy()
            other[i] = min(self.box.upper[i], math.inf if self.packs else other[i] + 1)
        ends = self.objective._ends(Box(self.start, other), watch)
        return ends, watch.nfev, watch.eps, watch.magnitude

    def watch(self) -> Watch:
        """A new watch that knows what the first values of a user's f have shown."""
        watch = Watch()
        if self.suspects:
            _, watch.nfev, watch.eps, watch.magnitude = self._probe
            watch.contradicted = self.doubted
        return watch

    @cached_property
    def at_start(self) -> float:
        if self.suspects:
            return float(self._probe[0][0])
        return float(self.objective._evaluate(self.start[None], Watch())[0])

    @property
    def has_negative_end(self) -> bool:
        """For a problem with no rows."""
        if self.traits.nonnegative or not self.traits.finite:
            return not self.traits.finite
        return bool(self._probe[0].min() < 0)

    @property
    def zero(self) -> float:
        """The value of doing nothing, if that is allowed."""
        return self.at_start if self.packs and self.traits.finite else 0.0

    def scale(self, value: float) -> float:
        """What gains are relative to. A constant added to f does not inflate it."""
        return min(abs(value), abs(value - self.zero))

    def is_fine(self, x: Ints) -> bool:
        """Whether the held items of a point have many units each."""
        units = x - self.box.lower
        return bool(units.sum(dtype=float) > FEW * np.count_nonzero(units))

    def _are_inside(self, x: Ints) -> NDArray[np.bool_]:
        """Which items are well inside long lines, where neither a kick to an end nor an
        exchange of a few units finds much."""
        return (x - self.box.lower > FEW) & (x < self.box.upper)

    def is_mostly_inside(self, x: Ints) -> bool:
        """Whether those hold most of the units."""
        units = (x - self.box.lower).astype(float)
        return bool(2 * units[self._are_inside(x)].sum() > units.sum())

    def is_smooth(self, x: Ints) -> bool:
        """Whether they are most of the held items, and lines are concave, so that no
        search finds much."""
        held = np.count_nonzero(x > self.box.lower)
        inside = np.count_nonzero(self._are_inside(x))
        return self.traits.concave_lines and bool(2 * inside > held)

    def spent(self, x: Ints) -> float:
        return self.budget.spent(x) if self.budget else float(x.sum(dtype=float))
