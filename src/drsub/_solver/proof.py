"""Bounding the optimum, with the search taking turns if a gap is asked for."""

import math

import numpy as np

from drsub._contract.majorant import Majorant
from drsub._passes.survey import solo_peaks
from drsub._proof.tree import Tree
from drsub._solver import search
from drsub._solver.run import Candidate, Run
from drsub._solver.start import is_fine
from drsub._types import Box, Ints
from drsub.objectives._base import Brief

OPTIMAL = 1e-9  # the gap that 0 stands for
# The gap at which the default proof rests. Separable functions branch so cheaply that
# theirs goes on for longer.
GOOD, GOOD_IF_SEPARABLE = 1e-4, 1e-7
LOOSE = 1e-3  # above this, a second majorant is worth a try
LEAST_WORK, MOST_WORK, SEPARABLE_WORK = 1e5, 1e8, 5e7
REDUCTIONS = 3


def may_look_far(run: Run) -> bool:
    """Whether the lines through the upper corner cost no more than the search did.

    A user's f is taken to cost more the more items a point holds, as a determinant does.
    """
    n, held = run.problem.rows.n, np.count_nonzero(run.best.x > run.problem.box.lower)
    return run.far and (
        not run.problem.rules
        or 4 * n * (n + 32) <= max(run.watch.nfev * (held + 32), 1e4)
    )


