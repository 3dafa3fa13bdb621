"""Branch and bound on the box, depth first."""

cimport cython
from libc.math cimport INFINITY, fabs, floor
from libc.stdint cimport int64_t, uint64_t

from drsub._contract.cursor cimport clip_level
from drsub._contract.majorant cimport Majorant
from drsub._contract.region cimport Inequalities
from drsub._contract.watch cimport Watch
from drsub._prices.rounding cimport Rounder
from drsub._proof.dual cimport Dual

import numpy as np

from drsub._proof.subtree import NODE, RANGE, Subtree
from drsub._types import Box

# Prices have stalled once a cycle of steps closes less than this share of the gap.
cdef double ROOT_PROGRESS = 0.02
cdef double NODE_PROGRESS = 0.15
cdef double CUT = 0.2  # Cuts of this share of a node's ranges are worth applying.
cdef double SUGGESTION_WORK = 30_000  # of handing a point to Python

cdef enum:
    ROOT_CYCLE = 20  # price steps between reviews, as single ones go up and down
    NODE_CYCLE = 15
    SAVED_PRICES = 2_000_000  # Nodes too deep for this start from the latest ones.


cdef struct Range:
    Py_ssize_t item
    int64_t low, high


cdef struct Node:
    Range range  # which sets it apart from its parent
    Py_ssize_t mark  # the length of the trail at its parent
    double bound
    double share  # of the whole tree


