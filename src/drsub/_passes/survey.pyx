"""What every coordinate has to offer at one point. Nothing here moves it."""

from libc.math cimport INFINITY, frexp
from libc.stdint cimport int8_t, int64_t

from drsub._contract.cursor cimport Cursor, Peak, unit_gain

import numpy as np


def margins(Cursor x):
    """The gain of each coordinate's next unit, and that of its last unit.

    They are -inf and +inf where the box has no such unit.
    """
    cdef Py_ssize_t i, n = x.point.shape[0]
    cdef double[::1] following = np.full(n, -np.inf), last = np.full(n, np.inf)
    with nogil:
        for i in range(n):
            x.watch.poll()
            x.focus(i)
            if x.level < x.upper[i]:
                unit_gain(x, x.level, &following[i])
            if x.level > x.lower[i]:
                unit_gain(x, x.level - 1, &last[i])
            x.doubt(following[i] - last[i])
    return np.asarray(following), np.asarray(last)


def solo_peaks(Cursor x, double tolerance):
    """Each coordinate's best level if it moved alone, its gain, and their slack."""
    cdef Py_ssize_t i, n = x.point.shape[0]
    cdef double slack = 0
    cdef Peak peak
    result = np.empty(n, np.int64), np.empty(n)
    cdef int64_t[::1] levels = result[0]
    cdef double[::1] gains = result[1]
    with nogil:
        for i in range(n):
            x.watch.advance(i, n)
            x.focus(i)
            x.best(x.lower[i], x.upper[i], 0, tolerance, &peak)
            levels[i], gains[i] = peak.level, peak.gain
            slack += peak.slack
    return *result, slack


def solo_ranks(Cursor x):
    """Each solo gain as a power of two of the largest, and a bound on their sum.

    Rough gains will do, which a user's f gives in one round of its search.
    """
    cdef const double[::1] gains
    cdef double total, largest = 0
    _, gains, total = solo_peaks(x, INFINITY)
    cdef Py_ssize_t i
    cdef int exponent
    result = np.empty(gains.shape[0], np.int8)
    cdef int8_t[::1] ranks = result
    with nogil:
        for i in range(gains.shape[0]):
            total, largest = total + gains[i], max(largest, gains[i])
        for i in range(gains.shape[0]):
            frexp(max(gains[i] / largest, 1e-30) if largest > 0 else 1, &exponent)
            ranks[i] = exponent
    return result, total