class Proof:
    """A tree on the best majorant found so far."""

    def __init__(self, run: Run) -> None:
        self.run, self.problem = run, run.problem
        self.box, self.slack = (
            run.problem.box,
            0.0,
        )  # It holds an optimum, to the slack.
        self.tree: Tree | None = None
        self.briefs: list[Brief] = []
        self.hint: Candidate | None = None  # the best suggestion not yet searched from
        self.own_is_final = self.tried_corners = False

    def reduce(self) -> None:
        """No optimum needs an item above its peak at the lower corner, or below its
        peak at the upper one, as long as moving it there breaks no row."""
        run, problem = self.run, self.problem
        if problem.objective._opaque or not problem.packs or problem.traits.monotone:
            return
        for turn in range(REDUCTIONS if not problem.rules else 1):
            lower, upper = before = self.box
            corner = upper if turn % 2 else lower
            peaks, _, slack = solo_peaks(run.cursor(corner, before)[1], 0.0)
            self.box = Box(peaks, upper) if turn % 2 else Box(lower, peaks)
            self.slack += slack
            if turn and not np.count_nonzero(peaks != before[not turn % 2]):
                break

    def suggest(self, point: Ints) -> float:
        run = self.run
        if self.problem.holds(point):
            candidate = run.offer(point)
            if self.hint is None or candidate.fun > self.hint.fun:
                self.hint = candidate
        return run.best.fun

    def note(self, tree: Tree) -> None:
        run = self.run
        if (
            self.box is self.problem.box
        ):  # Below the best value, it is evidence against f.
            run.prove(tree.first_bound)
        run.prove(max(tree.bound, run.best.fun), self.slack)

    def grow(self, tree: Tree, gap: float, allowance: float, deep: bool = True) -> None:
        run = self.run
        for brief in self.briefs:
            brief.best[:] = run.best.x
        run.proving = lambda: self.note(tree)
        try:
            tree.run(run.best.fun, gap, allowance, deep)
        finally:
            run.proving = None
            self.note(tree)

    def challenge(self, corners: bool, gap: float, effort: float) -> None:
        """Try a new majorant on the whole box, and go on with it if it is lower."""
        run, objective = self.run, self.problem.objective
        run.begin("bounds")
        self.tried_corners |= corners
        brief = run.brief(self.box, effort, may_look_far(run))
        with run.outside():
            majorant: Majorant = (
                objective._corners if corners else objective._majorant
            )(brief)
            self.own_is_final |= majorant.final and not corners
            tree = Tree(
                majorant,
                self.problem.rows,
                brief.box,
                self.suggest,
                objective._grain,
                math.inf,
            )
            self.grow(tree, gap, 0, deep=False)
            if corners or self.tree:
                self.grow(tree, gap, 30 * (2000 + 300 * len(brief.best)), deep=False)
            if self.tree is None or tree.bound < self.tree.bound:
                self.tree, self.briefs = tree, [brief]

    def use_hint(self) -> None:
        run, hint, self.hint = self.run, self.hint, None
        if hint and not run.is_within(OPTIMAL):
            room = min(run.outcome.bound - run.best.fun, 0.1 * run.scale(run.best.fun))
            if hint.fun >= run.best.fun - 2 * room and np.any(hint.x != run.best.x):
                search.improve(run, hint)

    def wants_corners(self, allowance: float) -> bool:
        run, traits = self.run, self.problem.traits
        if self.tried_corners or traits.separable or not traits.diminishing:
            return False
        rungs = 1 + math.log(np.max(self.box.upper - self.box.lower, initial=1) + 1, 4)
        affordable = (
            self.problem.objective._opaque or 2e5 + 3 * rungs * run.size <= allowance
        )
        return affordable and not (run.watch.contradicted or run.is_within(LOOSE))

    def begin(self) -> None:
        """The default proof, which costs about as much as the search has."""
        run, problem = self.run, self.problem
        run.prove(problem.traits.ceiling)
        gap = GOOD_IF_SEPARABLE if problem.traits.separable else GOOD
        gap = gap if run.options.gap is None else max(run.options.gap, OPTIMAL) * 0.999
        allowance = (
            min(max(run.watch.effort, LEAST_WORK), MOST_WORK) * run.options.polish
        )
        if problem.traits.separable and run.options.polish:
            allowance = max(allowance, SEPARABLE_WORK)
        cheap = 4 * run.size <= min(allowance, search.WORK)
        if run.watch.contradicted or run.is_within(gap):
            return
        if run.outcome.bound < math.inf and not (cheap or problem.rules):
            return
        until = run.watch.effort + allowance
        run.begin("bounds")
        if cheap:
            self.reduce()
        self.challenge(False, gap, 0.7 * allowance)
        # Each smaller box would have a user's f sampled all over again.
        deep = not (problem.objective._opaque and is_fine(run, run.best.x))
        if not problem.objective._opaque:
            self.go_on(gap, 0.8 * (until - run.watch.effort))
        if self.wants_corners(allowance):
            self.challenge(True, gap, 0)
        if deep:
            self.go_on(gap, until - run.watch.effort)
        self.use_hint()

    def go_on(self, gap: float, allowance: float) -> None:
        run = self.run
        if (
            self.tree
            and allowance > 0
            and not (run.watch.contradicted or run.is_within(gap))
        ):
            run.begin("bounds")
            tree, self.tree = self.tree, None  # It is lost if f has no value somewhere.
            with run.outside():
                self.grow(tree, gap, allowance)
                self.tree = tree

    def is_over(self, gap: float) -> bool:
        run = self.run
        return (
            run.watch.contradicted
            or run.is_within(gap)
            or bool(self.tree and self.tree.finished)
        )

    def close(self, gap: float) -> None:
        """Take turns with the search, each time for twice as long, until the gap is met."""
        run, gap = self.run, max(gap, OPTIMAL)
        effort = searching = max(run.watch.effort / 2, 10 * LEAST_WORK)
        while not self.is_over(gap):
            if not self.own_is_final:
                self.challenge(False, 0.999 * gap, effort)
            if self.wants_corners(effort):
                self.challenge(True, 0.999 * gap, 0)
            if self.tree is None:
                return
            self.go_on(0.999 * gap, effort if self.own_is_final else effort / 4)
            self.use_hint()
            before = run.best.fun
            if run.options.polish and not self.is_over(gap):
                search.anneal(run, math.inf, searching / 2)
            effort *= 2
            searching *= 2 if run.best.fun > before or not self.own_is_final else 1.5
