"""What every objective offers the solver, and how objectives add up."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from drsub import _checks
from drsub._alignment import Realigns
from drsub._contract.compose import AffineCursor, SumCursor, ZeroCursor
from drsub._contract.cursor import Cursor
from drsub._contract.watch import Watch
from drsub._labels import aligned, reordering
from drsub._types import Box, Floats, Indices, Ints, Labels, PerItem

Evaluate: TypeAlias = Callable[[Ints, Watch], Floats]
# Takes a way to evaluate rows, and gives one that shares them out among workers.
Share: TypeAlias = Callable[[Evaluate], Evaluate]


class Traits(NamedTuple):
    """What an objective knows about itself on a box. The defaults claim nothing
    beyond DR-submodularity, which a user's function is taken to have."""

    diminishing: bool = True
    exact_peaks: bool = True  # whether the cursor's `best` is the true maximum
    nonnegative: bool = False
    monotone: bool = False
    ceiling: float = math.inf


class Objective(Realigns, ABC):
    """An immutable function on the integer lattice, safe to share among threads.

    Attributes
    ----------
    n : int or None
        The number of items, if the function fixes it.
    labels : sequence or None
        The items' names, if the function was built from labelled data.
    """

    n: int | None = None
    labels: Labels | None = None
    _opaque = False  # whether a user's code is part of it
    _allows_negative = False  # whether levels may be below 0
    __array_ufunc__ = None  # so that `np.float64(2) * f` comes to `__rmul__`

    @abstractmethod
    def _evaluate(self, points: Ints, watch: Watch) -> Floats:
        """The value at each row of a contiguous array, computed afresh."""

    @abstractmethod
    def _cursor(self, point: Ints, box: Box, watch: Watch) -> Cursor:
        """A cursor at `point`, which it changes in place."""

    def _traits(self, box: Box) -> Traits:
        return Traits()

    def _ends(self, box: Box, watch: Watch) -> Floats:
        """The values at both ends of the box. An oracle is vetted on the way."""
        return self._evaluate(np.array(box), watch)

    def _followers(self) -> tuple[Indices, Indices] | None:
        """For each coordinate, those that depend mostly on it, as CSR indices."""
        return None

    def _shared(self, share: Share) -> Objective | None:
        """The same function with its batches shared out, if it works in batches."""
        return None

    def _as_sum(self) -> Sum:
        return Sum(((1.0, self),), None, 0.0, self.n, self.labels)

    def __call__(self, x: PerItem) -> Any:
        """The value at a point of shape (n,), or the values of a batch (m, n)."""
        if self.n is not None:
            x = aligned(x, "x", range(self.n) if self.labels is None else self.labels)
        points = _checks.levels(self._columns_aligned(x), "x")
        if points.ndim not in (1, 2) or self.n not in (None, points.shape[-1]):
            n = "n" if self.n is None else self.n
            raise ValueError(
                f"x must have shape ({n},) or (m, {n}), got {points.shape}"
            )
        self._check_domain(points, "x")
        values = self._evaluate(np.atleast_2d(points), Watch())
        return values if points.ndim == 2 else float(values[0])

    def _columns_aligned(self, x: Any) -> Any:
        if self.labels is None or not hasattr(x, "columns"):
            return x
        return np.asarray(x)[:, reordering(tuple(x.columns), self.labels, "x")]

    def _check_domain(self, points: Ints, name: str) -> None:
        if not self._allows_negative and points.size and points.min() < 0:
            where = _checks.entry(name, points, int(points.argmin()), self.labels)
            raise ValueError(f"{where}, but {self!r} has no negative levels")

    def __repr__(self) -> str:
        return f"{type(self).__name__}(n={self.n})"

    def __add__(self, other: Objective | float) -> Objective:
        return self._as_sum()._plus(_summand(other))

    __radd__ = __add__

    def __sub__(self, other: Objective | float) -> Objective:
        return self + -_summand(other)

    def __rsub__(self, other: float) -> Objective:
        return -self + other

    def __mul__(self, factor: float) -> Objective:
        if not isinstance(factor, Real):
            return NotImplemented
        return self._as_sum()._times(_checks.real(factor, "a factor", _checks.FINITE))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Objective:
        return self * (1 / divisor)

    def __neg__(self) -> Objective:
        return self * -1.0


def _summand(value: object) -> Sum:
    if isinstance(value, Objective):
        return value._as_sum()
    if callable(value):
        raise TypeError(f"wrap {value!r} in drsub.Oracle to add it to an objective")
    return Sum((), None, _checks.real(value, "a constant", _checks.FINITE), None, None)


