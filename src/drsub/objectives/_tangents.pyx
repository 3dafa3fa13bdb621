"""Majorants of objectives that are concave in real x: their tangent planes."""

from libc.math cimport INFINITY, NAN, exp, expm1, log1p, sqrt
from libc.string cimport memcpy, memset

from drsub._contract.lines cimport Lines
from drsub._contract.majorant cimport Majorant
from drsub.objectives._rows cimport Row, Rows, add_multiple, column, row_dot

import numpy as np

cdef double STEEPER = 1 + 2.0 ** -44  # covers the rounding of a slope


cdef class Tangent(Majorant):
    """The prices are the point of contact. `plane(point)` gives the value there, the
    slopes, the most that each item can add to the plane's value at the lower corner,
    and a function for minus the second derivative in a direction."""

    cdef object plane, curvature
    cdef double cost

    def __init__(self, brief, plane, double cost):
        super().__init__(brief, brief.best)
        self.plane, self.cost = plane, cost + 20_000

    cdef int draw(self, double* prices, Lines lines) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.n):
            prices[i] = max(<double>self.lower[i], min(prices[i], <double>self.upper[i]))
        with gil:
            self.draw_plane(prices, lines)
        self.watch.work += self.cost
        return 0

    cdef object copied(self, const double* values):
        cdef double[::1] array = np.empty(self.n + 1)
        memcpy(&array[0], values, self.n * sizeof(double))
        return np.asarray(array[:self.n])

    cdef int draw_plane(self, const double* prices, Lines lines) except -1:
        cdef const double[::1] slopes, caps
        cdef Py_ssize_t i
        value, slopes, caps, self.curvature = self.plane(self.copied(prices))
        lines.add_constant(value)
        for i in range(self.n):
            lines.add_constant(slopes[i] * (self.lower[i] - prices[i]))
            lines.ramp(self.span(i), STEEPER * slopes[i], STEEPER * caps[i])
        return 0

    cdef int aim(
        self, const double* prices, const double* levels, double* direction
    ) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.n):
            direction[i] = self.lower[i] + levels[i] - prices[i]
        return 0

    cdef double steepness(self, const double* direction) except? -1 nogil:
        with gil:
            return self.curvature(self.copied(direction))


cdef struct Touch:  # a concave function at one total
    double value, slope
    double bend  # minus its second derivative


cdef class TotalsTangent(Majorant):
    """For Σ weights * φ(x @ A). The prices are the totals at which each φ is touched,
    counted from those of the lower corner."""

    cdef Rows rows
    cdef const double[::1] weights
    cdef double[::1] floors, reaches  # the totals at the lower corner, and the most added
    cdef double[::1] slopes, bends

    def __init__(self, brief, Rows rows, weights):
        ahead = np.clip(brief.best, *brief.box) - brief.box.lower
        super().__init__(brief, rows.products(np.atleast_2d(ahead), brief.watch)[0])
        self.rows, self.weights = rows, weights
        self.floors, self.reaches, self.slopes, self.bends = np.zeros((4, self.size + 1))

    cdef Touch touch(self, double total) noexcept nogil:
        return Touch(NAN, NAN, NAN)

    cdef double allowed(self, double price, Py_ssize_t t) noexcept nogil:
        return max(0, min(price, self.reaches[t]))

    cdef int confine(self) except -1 nogil:
        cdef Py_ssize_t i
        memset(&self.floors[0], 0, self.size * sizeof(double))
        memset(&self.reaches[0], 0, self.size * sizeof(double))
        for i in range(self.n):
            if self.lower[i]:
                add_multiple(&self.floors[0], self.lower[i], self.rows.row(i))
            if self.span(i):
                add_multiple(&self.reaches[0], self.span(i), self.rows.row(i))
        self.watch.work += self.n * (10 + self.rows.mean_size)
        return self.watch.poll()

    cdef int draw_line(self, Py_ssize_t i, const double* prices, Lines lines) except -1 nogil:
        cdef double slope = row_dot(self.rows.row(i), &self.slopes[0])
        return lines.ramp(self.span(i), STEEPER * slope, INFINITY)

    cdef int draw(self, double* prices, Lines lines) except -1 nogil:
        cdef Py_ssize_t i, t
        cdef Touch touch
        for t in range(self.size):
            prices[t] = self.allowed(prices[t], t)
            touch = self.touch(self.floors[t] + prices[t])
            lines.add_constant(self.weights[t] * touch.value)
            self.slopes[t] = self.bends[t] = 0
            if self.reaches[t] > 0:
                self.slopes[t] = self.weights[t] * touch.slope
                self.bends[t] = self.weights[t] * touch.bend
                lines.add_constant(-self.slopes[t] * prices[t])
        for i in range(self.n):
            if self.span(i):
                self.draw_line(i, prices, lines)
            else:
                lines.ramp(0, 0, 0)
        self.watch.work += 30 * self.size + self.n * (25 + 1.5 * self.rows.mean_size)
        return 0

    cdef void add_totals(
        self, Py_ssize_t i, double level, const double* prices, double* totals
    ) noexcept nogil:
        add_multiple(totals, level, self.rows.row(i))

    cdef int aim(
        self, const double* prices, const double* levels, double* direction
    ) except -1 nogil:
        cdef Py_ssize_t i, t
        for t in range(self.size):
            direction[t] = -prices[t]
        for i in range(self.n):
            if levels[i] > 0:
                self.add_totals(i, levels[i], prices, direction)
        return 0

    cdef double steepness(self, const double* direction) except? -1 nogil:
        cdef Py_ssize_t t
        cdef double total = 0
        for t in range(self.size):
            total += self.bends[t] * direction[t] * direction[t]
        return total


