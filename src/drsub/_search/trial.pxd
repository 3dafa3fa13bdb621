cimport cython
from libc.stdint cimport int64_t, uint8_t

from drsub._contract.cursor cimport Cursor
from drsub._contract.region cimport Inequalities, Region


cdef struct Entry:
    Py_ssize_t item
    int64_t level  # where it was
    int64_t steps  # how far it went
    double gain  # of the trial before it moved


cdef struct Giver:
    Py_ssize_t item
    double weight
    Py_ssize_t entry  # its number among all the rows' entries


@cython.final
cdef class Givers:
    # For each row, the items that could move to make room in it. One more row, after
    # the last, has every item that is above its lower bound.
    cdef Cursor x
    cdef Inequalities rows
    cdef Giver[::1] lists
    cdef Py_ssize_t[::1] counts, places

    cdef void update(self, Py_ssize_t i) noexcept nogil
    cdef void file(self, Py_ssize_t r, Giver giver, bint gives) noexcept nogil

    cdef inline Giver* of(self, Py_ssize_t r) noexcept nogil:
        return &self.lists[self.rows.row_starts[r]]


@cython.final
cdef class Trial:
    cdef Cursor x
    cdef Region region
    cdef Givers givers  # None until exchanges need them; it knows only of kept moves
    cdef double gain  # of the moves on trial
    cdef double missed  # what the last trial that was turned down would have gained
    cdef readonly double total  # of all the moves that were kept
    cdef const double* prices  # of the items' units, if the caller wants them added up
    cdef double charged  # for the moves that were kept
    cdef Entry[::1] journal
    cdef Py_ssize_t count
    # The items that kept moves have changed since `forget`, as flags and as a list.
    cdef uint8_t[::1] moved
    cdef Py_ssize_t[::1] changed
    cdef Py_ssize_t n_changed

    cdef inline void move(self, int64_t level, double gain) noexcept nogil:
        """Move the coordinate in focus, in a way that can be undone."""
        self.journal[self.count] = Entry(
            self.x.i, self.x.level, level - self.x.level, self.gain
        )
        self.count += 1
        self.gain += gain
        self.x.watch.work += 20
        if self.region.rows.m:
            self.region.book(self.x.i, self.x.level, level)
        self.x.move(level)

    cdef inline bint is_full(self) noexcept nogil:
        return self.count == self.journal.shape[0]

    cdef inline int64_t reach(self, Py_ssize_t i, int64_t goal) noexcept nogil:
        return self.region.reach(i, goal) if self.region.rows.m else goal

    cdef void undo(self, Py_ssize_t count) noexcept nogil

    # Keep the moves if the point is feasible and they gain over `least`. Say if so.
    cdef int conclude(self, double least) except -1 nogil

    cdef void forget(self) noexcept nogil