class Sum(Objective):
    """Positive multiples of objectives, plus `slope @ x`, plus a constant."""

    def __init__(
        self,
        terms: tuple[tuple[float, Objective], ...],
        slope: Floats | None,
        constant: float,
        n: int | None,
        labels: Labels | None,
    ) -> None:
        # The first term's cursor counts the evaluations, so a user's goes there.
        self._terms = tuple(sorted(terms, key=lambda term: not term[1]._opaque))
        self._slope, self._constant = slope, constant
        self.n, self.labels = n, labels
        self._opaque = any(f._opaque for _, f in terms)
        self._allows_negative = all(f._allows_negative for _, f in terms)

    def __repr__(self) -> str:
        parts = [f"{f!r}" if c == 1 else f"{c:g} * {f!r}" for c, f in self._terms]
        if self._slope is not None:
            parts.append(f"Linear(n={self.n})")
        if self._constant or not parts:
            parts.append(f"{self._constant:g}")
        return " + ".join(parts)

    def _as_sum(self) -> Sum:
        return self

    def _times(self, factor: float) -> Sum:
        if factor < 0 and self._terms:
            raise ValueError(
                f"{self._terms[0][1]!r} cannot be subtracted or scaled by {factor:g}: "
                "only Linear keeps diminishing returns under a negative factor"
            )
        terms = tuple((factor * c, f) for c, f in self._terms if factor * c > 0)
        slope = None if self._slope is None else factor * self._slope
        return Sum(terms, slope, factor * self._constant, self.n, self.labels)

    def _plus(self, other: Sum) -> Sum:
        if other._terms and not self._terms:
            return other._plus(self)
        if self.n is not None and other.n not in (None, self.n):
            raise ValueError(f"cannot add objectives of {self.n} and {other.n} items")
        slopes = [s for s in (self._slope, other._slope_for(self)) if s is not None]
        return Sum(
            self._terms + other._terms,
            np.sum(slopes, axis=0) if slopes else None,
            self._constant + other._constant,
            other.n if self.n is None else self.n,
            other.labels if self.labels is None else self.labels,
        )

    def _slope_for(self, leader: Sum) -> Floats | None:
        """The slope in the order of the leader's labels."""
        if self.labels is None or leader.labels is None:
            return self._slope
        order = reordering(self.labels, leader.labels, f"the added {self!r}")
        if self._terms and order != sorted(order):
            raise ValueError(
                f"{leader!r} and {self!r} list their labels in different orders: "
                "reindex the data of one to match the other"
            )
        return None if self._slope is None else self._slope[order]

    def _affine(self, points: Ints) -> Floats:
        if self._slope is None:
            return np.full(len(points), self._constant)
        # Not BLAS, whose idle threads would spin beside the solver's own.
        values: Floats = (points * self._slope).sum(axis=1) + self._constant
        return values

    def _evaluate(self, points: Ints, watch: Watch) -> Floats:
        parts = (c * f._evaluate(points, watch) for c, f in self._terms)
        return sum(parts, self._affine(points))

    def _ends(self, box: Box, watch: Watch) -> Floats:
        parts = (c * f._ends(box, watch) for c, f in self._terms)
        return sum(parts, self._affine(np.array(box)))

    def _cursor(self, point: Ints, box: Box, watch: Watch) -> Cursor:
        if self._terms:
            scale, first = self._terms[0]
            cursor = first._cursor(point, box, watch)
        else:
            scale, cursor = 1.0, ZeroCursor(point, box, watch)
        for c, f in self._terms[1:]:
            second = f._cursor(point, box, watch)
            cursor = SumCursor(point, box, watch, cursor, second, c / scale)
        slope = np.zeros(len(point)) if self._slope is None else self._slope
        return AffineCursor(point, box, watch, cursor, scale, slope)

    def _traits(self, box: Box) -> Traits:
        parts = [f._traits(box) for _, f in self._terms]
        slope = np.zeros(len(box.lower)) if self._slope is None else self._slope
        at_ends = slope * box.lower, slope * box.upper
        least = float(np.minimum(*at_ends).sum()) + self._constant
        most = float(np.maximum(*at_ends).sum()) + self._constant
        diminishing = all(part.diminishing for part in parts)
        ceilings = [c * p.ceiling for (c, _), p in zip(self._terms, parts, strict=True)]
        return Traits(
            diminishing,
            exact_peaks=parts[0].exact_peaks if len(parts) == 1 else diminishing,
            nonnegative=least >= 0 and all(part.nonnegative for part in parts),
            monotone=not np.count_nonzero(slope < 0) and all(p.monotone for p in parts),
            ceiling=sum(ceilings) + most,
        )

    def _followers(self) -> tuple[Indices, Indices] | None:
        return next(filter(None, (f._followers() for _, f in self._terms)), None)

    def _shared(self, share: Share) -> Objective | None:
        terms = tuple((c, f._shared(share) or f) for c, f in self._terms)
        if terms == self._terms:
            return None
        return Sum(terms, self._slope, self._constant, self.n, self.labels)
