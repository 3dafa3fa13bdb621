"""The one routine that improves any majorant's prices and the rows' multipliers."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

import numpy as np

from drsub import _types

cdef double ROUNDING = _types.ROUNDING
# The share of the last direction in the next. It grows, to half way after AGE steps.
cdef double FIRST_MEMORY = 0.45
cdef double LAST_MEMORY = 0.8
cdef double AGE = 60
# The pace answers to each step's success. Near kinks half of the steps fail at any
# pace, so it has a floor, which is halved for every HALF_LIFE steps without progress.
cdef double FIRST_PACE = 0.3
cdef double FASTER = 1.25
cdef double SLOWER = 0.6
cdef double FLOOR = 0.15
cdef double HALF_LIFE = 10
cdef double LONGEST = 0.9  # A step stops short of its direction's end.
# The strength of the pull in lines.pxd, which crossing rows need.
cdef double SOFTNESS = 0.1
cdef double FIRST_SOFTNESS = 100

cdef enum:
    SWEEPS = 4  # of the Lagrangian, in each step
    FIRST_SWEEPS = 100


@cython.final
cdef class Dual:
    """The Lagrangian sets the multipliers for each evaluation. The prices then take
    Polyak's subgradient step, with momentum against zigzags."""

    def __init__(self, Majorant majorant, Inequalities rows):
        n = rows.n
        size = majorant.size
        self.majorant = majorant
        self.rows = rows
        self.lines = Lines(n, majorant.watch)
        self.low = np.array(majorant.lower)
        self.high = np.array(majorant.upper)
        self.region = Region(rows, self.low, (self.low, self.high))
        self.lagrangian = Lagrangian(self.region, self.lines, majorant.watch)
        self.prices = np.append(majorant.prices, 0.0)
        self.best = np.append(self.prices, np.zeros(rows.m))
        self.direction, self.fresh = np.zeros((2, size + 1))
        self.usual, self.stray, self.centres = np.zeros((3, n + 1))
        if majorant.centre is not None:
            np.asarray(self.usual)[:n] = majorant.centre
        self.pace = FIRST_PACE
        self.excluded = -INFINITY

    cdef void load(self, const double* saved) noexcept nogil:
        cdef Py_ssize_t size = self.majorant.size
        cdef double* multipliers = &self.lagrangian.multipliers[0]
        self.pace = FIRST_PACE
        memcpy(&self.prices[0], saved, size * sizeof(double))
        memcpy(multipliers, saved + size, self.rows.m * sizeof(double))

    cdef int enter(self) except -1 nogil:
        self.bound = INFINITY
        self.steps = 0
        self.stalls = 0
        self.spent = False
        return self.majorant.confine()

    cdef int descend(self, double target) except -1 nogil:
        cdef Py_ssize_t k, size = self.majorant.size
        cdef double age = self.age / (self.age + AGE)
        cdef double memory = FIRST_MEMORY + age * (LAST_MEMORY - FIRST_MEMORY)
        memory *= self.steps > 1
        self.majorant.aim(&self.prices[0], &self.lagrangian.levels[0], &self.fresh[0])
        for k in range(size):
            self.direction[k] = (
                memory * self.direction[k] + (1 - memory) * self.fresh[k]
            )
        cdef double steepness = self.majorant.steepness(&self.direction[0])
        if not 0 < steepness < INFINITY:
            self.spent = self.stalls > (4 if self.rows.crossing else 0)
            return 0
        cdef double length = min(self.pace * (self.bound - target) / steepness, LONGEST)
        for k in range(size):
            self.prices[k] += length * self.direction[k]
        self.majorant.watch.work += 5 * size
        return 0

    cdef double appraise(self) noexcept nogil:
        """The most that the lines can be worth, less what the multipliers charge."""
        cdef Py_ssize_t i, r, e
        cdef double term, total = self.lines.constant, size = self.lines.magnitude
        for r in range(self.rows.m):
            term = self.lagrangian.multipliers[r] * self.region.excess[r].high
            total -= term
            size += fabs(term)
            if self.rows.overlapping and self.lagrangian.multipliers[r] > 0:
                # Charges of both signs can cancel in an item's price.
                for e in range(self.rows.row_starts[r], self.rows.row_starts[r + 1]):
                    total += 4 * DBL_EPSILON * self.lagrangian.multipliers[r] * fabs(
                        self.rows.row_weights[e]
                    ) * self.majorant.span(self.rows.row_items[e])
        for i in range(self.rows.n):
            term = self.lines.peak(i, self.lagrangian.prices[i])
            total += term
            size += fabs(term)
        return total + ROUNDING * size

    cdef void exclude(self, double cutoff) noexcept nogil:
        """Forcing an item to a level lowers the bound by its line's shortfall."""
        cdef Py_ssize_t i
        cdef int64_t low, high
        cdef double peak, most, room = self.latest - cutoff
        for i in range(self.rows.n):
            low = 0
            high = self.majorant.span(i)
            if high == 0:
                continue
            peak = self.lines.peak(i, self.lagrangian.prices[i])
            if peak - room < peak:
                most = self.lines.cut(
                    i, self.lagrangian.prices[i], peak - room, &low, &high
                )
                self.excluded = max(self.excluded, self.latest - (peak - most))
                self.low[i] = max(self.low[i], self.majorant.lower[i] + low)
                self.high[i] = min(self.high[i], self.majorant.lower[i] + high)

    cdef void observe(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef double level, weight = max(1.0 / self.steps, 0.1)
        for i in range(self.rows.n):
            level = self.majorant.lower[i] + self.lagrangian.levels[i]
            self.usual[i] += weight * (level - self.usual[i])
            self.stray[i] += weight * (
                fabs(level - self.usual[i]) + self.lagrangian.doubts[i] - self.stray[i]
            )
            self.centres[i] = self.lagrangian.levels[i]

    cdef int settle_multipliers(self) except -1 nogil:
        """A tangent at the optimum lacks only the exact multipliers. A strong pull
        toward the optimum lets the sweeps find them, and the last sweeps need none."""
        self.lines.softness = FIRST_SOFTNESS
        self.lagrangian.solve(FIRST_SWEEPS)
        self.lines.softness = 0
        self.lagrangian.solve(SWEEPS)
        self.lines.softness = SOFTNESS
        return 0

    cdef int step(self, double target, double cutoff) except -1 nogil:
        cdef Py_ssize_t i, size = self.majorant.size
        cdef const double* multipliers = &self.lagrangian.multipliers[0]
        if self.steps:
            self.descend(target)
            if self.spent:
                return 0
        elif self.rows.crossing:
            self.lines.softness = SOFTNESS
            self.lines.centres = &self.centres[0]
            for i in range(self.rows.n):
                self.centres[i] = max(self.usual[i] - self.majorant.lower[i], 0)
        self.lines.clear()
        self.majorant.evaluate(&self.prices[0], self.lines)
        if self.age == 0 and self.rows.crossing and self.majorant.centre is not None:
            self.settle_multipliers()
        else:
            self.lagrangian.solve(SWEEPS)
        cdef double previous = self.latest
        self.latest = self.appraise()
        self.steps += 1
        self.stalls += 1
        self.majorant.watch.poll()
        self.observe()
        self.majorant.watch.work += 200 + 12 * self.lines.size
        if self.steps > 1:
            self.pace *= FASTER if self.latest < previous else SLOWER
            self.pace = max(min(self.pace, 2), FLOOR * 0.5 ** (self.stalls / HALF_LIFE))
        self.age += 1
        if not self.latest < self.bound:
            self.spent = not self.latest < INFINITY
            return self.majorant.watch.poll()
        if self.bound - self.latest > 1e-3 * (self.latest - target):
            self.stalls = 0
        self.bound = self.latest
        memcpy(&self.best[0], &self.prices[0], size * sizeof(double))
        memcpy(&self.best[size], multipliers, self.rows.m * sizeof(double))
        if self.latest > cutoff:
            self.exclude(cutoff)
        return self.majorant.watch.poll()
