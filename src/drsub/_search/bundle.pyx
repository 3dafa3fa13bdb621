"""Crossing kinks with a proximal bundle method.

Where several linear pieces meet, the way up can need many items to move in a fixed
proportion, which no line or pair shows. Planes that touch f on all sides do.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

from drsub._contract.cursor cimport Cursor, Moves, place
from drsub._contract.market cimport Bidders, Market
from drsub._contract.region cimport Inequalities, Region
from drsub._contract.rounding cimport Rounder
from drsub._random cimport bit_generator, bitgen_t, uniform

import numpy as np

cdef enum:
    PLANES = 48
    TRANSFERS = 200  # of weight between planes, for one step
    SWEEPS = 20  # of the market
    PATIENCE = 30  # steps in a row that gain nothing
    PROBED = 8  # items whose lines are tested for a kink
    WIDER = 16


cdef inline int64_t nudge(Cursor x, Py_ssize_t i) noexcept nogil:
    return 1 + ((x.point[i] - x.lower[i]) >> 14)


def is_at_kink(Cursor x, double noise):
    """Whether a second difference grows like its step, and not like the square."""
    point = np.asarray(x.point)
    steps = 2 + ((point - x.lower) >> 10)
    room = np.minimum(point - x.lower, x.upper - point)
    chosen = np.flatnonzero(room >= 4 * steps)[:PROBED]
    if len(chosen) == 0:
        return False
    near, far = steps[chosen], np.minimum(WIDER * steps, room)[chosen]
    offsets = np.transpose([-near, near, -far, far])
    cdef const Py_ssize_t[::1] items = chosen.repeat(4)
    cdef const int64_t[::1] levels = (point[chosen, np.newaxis] + offsets).ravel()
    cdef double[::1] changes = np.empty(len(items))
    with nogil:
        x.survey(Moves(&items[0], &levels[0], &changes[0], items.shape[0]))
    small, large = -np.reshape(changes, (-1, 2, 2)).sum(axis=2).T
    return bool(np.any((small > 64 * noise) & (large < small * (far / near) ** 1.5)))


cdef class Proximal(Bidders):
    """A plane, less a quadratic penalty for leaving the centre."""

    cdef double[::1] slopes, gives, lows, highs

    cdef double demand(self, Py_ssize_t i, double price) noexcept nogil:
        cdef double offset = self.gives[i] * (self.slopes[i] - price)
        return min(offset, self.highs[i]) if offset > self.lows[i] else self.lows[i]


@cython.final
cdef class Bundle:
    """Maximizes the lowest of the planes near the centre, and adds a plane there.

    The lowest plane is a mixture of them at the right weights, and the market solves
    the problem for any mixture. `evaluate` gives f for a batch of points.
    """

    cdef Cursor x
    cdef Py_ssize_t n, count
    cdef object evaluate, rng
    cdef bitgen_t* stream
    cdef Proximal model
    cdef Market market
    cdef Rounder rounder
    cdef int64_t[::1] centre
    cdef double value, reach  # f at the centre, and how far a step may go from it
    cdef double[::1] amounts
    cdef double[:, ::1] slopes
    cdef double[::1] gaps, weights  # each plane's height above the centre; its weight
    cdef Py_ssize_t[::1] items
    cdef int64_t[::1] levels
    cdef double[::1] changes

    def __init__(
        self, Cursor x, Inequalities rows, centre, double value, evaluate, rng
    ):
        n, box = rows.n, [x.lower, x.upper]
        self.x, self.n, self.centre, self.value = x, n, centre, value
        self.evaluate, self.rng, self.stream = evaluate, rng, bit_generator(rng)
        cdef Proximal model = Proximal()
        model.slopes, model.gives, model.lows, model.highs = np.zeros((4, n))
        self.model, self.rounder = model, Rounder(rows, box)
        self.market = Market(Region(rows, centre, box), model, x.watch)
        held = centre - x.lower
        self.amounts = np.minimum(np.subtract(x.upper, x.lower), held + 2 * held.mean())
        self.slopes, (self.gaps, self.weights) = (
            np.zeros((PLANES, n)),
            np.zeros((2, PLANES)),
        )
        self.items, self.levels = np.repeat(np.arange(n), 2), np.empty(2 * n, np.int64)
        self.changes = np.empty(2 * n)

    cdef Py_ssize_t make_room(self) noexcept nogil:
        """A slot for a plane: a new one, or else that of the least weight."""
        cdef Py_ssize_t k, least = 0
        if self.count < PLANES:
            self.count += 1
            return self.count - 1
        for k in range(PLANES):
            if self.weights[k] < self.weights[least] or (
                self.weights[k] == self.weights[least]
                and self.gaps[k] > self.gaps[least]
            ):
                least = k
        return least

    cdef int add_plane(self, const int64_t[::1] point) except -1:
        """Touch f at a random point near this one. Differences that straddle a kink
        give no true plane, so then it tries further off."""
        cdef Py_ssize_t i, k
        cdef int64_t low, high
        cdef double bent, steep, spread, down, up
        for spread in (2, 5, 12):
            bent = steep = 0
            for i in range(self.n):
                low, high = self.x.lower[i], self.x.upper[i]
                place(self.x, i, max(low, min(high, point[i] + <int64_t>(
                    (2 * uniform(self.stream) - 1) * (spread + 1) * nudge(self.x, i)
                ))))
                self.levels[2 * i] = max(self.x.point[i] - nudge(self.x, i), low)
                self.levels[2 * i + 1] = min(self.x.point[i] + nudge(self.x, i), high)
            self.x.survey(
                Moves(&self.items[0], &self.levels[0], &self.changes[0], 2 * self.n)
            )
            for i in range(self.n):
                down = self.x.point[i] - self.levels[2 * i]
                up = self.levels[2 * i + 1] - self.x.point[i]
                bent += fabs(self.changes[2 * i] * up + self.changes[2 * i + 1] * down)
                steep += fabs(self.changes[2 * i + 1] - self.changes[2 * i]) * (
                    up + down
                )
            if bent <= steep / 1024:
                break
        k = self.make_room()
        self.gaps[k] = self.evaluate(np.array([self.x.point]))[0] - self.value
        for i in range(self.n):
            self.slopes[k, i] = (self.changes[2 * i + 1] - self.changes[2 * i]) / max(
                self.levels[2 * i + 1] - self.levels[2 * i], 1
            )
            self.gaps[k] += self.slopes[k, i] * (self.centre[i] - self.x.point[i])
        self.gaps[k] = fabs(self.gaps[k])
        return 0

    cdef void lay_model(self) noexcept nogil:
        cdef Py_ssize_t i, k
        self.model.scale = 0
        for i in range(self.n):
            self.model.lows[i] = self.x.lower[i] - self.centre[i]
            self.model.highs[i] = self.x.upper[i] - self.centre[i]
            self.model.gives[i] = self.reach * self.amounts[i] ** 2
            self.model.slopes[i] = 0
            for k in range(self.count):
                self.model.slopes[i] += self.weights[k] * self.slopes[k, i]
            self.model.scale += fabs(self.slopes[0, i]) / self.n

    cdef double solve(self) except? -1 nogil:
        """Move weight from the highest plane to the lowest until they agree. Return
        what the lowest promises at the market's solution."""
        cdef Py_ssize_t i, k, low = 0, high = 0
        cdef double height, lowest = 0, highest, bend, share
        self.lay_model()
        for _ in range(TRANSFERS):
            self.market.clear(SWEEPS)
            lowest, highest, bend = INFINITY, -INFINITY, 0
            for k in range(self.count):
                height = self.gaps[k]
                for i in range(self.n):
                    height += self.slopes[k, i] * self.market.levels[i]
                if height < lowest:
                    low, lowest = k, height
                if height > highest and self.weights[k] > 0:
                    high, highest = k, height
            if highest - lowest <= lowest / 8:
                break
            for i in range(self.n):
                share = (
                    1
                    if self.model.lows[i] < self.market.levels[i] < self.model.highs[i]
                    else 0.25
                )
                bend += (
                    share
                    * self.model.gives[i]
                    * (self.slopes[low, i] - self.slopes[high, i])
                    ** 2
                )
            share = (
                min((highest - lowest) / bend, self.weights[high])
                if bend > 0
                else self.weights[high]
            )
            self.weights[high] -= share
            self.weights[low] += share
            for i in range(self.n):
                self.model.slopes[i] += share * (
                    self.slopes[low, i] - self.slopes[high, i]
                )
        return max(lowest, highest / 2)

    cdef void recentre(self, double value) noexcept nogil:
        cdef Py_ssize_t i, k
        for k in range(self.count):
            self.gaps[k] += self.value - value
            for i in range(self.n):
                self.gaps[k] += self.slopes[k, i] * (
                    self.rounder.point[i] - self.centre[i]
                )
            self.gaps[k] = fabs(self.gaps[k])
        self.centre[:], self.value = self.rounder.point, value
        self.market.region.recount()

    def run(self, double tolerance, double allowance):
        """Leave the best point in the centre."""
        cdef double promised, value, until = self.x.watch.spent() + allowance
        cdef Py_ssize_t misses = 0
        self.add_plane(self.centre)
        self.weights[0] = 1
        self.reach = 1 / max(np.max(np.abs(self.slopes[0]) * self.amounts), 1e-300)
        while misses < PATIENCE and self.x.watch.spent() < until:
            with nogil:
                promised = self.solve()
                feasible = self.rounder.settle(
                    &self.centre[0], &self.market.levels[0], 1
                )
            if promised <= tolerance:
                break
            value = self.evaluate(np.array([self.rounder.point]))[0]
            misses = 0 if feasible and value > self.value + tolerance else misses + 1
            if value - self.value > promised / 2:
                self.reach *= 2
            elif misses % 8 == 7:
                self.reach /= 2
            if feasible and value > self.value:
                self.recentre(value)
            self.add_plane(self.rounder.point)
