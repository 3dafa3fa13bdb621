"""Sensor placement: each target is served by the best site that works."""

from libc.math cimport exp
from libc.stdint cimport int32_t, int64_t

from drsub.objectives._rows cimport Row, Rows, column, excess, gather, keep_top_two
from drsub.objectives._saturating cimport SaturatingCursor, chance

import numpy as np

from drsub._checks import CHANCE, NON_NEGATIVE
from drsub.objectives._base import Objective, Traits
from drsub.objectives._matrix import read_matrix
from drsub.objectives._saturating import SURE, to_rates

cdef double SURE_RATE = SURE
# A site in a target's ranking is ignored if the chance that all better ones fail
# is below this.
cdef double NEVER = 2.0 ** -64


cdef class SureCursor(SaturatingCursor):
    """For p = 1, where a target need only know its two best open sites."""

    cdef Rows by_target  # None if the matrix is dense
    cdef double[::1] first, second, scratch
    cdef int32_t[::1] open_sites
    cdef Py_ssize_t n_open

    def __init__(self, point, box, watch, Rows rows, Rows by_target):
        cdef Py_ssize_t i
        super().__init__(point, box, watch, rows)
        self.by_target = by_target
        size = rows.n_columns + 1
        self.first, self.second = np.zeros(size), np.zeros(size)
        self.scratch = np.empty(size)
        self.open_sites = np.empty(rows.n_rows, np.int32)
        with nogil:
            for i in range(rows.n_rows):
                if self.point[i] > 0:
                    self.open(i)
                    self.watch.poll()

    def value(self):
        return self.first.base.sum()

    cdef void open(self, Py_ssize_t i) noexcept nogil:
        keep_top_two(&self.first[0], &self.second[0], self.rows.row(i))
        if self.by_target is None:
            self.open_sites[self.n_open] = i
            self.n_open += 1

    cdef void close(self, Py_ssize_t i) noexcept nogil:
        cdef Row row = self.rows.row(i)
        cdef Py_ssize_t e, slot = 0
        if self.by_target is None:
            while self.open_sites[slot] != i:
                slot += 1
            self.n_open -= 1
            self.open_sites[slot] = self.open_sites[self.n_open]
        for e in range(row.size):
            if row.entries[e] >= self.second[column(row, e)] and row.entries[e] > 0:
                self.rank_again(column(row, e))

    cdef void rank_again(self, Py_ssize_t t) noexcept nogil:
        """Find the two best open sites of a target, other than the one in focus."""
        cdef double score, first = 0, second = 0
        cdef Py_ssize_t e
        cdef Row sites
        if self.by_target is None:
            for e in range(self.n_open):
                score = self.rows.row(self.open_sites[e]).entries[t]
                first, second = max(first, score), max(second, min(first, score))
        else:
            sites = self.by_target.row(t)
            for e in range(sites.size):
                if self.point[sites.columns[e]] > 0 and sites.columns[e] != self.i:
                    score = sites.entries[e]
                    first, second = max(first, score), max(second, min(first, score))
        self.first[t], self.second[t] = first, second

    cdef void focus(self, Py_ssize_t i) noexcept nogil:
        SaturatingCursor.focus(self, i)
        cdef Row row = self.rows.row(i)
        # An open site adds something only where it beats the second best.
        cdef const double* rivals = &self.second[0] if self.level else &self.first[0]
        rivals = gather(row, rivals, &self.scratch[0])
        self.add_term(excess(row.entries, rivals, row.size), SURE_RATE)

    cdef void move(self, int64_t level) noexcept nogil:
        if self.level == 0 and level > 0:
            self.open(self.i)
        elif self.level > 0 and level == 0:
            self.close(self.i)
        SaturatingCursor.move(self, level)


