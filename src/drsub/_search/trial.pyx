"""Moves of several coordinates that stand or fall together."""

cimport cython

import numpy as np


@cython.final
cdef class Trial:
    """A journal of at most `capacity` moves of a cursor."""

    def __init__(self, Cursor x, Py_ssize_t capacity):
        self.x = x
        self.coordinates = np.empty(capacity, np.intp)
        self.levels = np.empty(capacity, np.int64)

    cdef void undo(self) noexcept nogil:
        while self.count > 0:
            self.count -= 1
            self.x.focus(self.coordinates[self.count])
            self.x.move(self.levels[self.count])
        self.gain = 0
