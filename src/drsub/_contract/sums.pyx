"""Cursors of sums, whose terms share one point."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint8_t

from drsub._contract.cursor cimport Cursor, Moves, Peak, Query
from drsub._contract.sampled cimport SampledCursor

import numpy as np

cdef enum:
    DEEPEST = 64  # more halvings than any range has
    PIECES = 2000  # the most that one search looks at; the rest goes into its slack
# A piece is dropped if it can gain less than this share of the terms' changes.
cdef double PRECISION = 2.0 ** -42


cdef struct Piece:
    int64_t low, high
    double bound  # on the net gain between them


cdef class SumCursor(SampledCursor):
    """first + ratio * second. Only `first` counts evaluations and sets the pace."""

    cdef Cursor first, second
    cdef double ratio
    cdef double[::1] scratch

    def __init__(self, point, box, watch, Cursor first, Cursor second, double ratio):
        super().__init__(point, box, watch)
        self.first, self.second, self.ratio = first, second, ratio
        self.block, self.breadth = first.block, min(first.breadth, second.breadth)
        self.cost, self.sampled = first.cost + second.cost, first.sampled
        if isinstance(first, SampledCursor):
            self.batched = (<SampledCursor>first).batched
        self.scratch = np.empty(64)
        second.tally = 0

    cdef void focus(self, Py_ssize_t i) noexcept nogil:
        SampledCursor.focus(self, i)
        self.first.focus(i)
        self.second.focus(i)

    cdef void move(self, int64_t level) noexcept nogil:
        self.first.move(level)
        self.second.move(level)
        SampledCursor.move(self, level)

    cdef int beside(self, Query query, Query* copy) except -1 nogil:
        """The same levels, with room for the second term's answers."""
        if query.count > self.scratch.shape[0]:
            with gil:
                self.scratch = np.empty(2 * query.count)
        copy[0] = Query(query.levels, &self.scratch[0], query.count)
        return 0

    cdef void add(self, Query query) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(query.count):
            query.out[j] += self.ratio * self.scratch[j]
            self.watch.magnitude = max(self.watch.magnitude, fabs(query.out[j]))

    cdef int values(self, Query query) except -1 nogil:
        cdef Query copy
        self.beside(query, &copy)
        self.first.values(query)
        self.second.values(copy)
        self.add(query)
        return 0

    cdef int gains(self, Query query) except -1 nogil:
        cdef Query copy
        self.beside(query, &copy)
        self.first.gains(query)
        self.second.gains(copy)
        self.add(query)
        return 0

    cdef int survey(self, Moves moves) except -1 nogil:
        cdef Query copy, query = Query(moves.levels, moves.out, moves.count)
        self.beside(query, &copy)
        self.first.survey(moves)
        self.second.survey(Moves(moves.items, moves.levels, copy.out, moves.count))
        self.add(query)
        return 0

    cdef int partners(self, int64_t level, Moves moves) except -1 nogil:
        cdef Query copy, query = Query(moves.levels, moves.out, moves.count)
        self.beside(query, &copy)
        self.first.partners(level, moves)
        moves.out = copy.out
        self.second.partners(level, moves)
        self.add(query)
        return 0

    cdef int warm(self) except -1:
        self.first.warm()
        return self.second.warm()

    cdef int paired_values(self, Cursor other, Query mine, Query its) except -1 nogil:
        cdef Query my_copy, its_copy
        self.beside(mine, &my_copy)
        (<SumCursor>other).beside(its, &its_copy)
        self.first.paired_values((<SumCursor>other).first, mine, its)
        self.second.paired_values((<SumCursor>other).second, my_copy, its_copy)
        self.add(mine)
        (<SumCursor>other).add(its)
        return 0

    cdef int paired_gains(self, Cursor other, Query mine, Query its) except -1 nogil:
        cdef Query my_copy, its_copy
        self.beside(mine, &my_copy)
        (<SumCursor>other).beside(its, &its_copy)
        self.first.paired_gains((<SumCursor>other).first, mine, its)
        self.second.paired_gains((<SumCursor>other).second, my_copy, its_copy)
        self.add(mine)
        (<SumCursor>other).add(its)
        return 0

    cdef void spread(self, const uint8_t* moved, uint8_t* stale) noexcept nogil:
        self.first.spread(moved, stale)
        self.second.spread(moved, stale)


