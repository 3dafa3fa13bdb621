"""Lazy greedy on gain per cost, in bulk steps, for one solution or for twins."""

cimport cython
from libc.float cimport DBL_MAX, DBL_MIN
from libc.stdint cimport int64_t

from drsub._contract.cursor cimport Peak, unit_gain
from drsub._passes.purse cimport Purse

import numpy as np

# Units whose gains together are below this share of one unit's are not bought,
# which bounds the number of thresholds.
cdef double NEGLIGIBLE = 2.0 ** -44


cdef packed struct Offer:
    double density  # a bound on the gain per weight of the item's next unit
    int64_t item
    int64_t side  # which solution it is for
    int64_t stamp  # that solution's number of purchases when the bound was exact


OFFER = np.dtype("f8, i8, i8, i8")


cdef inline bint precedes(Offer one, Offer other) noexcept nogil:
    if one.density != other.density:
        return one.density > other.density
    return (one.item < other.item) if one.side == other.side else one.side < other.side


@cython.final
cdef class Heap:
    """Offers, with the best at index 0."""

    cdef Offer[::1] offers
    cdef Py_ssize_t size

    def __init__(self, Py_ssize_t capacity):
        self.offers = np.empty(capacity, OFFER)

    cdef void push(self, Offer offer) noexcept nogil:
        cdef Py_ssize_t slot = self.size
        while slot > 0 and precedes(offer, self.offers[(slot - 1) // 2]):
            self.offers[slot] = self.offers[(slot - 1) // 2]
            slot = (slot - 1) // 2
        self.offers[slot] = offer
        self.size += 1

    cdef Offer pop(self) noexcept nogil:
        cdef Offer top = self.offers[0], last = self.offers[self.size - 1]
        cdef Py_ssize_t slot = 0, child = 1
        self.size -= 1
        while child < self.size:
            if child + 1 < self.size:
                child += precedes(self.offers[child + 1], self.offers[child])
            if not precedes(self.offers[child], last):
                break
            self.offers[slot] = self.offers[child]
            slot, child = child, 2 * child + 1
        self.offers[slot] = last
        return top


@cython.final
cdef class Greedy:
    """Hands out each unit of the box to at most one of the solutions."""

    cdef Purse first, second  # the same purse if there is one solution
    cdef int sides
    cdef const double[::1] weights
    cdef double epsilon, floor
    cdef int64_t[::1] stock  # units that no solution has taken
    cdef int64_t purchases[2]
    cdef Heap heap

    def __init__(self, purses, weights, gains, double epsilon):
        self.sides = len(purses)
        self.first, self.second = purses[0], purses[self.sides - 1]
        self.weights, self.epsilon = weights, epsilon
        lower = np.asarray(self.first.x.lower)
        stock = np.asarray(self.first.x.upper) - lower
        for purse in purses:
            stock -= np.asarray((<Purse>purse).x.point) - lower
        self.stock = stock = np.where(weights > 0, stock, 0)
        largest = np.max(gains, where=stock > 0, initial=0)
        self.floor = NEGLIGIBLE * largest / max(weights @ stock, weights.max(), DBL_MIN)
        self.heap = Heap(self.sides * len(stock))
        self.list_offers(gains)

    cdef void list_offers(self, const double[::1] gains) noexcept nogil:
        cdef Py_ssize_t i, side
        cdef double density
        for i in range(gains.shape[0]):
            if self.stock[i] > 0 and gains[i] > 0:
                density = min(gains[i] / self.weights[i], DBL_MAX)
                for side in range(self.sides):
                    self.heap.push(Offer(density, i, side, -1))

    cdef int consider(self, Purse purse, Offer offer) except -1 nogil:
        """Refresh the best offer if it is stale, and else take it."""
        cdef Py_ssize_t i = offer.item
        cdef int64_t start = purse.x.point[i]
        cdef int64_t room = min(self.stock[i], purse.reach(i) - start)
        cdef double threshold
        cdef Peak peak
        if room == 0:
            return 0
        purse.x.focus(i)
        if offer.stamp != self.purchases[offer.side]:
            unit_gain(purse.x, start, &peak.gain)
            offer.density = min(offer.density, peak.gain / self.weights[i])
            offer.stamp = self.purchases[offer.side]
        else:
            # Take every unit that is nearly as good as this one.
            threshold, peak.level = (1 - self.epsilon) * offer.density, start
            if room > 1:
                purse.x.best(start, start + room, threshold * self.weights[i], 0, &peak)
            purse.buy(max(peak.level, start + 1))
            if purse.x.level == start:
                return 0
            if purse.x.level >= peak.level:  # Else the purse fell short of the peak.
                offer.density = threshold
            self.stock[i] -= purse.x.level - start
            self.purchases[offer.side] += 1
        if offer.density > self.floor:
            self.heap.push(offer)
        return 0

    cdef int run(self) except -1 nogil:
        cdef Offer offer
        cdef double start = self.first.overdraft()
        while self.heap.size > 0:
            if start < 0:
                self.first.x.watch.fraction = 1 - self.first.overdraft() / start
            self.first.x.watch.poll()
            offer = self.heap.pop()
            if offer.side == 0:
                self.consider(self.first, offer)
            else:
                self.consider(self.second, offer)
        return 0


def grow(purses, weights, gains, double epsilon):
    """Buy, among the units that fit, one within 1 - epsilon of the best, and repeat.

    Units are ranked by gain per weight, and items of weight 0 are left alone.
    `gains` bounds each item's next marginal gain from above.
    """
    cdef Greedy greedy = Greedy(purses, weights, gains, epsilon)
    with nogil:
        greedy.run()
