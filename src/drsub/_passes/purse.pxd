cimport cython
from libc.stdint cimport int64_t

from drsub._compensated cimport Total
from drsub._contract.cursor cimport Cursor


@cython.final
cdef class Purse:
    cdef Cursor x
    cdef const double[::1] costs
    cdef Total spent
    cdef double safe  # spending up to this surely fits the budget
    cdef double limit  # spending above this surely does not
    cdef object fits  # decides in between
    cdef Py_ssize_t appeals  # how many more times it may be asked

    cdef void pay(self, int64_t level) noexcept nogil
    cdef int64_t reach_within(self, Py_ssize_t i, double limit) noexcept nogil
    cdef int holds(self) except -1 nogil
    cdef int buy(self, int64_t level) except -1 nogil

    cdef inline double overdraft(self) noexcept nogil:
        return (self.spent.high - self.limit) + self.spent.low

    cdef inline int64_t reach(self, Py_ssize_t i) noexcept nogil:
        """The highest level of coordinate i that the money left seems to buy."""
        return self.reach_within(i, self.limit)