cdef class UnevenSumCursor(SumCursor):
    """A sum with a term that is not concave, so that its lines can have many peaks.

    Each term still finds its own maximum at any price. Sharing the price out between
    the two gives a bound on a piece of the line, and pieces are halved until none can
    beat the best level. With the terms' chords as shares, the bound's error falls
    with the square of a piece's length.
    """

    cdef int64_t origin
    cdef double price, top, size  # the best net gain, and the terms' changes there
    cdef double mine, its  # the terms' changes from the origin to the current level

    cdef int consider(self, int64_t level, Peak* peak) except -1 nogil:
        """Go to a level by way of the origin, so that no rounding piles up."""
        self.move(self.origin)
        self.first.change(level, &self.mine)
        self.second.change(level, &self.its)
        self.its *= self.ratio
        self.move(level)
        cdef double net = self.mine + self.its - self.price * (level - self.origin)
        if net > self.top or (net == self.top and level < peak.level):
            peak.level, peak.gain = level, self.mine + self.its
            self.top, self.size = net, fabs(self.mine) + fabs(self.its)
        return 0

    cdef int bound(self, Piece* piece, Peak* peak) except -1 nogil:
        cdef double mine, its, share, rest, width = piece.high - piece.low
        cdef Peak one, other
        self.consider(piece.low, peak)
        self.first.change(piece.high, &mine)
        self.second.change(piece.high, &its)
        share = ((mine - self.ratio * its) / width + self.price) / 2
        rest = (self.price - share) / self.ratio
        self.first.best(piece.low, piece.high, share, 0, &one)
        self.second.best(piece.low, piece.high, rest, 0, &other)
        piece.bound = (
            self.mine + self.its - self.price * (piece.low - self.origin)
            + one.gain - share * (one.level - piece.low)
            + self.ratio * (other.gain - rest * (other.level - piece.low))
        )
        peak.slack = max(peak.slack, one.slack + self.ratio * other.slack)
        return 0

    cdef int narrow(
        self, int64_t low, int64_t high, double tolerance, Peak* peak
    ) except -1 nogil:
        cdef Piece[DEEPEST] stack
        cdef Piece piece
        cdef Py_ssize_t depth = 1, looks = 0
        cdef int64_t middle
        cdef double dropped = -INFINITY
        stack[0] = Piece(low, high, INFINITY)
        while depth > 0:
            depth, looks = depth - 1, looks + 1
            piece = stack[depth]
            if piece.high - piece.low < 2:
                continue
            self.bound(&piece, peak)
            if looks > PIECES or (
                piece.bound <= self.top + max(tolerance, PRECISION * self.size)
            ):
                dropped = max(dropped, piece.bound)
                continue
            middle = piece.low + (piece.high - piece.low) // 2
            self.consider(middle, peak)
            # The half nearer to the best level so far goes on top.
            stack[depth + (peak.level > middle)] = Piece(middle, piece.high, 0)
            stack[depth + (peak.level <= middle)] = Piece(piece.low, middle, 0)
            depth += 2
        peak.slack += max(dropped - self.top, 0) + PRECISION * self.size
        return 0

    cdef int best(
        self, int64_t low, int64_t high, double price, double tolerance, Peak* peak
    ) except -1 nogil:
        self.origin, self.price, self.top = self.level, price, 0
        peak[0], self.size = Peak(self.level, 0, 0), 0
        try:
            self.consider(low, peak)
            self.consider(high, peak)
            self.narrow(low, high, tolerance, peak)
        finally:
            self.move(self.origin)
        return 0

    cdef int paired_best(
        self, Cursor other, double price, Peak* mine, Peak* its
    ) except -1 nogil:
        return Cursor.paired_best(self, other, price, mine, its)