@cython.final
cdef class Tree:
    """Works on a subtree, in the majorant's `box`, which it changes.

    `suggest(point)` is given the points that the bounds favour, and returns the best
    value known. `step` divides every value of f, unless it is 0 or NaN.
    """

    cdef Dual dual
    cdef Rounder rounder
    cdef Watch watch
    cdef object suggest
    cdef const Py_ssize_t[:, ::1] twins
    cdef bint disordered
    cdef int64_t[::1] lower, upper
    cdef Py_ssize_t n
    cdef Node[::1] stack  # The top one is being worked on, if `entered`.
    cdef Range[::1] trail
    cdef double[:, ::1] saved  # the parent's prices, for each place on the stack
    cdef Py_ssize_t depth, length
    cdef bint entered
    cdef double[::1] offsets
    cdef readonly double first_bound  # of the first evaluation
    cdef double step, best, gap
    cdef double before  # the node's bound when this cycle of steps began
    cdef double closed  # the most that any node which has been dropped can be worth
    cdef double next_suggestion
    cdef uint64_t last_suggestion

    def __init__(
        self, Majorant majorant, Inequalities rows, box, subtree, suggest, step, gap
    ):
        box.lower[:], box.upper[:] = subtree.box
        self.lower, self.upper = box
        self.n = rows.n
        self.watch = majorant.watch
        self.dual = Dual(majorant, rows)
        self.dual.age = subtree.steps
        self.rounder = Rounder(rows, box)
        self.suggest = suggest
        self.step = step if step > 0 else 0
        self.gap = gap
        self.closed = subtree.settled
        self.twins = subtree.twins
        self.first_bound = INFINITY
        self.offsets = np.empty(rows.n + 1)
        self.depth = len(subtree.stack)
        self.length = len(subtree.trail)
        self.stack = stack = np.empty(self.depth + 16, NODE)
        self.trail = trail = np.empty(self.length + rows.n + 16, RANGE)
        stack[:self.depth] = subtree.stack
        trail[:self.length] = subtree.trail
        size = self.dual.best.shape[0]
        places = min(SAVED_PRICES // size + 1, 4 * rows.n + 64)
        self.saved = saved = np.empty((places, size))
        saved[:self.depth] = self.dual.best
        saved[:len(subtree.prices)] = subtree.prices

    @property
    def excluded(self):
        """The most that a point outside the open nodes can be worth, if it is not one
        that has been suggested."""
        return self.rounded_down(max(self.closed, self.dual.excluded))

    @property
    def bound(self):
        """On all of the subtree but the suggestions. It holds whenever work stops."""
        cdef Py_ssize_t k
        cdef double bound = self.excluded
        for k in range(self.depth):
            bound = max(bound, self.stack[k].bound)
        return self.rounded_down(bound)

    @property
    def steps(self):
        return self.dual.age

    def rest(self):
        """What is left after `search`."""
        return Subtree(
            box=Box(np.array(self.lower), np.array(self.upper)),
            trail=np.asarray(self.trail)[:self.length].copy(),
            stack=np.asarray(self.stack)[:self.depth].copy(),
            prices=np.array(self.saved[:self.depth]),
            steps=self.steps,
            bound=self.bound,
            settled=self.excluded,
            twins=np.asarray(self.twins),
            disordered=self.disordered,
        )

    def root(self):
        """What is left after `tighten`: one node, in the box that its cuts leave."""
        low = np.array(self.dual.low)
        box = Box(low, np.maximum(low, self.dual.high))
        prices = np.array([self.dual.best])
        return Subtree.root(box)._replace(prices=prices, steps=self.steps)

    cdef inline double rounded_down(self, double bound) noexcept nogil:
        return floor(bound / self.step) * self.step if self.step else bound

    cdef inline bint is_at_root(self) noexcept nogil:
        return self.depth == 1 and self.stack[0].share == 1

    cdef inline double cutoff(self) noexcept nogil:
        """The highest bound that is near enough to the best value."""
        cdef double enough = self.best + self.gap * fabs(self.best)
        if self.step == 0:
            return enough
        cdef double above = self.rounded_down(enough) + self.step
        return max(enough, above - 2.0 ** -36 * max(self.step, fabs(above)))

    cdef void undo(self, Py_ssize_t mark) noexcept nogil:
        cdef Range old
        while self.length > mark:
            self.length -= 1
            old = self.trail[self.length]
            self.lower[old.item] = old.low
            self.upper[old.item] = old.high

    cdef void order_twins(self) noexcept nogil:
        cdef Py_ssize_t k, first, second
        for k in range(self.twins.shape[0]):
            first = self.twins[k, 0]
            second = self.twins[k, 1]
            self.dual.high[second] = min(self.dual.high[second], self.dual.high[first])
        for k in reversed(range(self.twins.shape[0])):
            first = self.twins[k, 0]
            second = self.twins[k, 1]
            self.dual.low[first] = max(self.dual.low[first], self.dual.low[second])

    cdef int narrow(self) except -1 nogil:
        """Take over the dual's cuts and what the rows make of them. Say if that leaves
        a box with several points. A single one is evaluated."""
        cdef Py_ssize_t i, free = 0
        self.order_twins()
        for i in range(self.n):
            if self.dual.low[i] > self.dual.high[i]:
                return False
        self.dual.region.recount()
        if self.dual.region.tighten(&self.dual.low[0], &self.dual.high[0]) >= 0:
            return False
        if self.length + self.n > self.trail.shape[0]:
            with gil:
                self.trail = np.concatenate([self.trail, self.trail])
        for i in range(self.n):
            if self.dual.low[i] > self.lower[i] or self.dual.high[i] < self.upper[i]:
                self.trail[self.length] = Range(i, self.lower[i], self.upper[i])
                self.length += 1
                self.lower[i] = self.dual.low[i]
                self.upper[i] = self.dual.high[i]
            free += self.lower[i] < self.upper[i]
        self.watch.work += 10 * (self.n + self.dual.rows.row_items.shape[0])
        if free == 0:
            self.submit(self.lower)
            # The rounding that refuses this point's cost may pass another order's.
            self.disordered = self.twins.shape[0] > 0 and not self.dual.region.holds()
            return False
        self.dual.enter()
        self.before = INFINITY
        return True

    cdef int submit(self, const int64_t[::1] point) except -1 nogil:
        cdef double before = self.best
        with gil:
            self.best = self.suggest(np.array(point))
        self.watch.work += SUGGESTION_WORK
        self.next_suggestion = self.watch.spent()
        if self.best == before:
            self.next_suggestion += 4 * SUGGESTION_WORK
        return 0

    cdef int round_off(self, const double* offsets) except -1 nogil:
        """Suggest a point near these offsets, if it is new and may beat the best."""
        cdef Py_ssize_t i
        cdef uint64_t digest = 1
        cdef double most = self.dual.lines.constant
        if self.watch.spent() < self.next_suggestion:
            return 0
        self.watch.work += 20 * (self.n + self.dual.rows.row_items.shape[0])
        if not self.rounder.settle(&self.lower[0], offsets, 1):
            return 0
        for i in range(self.n):
            digest = digest * 1099511628211ULL + <uint64_t>self.rounder.point[i]
            most += self.dual.lines.at(i, self.rounder.point[i] - self.lower[i])
        cdef bint may_gain = most > self.best + 2.0 ** -36 * fabs(most)
        if may_gain and digest != self.last_suggestion:
            self.last_suggestion = digest
            self.submit(self.rounder.point)
        return 0

    cdef int enter(self) except -1 nogil:
        """Take up the top node, or drop it if nothing in it is left to bound."""
        cdef Node node = self.stack[self.depth - 1]
        if node.bound <= self.cutoff():
            return self.drop(node.bound)
        self.undo(node.mark)
        self.dual.low[:] = self.lower
        self.dual.high[:] = self.upper
        if node.range.item >= 0:
            self.dual.low[node.range.item] = node.range.low
            self.dual.high[node.range.item] = node.range.high
        if self.depth <= self.saved.shape[0]:
            self.dual.load(&self.saved[self.depth - 1, 0])
        self.entered = self.narrow()
        return 0 if self.entered else self.drop(-INFINITY)

    cdef double shrinkage(self) noexcept nogil:
        """The share of the free items' ranges that the dual's cuts would remove."""
        cdef Py_ssize_t i, free = 0
        cdef double span, total = 0
        for i in range(self.n):
            span = self.upper[i] - self.lower[i]
            if span > 0:
                free += 1
                total += 1 - (self.dual.high[i] - self.dual.low[i]) / span
        return total / free

    cdef Py_ssize_t choose(self, int64_t* split) noexcept nogil:
        """The item that the maximizers are most torn about, weighed by what it is
        worth. If they agree, the one that they credit with the most. `split` begins
        the upper half of its range."""
        cdef Py_ssize_t i, choice = -1
        cdef double score, top = -1, level, span
        for i in range(self.n):
            span = self.upper[i] - self.lower[i]
            if span == 0:
                continue
            level = self.dual.usual[i] - self.lower[i]
            score = fabs(
                self.dual.lines.at(i, max(level, 1)) - self.dual.lines.at(i, 0)
            )
            score *= self.dual.stray[i] / max(level, 1) + 1e-3 * min(level, 1) + 1e-6
            if score > top or choice < 0:
                choice = i
                top = score
        span = self.upper[choice] - self.lower[choice]
        level = self.dual.usual[choice] - self.lower[choice]
        level = max(span / 8, min(level, span * 7 / 8))
        split[0] = self.lower[choice] + clip_level(
            level + 0.999, 1, self.upper[choice] - self.lower[choice]
        )
        return choice

    cdef int branch(self) except -1 nogil:
        """Put the halves in the node's place, the one with the usual level on top."""
        cdef int64_t split
        cdef Py_ssize_t k, i = self.choose(&split)
        cdef bint up = self.dual.usual[i] >= split - 0.5
        if self.depth == self.stack.shape[0]:
            with gil:
                self.stack = np.concatenate([self.stack, self.stack])
        cdef Node* top = &self.stack[self.depth - 1]
        top.mark = self.length
        top.share /= 2
        top[1] = top[0]
        top[not up].range = Range(i, self.lower[i], split - 1)
        top[up].range = Range(i, split, self.upper[i])
        self.depth += 1
        self.entered = False
        for k in range(self.depth - 2, min(self.depth, self.saved.shape[0])):
            self.saved[k, :] = self.dual.best
        return 0

    cdef inline int drop(self, double bound) noexcept nogil:
        self.closed = max(self.closed, bound)
        self.depth -= 1
        self.entered = False
        return 0

    cdef int take_step(self) except -1 nogil:
        """Move the top node's prices. Say if that ends a cycle and leaves it open."""
        cdef Node* node = &self.stack[self.depth - 1]
        cdef Py_ssize_t i
        cdef int cycle_length = ROOT_CYCLE if self.is_at_root() else NODE_CYCLE
        self.dual.step(self.best, self.cutoff())
        node.bound = min(node.bound, self.dual.bound)
        if self.first_bound == INFINITY:
            self.first_bound = self.dual.bound
        cdef bint ends_cycle = self.dual.spent or self.dual.steps % cycle_length == 0
        cdef bint is_root_record = self.is_at_root() and self.dual.latest == node.bound
        if node.bound > self.cutoff() and (ends_cycle or is_root_record):
            self.round_off(&self.dual.lagrangian.levels[0])
        if node.bound > self.cutoff() and ends_cycle and self.dual.steps > 5:
            for i in range(self.n):
                self.offsets[i] = self.dual.usual[i] - self.lower[i]
            self.round_off(&self.offsets[0])
        return ends_cycle if node.bound > self.cutoff() else self.drop(node.bound)

    cdef int review(self) except -1 nogil:
        """After a cycle, apply the cuts if they are deep. Else say if it stalled."""
        if self.shrinkage() > CUT:
            if not self.narrow():
                return self.drop(-INFINITY)
            self.dual.load(&self.dual.best[0])
            return False
        cdef double progress = ROOT_PROGRESS if self.is_at_root() else NODE_PROGRESS
        cdef double fall = self.before - self.dual.bound
        self.before = self.dual.bound
        return self.dual.spent or not fall > progress * (self.before - self.cutoff())

    def tighten(self, double best, double until, double steps, double latest):
        """Take price steps at the root, at least one, until they stall or the watch
        reads `until`. Short of so many `steps` in all, it may go on to `latest`."""
        cdef bint has_stalled, is_early
        self.best = best
        with nogil:
            self.enter()
            while self.depth and not self.watch.contradicted:
                has_stalled = self.take_step() and self.review()
                is_early = self.dual.age < steps and not self.dual.spent
                if has_stalled and not is_early:
                    break
                if self.watch.spent() >= (max(until, latest) if is_early else until):
                    break

    def search(self, double best, double allowance):
        """Settle or split nodes until the work is done."""
        cdef double until = self.watch.spent() + allowance
        self.best = best
        with nogil:
            while self.depth and not (self.disordered or self.watch.contradicted):
                self.enter()
                while self.entered:
                    if self.take_step() and self.review():
                        self.branch()
                    elif self.is_at_root() and self.watch.spent() >= until:
                        self.saved[0, :] = self.dual.best  # It can take very long.
                        break
                if self.watch.spent() >= until:
                    break
                self.watch.poll()
