"""Local search under a budget: move money from poor units to better ones."""

cimport cython
from libc.math cimport INFINITY, ceil
from libc.stdint cimport int64_t

from drsub._compensated cimport Total
from drsub._contract.cursor cimport Cursor, Peak, unit_gain
from drsub._contract.formula cimport clip_level
from drsub._passes.purse cimport Purse
from drsub._search.trial cimport Trial

import numpy as np

from drsub._passes.survey import margins

cdef enum:
    SHORTLIST = 8  # receivers, and as many donors, that take part in shakes
    MANY = 1000  # With more items, shakes cost so little that every round has them.
    PASSES = 8  # the most passes over one shortlist
    REFILLS = 4 * SHORTLIST  # purchases in one shake


@cython.final
cdef class Exchange:
    """Keeps a feasible point feasible, and takes only gains above `tolerance`."""

    cdef Cursor x
    cdef Purse purse
    cdef const double[::1] costs
    cdef Trial trial
    cdef Total spent  # before the trial
    cdef double tolerance, gain
    cdef const Py_ssize_t[::1] shortlist

    def __init__(self, Purse purse, double tolerance):
        self.x, self.purse, self.costs = purse.x, purse, purse.costs
        self.trial = Trial(purse.x, 1 + 4 * SHORTLIST + REFILLS)
        self.spent, self.tolerance = purse.spent, tolerance

    cdef int move(self, int64_t level) except -1 nogil:
        """Add a move of the coordinate in focus to the trial."""
        cdef double gain
        if level != self.x.level:
            self.x.change(level, &gain)
            self.purse.pay(level)
            self.trial.move(level, gain)
        return 0

    cdef int conclude(self) except -1 nogil:
        """Keep the trial if it is feasible and worth it."""
        if self.trial.gain > self.tolerance and self.purse.holds():
            self.gain += self.trial.gain
            self.spent = self.purse.spent
            self.trial.keep()
        self.trial.undo()
        self.purse.spent = self.spent
        return self.x.watch.poll()

    cdef int64_t demand(self, int64_t high, double density) except? -1 nogil:
        """Where the coordinate in focus would go if money were worth `density`."""
        cdef Peak peak
        cdef double price = density * self.costs[self.x.i]
        self.x.best(self.x.lower[self.x.i], high, price, self.tolerance, &peak)
        return peak.level

    cdef int64_t level_that_frees(self, double money, int64_t low) noexcept nogil:
        """The highest level, down to `low`, that frees this much on the line."""
        cdef double units = ceil(money / self.costs[self.x.i])
        return self.x.level - clip_level(units, 0, self.x.level - low)

    cdef int ascend(self) except -1 nogil:
        """Take each coordinate to its best affordable level."""
        cdef Py_ssize_t i, n = self.x.point.shape[0]
        for i in range(n):
            self.x.watch.advance(i, n)
            if self.purse.reach(i) > self.x.lower[i]:
                self.x.focus(i)
                self.move(self.demand(self.purse.reach(i), 0))
                self.conclude()
        return 0

    # Transfers level the marginal gains, which is all that small units need.

    cdef int transfer(self, Py_ssize_t donor, Py_ssize_t receiver) except -1 nogil:
        """Trade at the mean of the two densities. Return whether the donor ran out."""
        cdef double last, following, density, needed
        cdef int64_t wanted, offered
        if donor == receiver or self.x.point[donor] == self.x.lower[donor]:
            return True
        if self.x.point[receiver] == self.x.upper[receiver]:
            return False
        self.x.focus(donor)
        unit_gain(self.x, self.x.level - 1, &last)
        self.x.focus(receiver)
        unit_gain(self.x, self.x.level, &following)
        density = (last / self.costs[donor] + following / self.costs[receiver]) / 2
        wanted = self.demand(self.x.upper[receiver], density)
        if wanted <= self.x.level:
            return False
        needed = (wanted - self.x.level) * self.costs[receiver] + self.purse.overdraft()
        self.x.focus(donor)
        offered = self.demand(self.x.level, density)
        self.move(self.level_that_frees(needed, offered))
        cdef bint ran_out = self.x.level == offered
        self.x.focus(receiver)
        self.move(min(wanted, self.purse.reach(receiver)))
        self.conclude()
        return ran_out

    cdef int match(
        self,
        const Py_ssize_t[::1] donors,
        const Py_ssize_t[::1] receivers,
        const double[::1] last,
        const double[::1] following,
    ) except -1 nogil:
        """Pair the poorest donors with the best receivers until the lists cross."""
        cdef Py_ssize_t d = 0, r = 0
        while d < donors.shape[0] and r < receivers.shape[0]:
            if following[receivers[r]] <= last[donors[d]]:
                break
            self.x.watch.poll()
            if self.transfer(donors[d], receivers[r]):
                d += 1
            else:
                r += 1
        return 0

    # Shakes force one coordinate and let the others adapt, which large units need.

    cdef int repay(self, Py_ssize_t forced) except -1 nogil:
        """Give up the units that are missed least until the budget holds."""
        cdef Py_ssize_t j, i, choice
        cdef int64_t level
        cdef double gain, freed, loss, least, overdraft
        for _ in range(2 * self.shortlist.shape[0]):
            overdraft, choice, least = self.purse.overdraft(), -1, INFINITY
            if overdraft <= 0:
                break
            for j in range(self.shortlist.shape[0]):
                i = self.shortlist[j]
                if i == forced or self.x.point[i] == self.x.lower[i]:
                    continue
                if self.costs[i] == 0:
                    continue
                self.x.focus(i)
                level = self.level_that_frees(overdraft, self.x.lower[i])
                self.x.change(level, &gain)
                freed = (self.x.level - level) * self.costs[i]
                loss = -gain / min(freed, overdraft)
                if loss < least:
                    choice, least = i, loss
            if choice < 0:
                break
            self.x.focus(choice)
            self.move(self.level_that_frees(overdraft, self.x.lower[choice]))
        return 0

    cdef int refill(self, Py_ssize_t forced) except -1 nogil:
        """Spend what is left greedily, down to half the runner-up's density."""
        cdef Py_ssize_t j, i, choice
        cdef double gain, density, top, runner_up
        for _ in range(REFILLS):
            choice, top, runner_up = -1, 0, 0
            for j in range(self.shortlist.shape[0]):
                i = self.shortlist[j]
                if i == forced or self.purse.reach(i) == self.x.point[i]:
                    continue
                self.x.focus(i)
                unit_gain(self.x, self.x.level, &gain)
                density = gain / self.costs[i] if gain > 0 else 0
                runner_up = max(runner_up, min(density, top))
                if density > top:
                    choice, top = i, density
            if choice < 0:
                break
            self.x.focus(choice)
            density = runner_up / 2 if top < INFINITY else 0
            self.move(
                max(self.demand(self.purse.reach(choice), density), self.x.level + 1)
            )
        return 0

    cdef int shake(self, Py_ssize_t i, int64_t level) except -1 nogil:
        if level == self.x.point[i] or not self.x.lower[i] <= level <= self.x.upper[i]:
            return 0
        self.x.focus(i)
        self.move(level)
        self.repay(i)
        if self.purse.overdraft() <= 0:
            self.refill(i)
        return self.conclude()

    cdef double shake_all(self) except -1 nogil:
        """Shake each item on the shortlist, and return the gain."""
        cdef double before = self.gain
        cdef Py_ssize_t j, i
        cdef int64_t peak
        for j in range(self.shortlist.shape[0]):
            i = self.shortlist[j]
            self.shake(i, self.x.point[i] + 1)
            self.shake(i, self.x.point[i] - 1)
            if self.x.point[i] - 1 > self.x.lower[i]:
                self.shake(i, self.x.lower[i])
            self.x.focus(i)
            peak = self.demand(self.x.upper[i], 0)
            if peak > self.x.level + 1:
                self.shake(i, peak)
        return self.gain - before

    def round(self, double enough):
        """Try transfers, then shakes if they are needed or cheap. Give the gain."""
        cdef const Py_ssize_t[::1] donors, receivers
        cdef const double[::1] last, following
        self.gain = 0
        try:
            with nogil:
                self.ascend()
            costs = np.asarray(self.costs)
            next_gains, last_gains = margins(self.x)
            receivers, following = ranked(-next_gains, costs)
            following = np.negative(following)
            donors, last = ranked(last_gains, costs)
            with nogil:
                self.match(donors, receivers, last, following)
            if self.gain <= enough or len(costs) > MANY:
                self.shortlist = shortlist(donors, receivers, len(costs))
                with nogil:
                    for _ in range(PASSES):
                        if self.shake_all() <= enough:
                            break
        finally:
            self.trial.undo()
        return self.gain


def ranked(gains, costs):
    """The items with a finite gain per cost in rising order, and those densities."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        densities = gains / costs
    items = np.flatnonzero(np.isfinite(densities))
    return items[np.argsort(densities[items], kind="stable")], densities


def shortlist(donors, receivers, n):
    if n <= 2 * SHORTLIST:
        return np.arange(n, dtype=np.intp)
    return np.union1d(donors[:SHORTLIST], receivers[:SHORTLIST])
