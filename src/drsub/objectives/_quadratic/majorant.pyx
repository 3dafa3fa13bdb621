"""Majorants of a quadratic form, and the sweeps that find a good diagonal for one."""

from libc.math cimport INFINITY, fabs, log, sqrt
from libc.stdint cimport int64_t

from drsub._contract.lines cimport Lines
from drsub._contract.watch cimport Watch
from drsub._majorants.curved cimport CurvedMajorant
from drsub.objectives._matrices.rows cimport Row, Rows, column, row_dot
from drsub.objectives._matrices.saturating cimport chance

import numpy as np

cdef enum:
    WIDTH = 16
RANK = WIDTH
cdef double MOMENTUM = 0.7


cdef class FormMajorant(CurvedMajorant):
    """Keeps each item's own terms, and replaces the products of two by a plane.

    With a `diagonal` d that makes the products less Σ d * s ** 2 concave, the plane
    touches that at the prices. With None it touches the products at the lower corner,
    where it is above them since no product has a positive coefficient.
    """

    cdef Rows rows
    cdef double sign
    cdef const double[::1] slopes, bends, diagonal
    cdef const double[:] rates
    cdef double[::1] lows, highs  # s at the corners
    cdef double low, slope, bend  # of the line that is being traced

    def __init__(self, context, form, diagonal=None, prices=()):
        super().__init__(context, prices)
        self.rows, self.sign, self.slopes, self.bends, self.rates = form
        self.diagonal = diagonal
        self.lows, self.highs = np.zeros((2, self.n + 1))

    cdef inline double share(self, Py_ssize_t i, double level) noexcept nogil:
        return level if self.rates is None else chance(self.rates[i] * level)

    cdef int confine(self) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.n):
            self.lows[i] = self.share(i, self.lower[i])
            self.highs[i] = self.share(i, self.upper[i])
        return 0

    cdef double height(self, Py_ssize_t i, int64_t level) noexcept nogil:
        cdef double s = self.share(i, level)
        return (s - self.low) * (self.slope + self.bend * (s + self.low))

    cdef int add_line(self, Py_ssize_t i, Lines lines) except -1 nogil:
        """In u = 1 - s, the curvature by level has the sign of 4 * bend * u - pull."""
        cdef double turn, pull = self.slope + 2 * self.bend
        if self.rates is None:
            return self.trace(
                i, -INFINITY, INFINITY if self.bend <= 0 else -INFINITY, lines
            )
        if self.bend == 0 or pull / self.bend <= 0:
            return self.trace(
                i, 0, INFINITY if pull >= 0 and self.bend <= 0 else 0, lines
            )
        turn = -log(pull / (4 * self.bend)) / self.rates[i]
        if self.bend > 0:
            return self.trace(i, turn, INFINITY, lines)
        return self.trace(i, 0, turn, lines)

    cdef int evaluate(self, double* prices, Lines lines) except -1 nogil:
        cdef Py_ssize_t i
        cdef double others, own
        cdef const double* contact = &self.lows[0] if self.diagonal is None else prices
        for i in range(self.size):
            prices[i] = max(self.lows[i], min(prices[i], self.highs[i]))
        for i in range(self.n):
            others = self.sign * row_dot(self.rows.row(i), contact)
            own = 0 if self.diagonal is None else self.diagonal[i]
            self.slope = self.slopes[i] + others - 2 * own * contact[i]
            self.low = self.lows[i]
            self.bend = self.bends[i] + own
            lines.add_constant(contact[i] * (own * contact[i] - others / 2))
            lines.add_constant(self.low * (self.slope + self.bend * self.low))
            lines.magnitude += max(fabs(self.low), fabs(self.highs[i])) / 64 * (
                fabs(self.slopes[i]) + fabs(others) + fabs(own * contact[i])
            )
            self.add_line(i, lines)
        self.watch.work += self.n * (30 + self.rows.mean_size)
        return 0

    cdef int aim(
        self, const double* prices, const double* levels, double* direction
    ) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.size):
            direction[i] = self.share(i, self.lower[i] + levels[i]) - prices[i]
        return CurvedMajorant.aim(self, prices, levels, direction)

    cdef double steepness(self, const double* direction) except? -1 nogil:
        cdef Py_ssize_t i
        cdef double total = 0
        for i in range(self.size):
            total += direction[i] * (
                2 * self.diagonal[i] * direction[i]
                - self.sign * row_dot(self.rows.row(i), direction)
            )
        self.watch.work += self.size * self.rows.mean_size
        return max(total, 0)


cdef inline double pull_on(
    Py_ssize_t i, Rows rows, double sign, double slope, const double* vectors,
    double* pull,
) noexcept nogil:
    """The gradient of the relaxation in item i's vector, and its length."""
    cdef Row row = rows.row(i)
    cdef Py_ssize_t e, k
    cdef const double* other
    cdef double length = 0
    for k in range(WIDTH):
        pull[k] = 0
    for e in range(row.size):
        other = vectors + WIDTH * column(row, e)
        for k in range(WIDTH):
            pull[k] += row.entries[e] * other[k]
    for k in range(WIDTH):
        pull[k] *= sign
    pull[0] += slope
    for k in range(WIDTH):
        length += pull[k] * pull[k]
    return sqrt(length)


def mix(
    form, const double[::1] slopes, const double[::1] radii, double[:, ::1] vectors,
    Py_ssize_t sweeps, Watch watch,
):
    """Improve the low-rank semidefinite relaxation, one item's vector at a time.

    The form is taken about the middle of the box, where it has these `slopes`. Each
    offset from there becomes a vector within its radius, whose first entry is the
    offset itself. Return the diagonal that the last sweep's lengths suggest.
    """
    cdef Rows rows = form.rows
    cdef const double[::1] bends = form.bends
    cdef double[::1] diagonal = np.zeros(len(radii))
    cdef double[WIDTH] pull
    cdef double length, momentum, sign = form.sign
    cdef Py_ssize_t sweep, i, k
    with nogil:
        for sweep in range(sweeps + 1):
            # It fades, so that no vector is left swinging.
            momentum = min(MOMENTUM, 2.0 * (sweeps - 1 - sweep) / sweeps)
            for i in range(radii.shape[0]):
                if radii[i] == 0:
                    continue
                length = pull_on(i, rows, sign, slopes[i], &vectors[0, 0], pull)
                diagonal[i] = max(length / (2 * radii[i]), -bends[i])
                if sweep == sweeps or diagonal[i] == 0:
                    continue
                length = 0
                for k in range(WIDTH):
                    pull[k] /= 2 * diagonal[i]
                    pull[k] += momentum * (pull[k] - vectors[i, k])
                    length += pull[k] * pull[k]
                length = radii[i] / max(sqrt(length), radii[i])
                for k in range(WIDTH):
                    vectors[i, k] = length * pull[k]
                if i % 64 == 0:
                    watch.poll()
    return np.asarray(diagonal)