cdef class LogTangent(TotalsTangent):
    cdef Touch touch(self, double total) noexcept nogil:
        return Touch(log1p(total), 1 / (1 + total), 1 / (1 + total) ** 2)


cdef class SqrtTangent(TotalsTangent):
    cdef double units  # in the box

    cdef Touch touch(self, double total) noexcept nogil:
        cdef double root = sqrt(total)
        return Touch(root, 0.5 / root, 0.25 / root / total)

    cdef double allowed(self, double price, Py_ssize_t t) noexcept nogil:
        """The tangent at 0 is vertical, so there it starts from a share of an entry."""
        if price > 0 or self.floors[t] > 0:
            return max(0, min(price, self.reaches[t]))
        return self.reaches[t] / self.units / 4

    cdef int confine(self) except -1 nogil:
        cdef Py_ssize_t i
        self.units = 1
        for i in range(self.n):
            self.units += self.span(i)
        return TotalsTangent.confine(self)


cdef class CoverageTangent(TotalsTangent):
    """No item is credited with more of a target than lies between the target's weight
    and the tangent at the lower corner, which is slope * (1 + price)."""

    cdef double[::1] knees  # where each item's line levels off

    def __init__(self, brief, Rows rows, weights):
        super().__init__(brief, rows, weights)
        self.knees = np.zeros(self.n + 1)

    cdef Touch touch(self, double total) noexcept nogil:
        cdef double missed = exp(-total)
        return Touch(1 - missed if total > 0.25 else -expm1(-total), missed, missed)

    cdef double allowed(self, double price, Py_ssize_t t) noexcept nogil:
        """A capped line does not answer to a price of 0, nor any line to a vast one."""
        return min(max(price, 2.0 ** -30 * min(self.reaches[t], 1)), self.reaches[t], 40)

    cdef int draw_line(self, Py_ssize_t i, const double* prices, Lines lines) except -1 nogil:
        cdef Row row = self.rows.row(i)
        cdef Py_ssize_t e, t
        cdef double slope = 0, cap = 0
        for e in range(row.size):
            t = column(row, e)
            slope += self.slopes[t] * min(row.entries[e], 1 + prices[t])
            cap += self.slopes[t] * (1 + prices[t]) * (row.entries[e] > 0)
        self.knees[i] = cap / slope if slope > 0 else INFINITY
        return lines.ramp(self.span(i), STEEPER * slope, STEEPER * cap)

    cdef void add_totals(
        self, Py_ssize_t i, double level, const double* prices, double* totals
    ) noexcept nogil:
        cdef Row row = self.rows.row(i)
        cdef Py_ssize_t e, t
        level = min(level, self.knees[i])
        for e in range(row.size):
            t = column(row, e)
            totals[t] += level * (
                row.entries[e] if row.entries[e] < 1 + prices[t] else 0.1 + prices[t]
            )
