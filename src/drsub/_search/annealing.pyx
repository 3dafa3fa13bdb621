"""Simulated annealing among the two ends and the peak of each line."""

cimport cython
from libc.math cimport pow
from libc.stdint cimport int64_t, uint8_t

from drsub._contract.cursor cimport Cursor, Peak
from drsub._search.trial cimport Trial
from drsub._random cimport bit_generator, bitgen_t, uniform

import numpy as np

# The first and last temperatures, as shares of the typical loss from a kick.
cdef double HOT = 0.5, COLD = 0.08
# A kick that loses more temperatures than this has no real chance.
cdef double HOPELESS = 16

cdef enum:
    CAREFUL_EVERY = 64  # One sweep in this many looks for every peak.
    OFFSETS = 16384


@cython.final
cdef class Annealer:
    """Kicks each coordinate to an end of its line, or lets it climb to its peak.

    The coordinate's followers then go to their own new peaks, and the Metropolis
    rule keeps or undoes all of it.
    """

    cdef Cursor x
    cdef Trial trial
    cdef object rng
    cdef bitgen_t* stream
    cdef const Py_ssize_t[::1] starts, followers
    cdef uint8_t[::1] passive  # coordinates that only ever follow
    cdef int64_t[::1] tops  # the upper bounds, or where a plateau up to them begins
    # Exponential draws: a loss is accepted if it is below one times the
    # temperature. Each sweep reads them from a new offset, which is much faster
    # than drawing afresh.
    cdef const double[::1] luck
    cdef double temperature
    cdef double value  # f, relative to the start

    def __init__(self, Cursor x, starts, followers, rng):
        self.x, self.starts, self.followers = x, starts, followers
        self.rng, self.stream = rng, bit_generator(rng)
        self.tops = np.array(x.upper)
        counts = np.diff(starts)
        self.luck = rng.standard_exponential(len(counts) + OFFSETS)
        self.trial = Trial(x, counts.max() + 1)
        passive = np.zeros(len(counts), np.uint8)
        passive[followers] = counts[followers] == 0
        self.passive = passive

    cdef inline int find_peak(self, Peak* peak) except -1 nogil:
        return self.x.best(self.x.lower[self.x.i], self.x.upper[self.x.i], 0, 0, peak)

    cdef int note_plateau(self, Peak peak) except -1 nogil:
        """If the line is flat from its peak on, let the peak stand for its top."""
        cdef Py_ssize_t i = self.x.i
        cdef double at_top
        if peak.level > self.x.lower[i]:
            self.x.change(self.x.upper[i], &at_top)
            self.tops[i] = (
                peak.level if peak.gain - at_top <= peak.slack else self.x.upper[i]
            )
        return 0

    cdef inline int kick(self, Peak* step) except -1 nogil:
        """Aim at an end of the line in focus, other than where it is."""
        cdef int64_t low = self.x.lower[self.x.i], high = self.tops[self.x.i]
        if (self.x.level == low) | (self.x.level == high):
            step.level = low + high - self.x.level
        else:
            step.level = low if uniform(self.stream) < 0.5 else high
        return self.x.change(step.level, &step.gain)

    cdef inline int propose(self, bint careful, Peak* step) except -1 nogil:
        """A kick needs no search, so the peak is sought only if that is hopeless."""
        cdef Peak peak
        step.level = self.x.level
        if not self.passive[self.x.i]:
            self.kick(step)
            if not careful and step.gain > -HOPELESS * self.temperature:
                return 0
        self.find_peak(&peak)
        if careful:
            self.note_plateau(peak)
        if peak.gain > peak.slack:
            step[0] = peak
        return 0

    cdef int try_with_followers(self, Peak step) except -1 nogil:
        cdef Py_ssize_t e, i = self.x.i
        cdef Peak peak
        self.trial.move(step.level, step.gain)
        for e in range(self.starts[i], self.starts[i + 1]):
            self.x.watch.poll()
            self.x.focus(self.followers[e])
            self.find_peak(&peak)
            if peak.gain > peak.slack:
                self.trial.move(peak.level, peak.gain)
        return 0

    cdef int sweep(self, bint careful) except -1 nogil:
        cdef Py_ssize_t i, offset = <Py_ssize_t>(uniform(self.stream) * OFFSETS)
        cdef double least
        cdef Peak step
        for i in range(self.x.point.shape[0]):
            self.x.watch.poll()
            self.x.focus(i)
            self.propose(careful, &step)
            if step.level == self.x.level:
                continue
            least = -self.temperature * self.luck[offset + i]
            if self.starts[i] < self.starts[i + 1]:
                self.try_with_followers(step)
                if self.trial.gain >= least:
                    self.value += self.trial.gain
                    self.trial.keep()
                self.trial.undo()
            elif step.gain >= least:
                self.x.move(step.level)
                self.value += step.gain
        return 0

    def typical_loss(self):
        """The median loss from a kick, or 0 if no kick loses anything."""
        cdef Py_ssize_t i, n = self.x.point.shape[0]
        cdef double[::1] losses = np.zeros(n)
        cdef Peak step
        with nogil:
            for i in range(n):
                self.x.watch.poll()
                if self.passive[i]:
                    continue
                self.x.focus(i)
                self.find_peak(&step)
                self.note_plateau(step)
                self.kick(&step)
                self.try_with_followers(step)
                losses[i] = -self.trial.gain if -self.trial.gain > step.slack else 0
                self.trial.undo()
        felt = np.compress(np.greater(losses, 0), losses)
        return np.median(felt) if len(felt) else 0.0

    def run(self, Py_ssize_t sweeps, int64_t[::1] best):
        """Cool geometrically, and leave the best point that a sweep ends on in `best`.

        The start is no candidate: the caller has it already, and a worse point
        may polish to a better one.
        """
        cdef double record = 0, cooling = pow(COLD / HOT, 1.0 / sweeps)
        cdef Py_ssize_t sweep
        self.temperature = HOT * self.typical_loss()
        with nogil:
            for sweep in range(sweeps):
                self.temperature *= cooling
                self.x.watch.fraction = <double>sweep / sweeps
                self.sweep((sweeps - 1 - sweep) % CAREFUL_EVERY == 0)
                if sweep == 0 or self.value >= record:
                    record = self.value
                    best[:] = self.x.point