cdef class RiskyCursor(SaturatingCursor):
    """For any p. Each target ranks its open sites, the best first."""

    cdef const double[::1] site_rates
    cdef double[::1] works, fails  # each site's chances
    cdef const int64_t[::1] starts  # of each target's room in `sites` and `scores`
    cdef int64_t[::1] ends
    cdef int32_t[::1] sites
    cdef double[::1] scores

    def __init__(self, point, box, watch, Rows rows, Rows ranked, rates):
        cdef Py_ssize_t t, e
        cdef Row row
        super().__init__(point, box, watch, rows)
        self.site_rates, self.starts = rates, ranked.starts
        self.works, self.fails = -np.expm1(-rates * point), np.exp(-rates * point)
        self.ends = np.array(ranked.starts)
        self.sites = np.empty_like(ranked.columns)
        self.scores = np.empty_like(ranked.entries)
        with nogil:
            for t in range(ranked.n_rows):
                row = ranked.row(t)
                for e in range(row.size):
                    if self.point[row.columns[e]] > 0:
                        self.insert(t, row.columns[e], row.entries[e])
                self.watch.poll()

    def value(self):
        cdef Py_ssize_t t, e
        cdef double unserved, total = 0
        with nogil:
            for t in range(self.rows.n_columns):
                unserved = 1
                for e in range(self.starts[t], self.ends[t]):
                    total += unserved * self.works[self.sites[e]] * self.scores[e]
                    unserved *= self.fails[self.sites[e]]
                    if unserved < NEVER:
                        break
        return total

    cdef void insert(self, Py_ssize_t t, Py_ssize_t i, double score) noexcept nogil:
        cdef Py_ssize_t e = self.ends[t]
        while e > self.starts[t] and self.scores[e - 1] < score:
            self.sites[e], self.scores[e] = self.sites[e - 1], self.scores[e - 1]
            e -= 1
        self.sites[e], self.scores[e] = i, score
        self.ends[t] += 1

    cdef void remove(self, Py_ssize_t t, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t e, slot = self.starts[t]
        while self.sites[slot] != i:
            slot += 1
        self.ends[t] -= 1
        for e in range(slot, self.ends[t]):
            self.sites[e], self.scores[e] = self.sites[e + 1], self.scores[e + 1]

    cdef double advantage(self, Py_ssize_t t, double score) noexcept nogil:
        """By how much a score beats the best other working site, on average."""
        cdef Py_ssize_t e
        cdef double lead, unserved = 1, total = 0
        for e in range(self.starts[t], self.ends[t]):
            if self.sites[e] != self.i:
                lead = max(score - self.scores[e], 0)
                total += unserved * self.works[self.sites[e]] * lead
                unserved *= self.fails[self.sites[e]]
                if unserved < NEVER:
                    return total
        return total + unserved * score

    cdef void focus(self, Py_ssize_t i) noexcept nogil:
        SaturatingCursor.focus(self, i)
        cdef Row row = self.rows.row(i)
        cdef Py_ssize_t e
        cdef double mass = 0
        for e in range(row.size):
            if row.entries[e] > 0:
                mass += self.advantage(column(row, e), row.entries[e])
        self.add_term(mass, self.site_rates[i])

    cdef void move(self, int64_t level) noexcept nogil:
        cdef Row row = self.rows.row(self.i)
        cdef Py_ssize_t e
        for e in range(row.size if (self.level > 0) != (level > 0) else 0):
            if row.entries[e] > 0 and level > 0:
                self.insert(column(row, e), self.i, row.entries[e])
            elif row.entries[e] > 0:
                self.remove(column(row, e), self.i)
        self.works[self.i] = chance(self.site_rates[self.i] * level)
        self.fails[self.i] = exp(-self.site_rates[self.i] * level)
        SaturatingCursor.move(self, level)


def ranked_by_target(matrix):
    """The transpose as sparse rows, each sorted by falling score."""
    csr = matrix.csr().T.tocsr().astype(float)
    csr.eliminate_zeros()
    targets = np.repeat(np.arange(csr.shape[0]), np.diff(csr.indptr))
    order = np.lexsort((-csr.data, targets))
    sites = csr.indices[order].astype(np.int32)
    return Rows(csr.shape, csr.data[order], csr.indptr.astype(np.int64), sites)


class FacilityLocation(Objective):
    """The expected total, over targets, of the best score among working sites.

    Site i works with probability 1 - (1 - p_i) ** x_i, independently of the others.
    A target with no working site scores 0.

    Parameters
    ----------
    S : array, sparse matrix or DataFrame of shape (n, m)
        The non-negative score of site i for target t.
    p : float, array of shape (n,), mapping or Series, default 1.0
        The probability that one unit works, above 0 and at most 1.
    """

    def __init__(self, S, p=1.0):
        matrix = read_matrix(S, "S", NON_NEGATIVE)
        self.n, self.labels = matrix.items
        self._rates = to_rates(matrix.items.reals(p, "p", CHANCE))
        self._sure = bool((self._rates == SURE).all())
        self._rows = matrix.rows()
        self._ranked = None
        if not (self._sure and self._rows.starts is None):
            self._ranked = ranked_by_target(matrix)

    def _evaluate(self, points, watch):
        return np.array([self._cursor(x, (x, x), watch).value() for x in points], float)

    def _cursor(self, point, box, watch):
        if self._sure:
            return SureCursor(point, box, watch, self._rows, self._ranked)
        return RiskyCursor(point, box, watch, self._rows, self._ranked, self._rates)

    def _traits(self, box):
        return Traits(nonnegative=True, monotone=True)
