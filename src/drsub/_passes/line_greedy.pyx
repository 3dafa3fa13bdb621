"""Line-DG: double greedy on line maxima, with a certificate for each run."""

from libc.stdint cimport int64_t

from drsub._contract.cursor cimport Cursor, Peak
from drsub._random cimport bit_generator, bitgen_t, uniform


cdef inline int64_t compromise(Peak a, Peak b, bitgen_t* rng) noexcept nogil:
    """A level whose mean divides the way from b to a as their gains do."""
    cdef double alpha = max(a.gain, 0), beta = max(b.gain, 0)
    if alpha == 0 or a.level == b.level:
        return b.level
    if beta == 0:
        return a.level
    cdef int64_t low = min(a.level, b.level), high = max(a.level, b.level)
    cdef double pull = alpha if a.level == high else beta
    cdef double offset = (high - low) * (pull / (alpha + beta))
    cdef int64_t whole = <int64_t>offset
    return min(low + whole + (uniform(rng) < offset - whole), high)


cdef inline int settle(
    Cursor x, Peak peak, int64_t level, double* regret
) except -1 nogil:
    """Move to `level`, and give the most that the line has to offer above it."""
    cdef double gain = peak.gain
    if level != peak.level:
        x.change(level, &gain)
    regret[0] = peak.gain - gain + peak.slack
    x.move(level)
    return 0


def line_double_greedy(Cursor x, Cursor y, const Py_ssize_t[::1] order, rng):
    """Bring x and y together, from the lower and the upper bounds.

    Returns a bound on how far the optimum lies above where they meet.
    """
    cdef bitgen_t* stream = bit_generator(rng)
    cdef Py_ssize_t position, i, n = order.shape[0]
    cdef Peak a, b
    cdef int64_t level
    cdef double x_regret, y_regret, gap = 0
    with nogil:
        for position in range(n):
            x.watch.advance(position, n)
            i = order[position]
            if x.lower[i] == x.upper[i]:
                continue
            x.paired_focus(y, i)
            x.paired_best(y, 0, &a, &b)
            level = compromise(a, b, stream)
            settle(x, a, level, &x_regret)
            settle(y, b, level, &y_regret)
            gap += max(x_regret, y_regret, 0)
    return gap
