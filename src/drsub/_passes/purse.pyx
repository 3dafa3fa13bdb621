"""The money that a cursor's point has spent."""

cimport cython

from drsub._compensated cimport accumulate

# An appeal costs O(n). After this many entries in all, close calls are refused.
cdef Py_ssize_t APPEAL_WORK = 20_000_000


@cython.final
cdef class Purse:
    """Tracks `costs @ x` for a feasible start.

    Whether ten units at 0.1 fit a budget of 1 depends on how the sum is rounded,
    and the judge is NumPy's. So `budget.fits` decides the calls that are closer
    than `budget.margin`.
    """

    def __init__(self, Cursor x, budget):
        cdef Py_ssize_t i, n = x.point.shape[0]
        self.x, self.costs, self.fits = x, budget.costs, budget.fits
        self.safe = budget.total - budget.margin
        self.limit = budget.total + budget.margin
        self.appeals = 64 + APPEAL_WORK // (n + 1)
        for i in range(n):
            accumulate(&self.spent, self.costs[i] * x.point[i])

    cdef void pay(self, int64_t level) noexcept nogil:
        """Book a move of the coordinate in focus, before the cursor makes it."""
        accumulate(&self.spent, -(self.costs[self.x.i] * self.x.level))
        accumulate(&self.spent, self.costs[self.x.i] * level)

    cdef int64_t reach_within(self, Py_ssize_t i, double limit) noexcept nogil:
        cdef int64_t level = self.x.point[i], room = self.x.upper[i] - level
        cdef double left = max((limit - self.spent.high) - self.spent.low, 0)
        if self.costs[i] == 0 or left / self.costs[i] >= room:
            return level + room
        return level + <int64_t>(left / self.costs[i])

    cdef int holds(self) except -1 nogil:
        """Whether the point is within the budget."""
        if (self.spent.high - self.safe) + self.spent.low <= 0:
            return True
        if self.overdraft() > 0:
            return False
        self.appeals -= 1
        if self.appeals == 0:
            self.limit = self.safe
        with gil:
            return self.fits(self.x.point.base)

    cdef int buy(self, int64_t level) except -1 nogil:
        """Move to a level within reach, or just short of it if that is too close."""
        cdef int64_t fallback = min(level, self.reach_within(self.x.i, self.safe))
        self.pay(level)
        self.x.move(level)
        if fallback < level and not self.holds():
            self.pay(fallback)
            self.x.move(fallback)
        return 0
