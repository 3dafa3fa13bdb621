"""Coordinate ascent."""

from libc.stdint cimport uint8_t
from libc.string cimport memset

from drsub._contract.cursor cimport Cursor, Peak

import numpy as np


cdef int sweep(
    Cursor x, double tolerance, uint8_t* stale, uint8_t* moved
) except -1 nogil:
    """Take each stale coordinate to its peak, and return whether any moved."""
    cdef Py_ssize_t i, n = x.point.shape[0]
    cdef bint improved = False
    cdef Peak peak
    for i in range(n):
        if not stale[i]:
            continue
        stale[i] = False
        x.watch.advance(i, n)
        x.focus(i)
        x.best(x.lower[i], x.upper[i], 0, tolerance, &peak)
        if peak.gain > max(tolerance, peak.slack):
            x.move(peak.level)
            moved[i] = improved = True
    return improved


def ascend(Cursor x, double tolerance, Py_ssize_t sweeps):
    """Sweep until no coordinate gains over `tolerance`, and say if that was reached."""
    cdef Py_ssize_t n = x.point.shape[0]
    cdef uint8_t[::1] stale = np.ones(n + 1, np.uint8)
    cdef uint8_t[::1] moved = np.zeros(n + 1, np.uint8)
    cdef bint improved = True
    with nogil:
        while sweeps > 0 and improved:
            improved = sweep(x, tolerance, &stale[0], &moved[0])
            if improved:
                x.spread(&moved[0], &stale[0])
                memset(&moved[0], 0, n)
            sweeps -= 1
    return not improved
