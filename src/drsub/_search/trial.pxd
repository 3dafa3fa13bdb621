cimport cython
from libc.stdint cimport int64_t

from drsub._contract.cursor cimport Cursor


@cython.final
cdef class Trial:
    cdef Cursor x
    cdef double gain  # of the moves so far
    cdef Py_ssize_t[::1] coordinates
    cdef int64_t[::1] levels  # where those coordinates were
    cdef Py_ssize_t count

    cdef inline void move(self, int64_t level, double gain) noexcept nogil:
        """Move the coordinate in focus, in a way that can be undone."""
        if level != self.x.level:
            self.coordinates[self.count] = self.x.i
            self.levels[self.count] = self.x.level
            self.count += 1
            self.gain += gain
            self.x.move(level)

    cdef inline void keep(self) noexcept nogil:
        self.count, self.gain = 0, 0

    cdef void undo(self) noexcept nogil
