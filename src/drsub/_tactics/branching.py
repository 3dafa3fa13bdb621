"""Branch and bound on the lowest relaxation, a subtree to a turn."""

import math
from operator import attrgetter

from drsub._proof.subtree import Subtree
from drsub._tactics.corners import WIDE
from drsub._tactics.tactic import Hand, Tactic
from drsub._turn.findings import Findings, Relaxation
from drsub._turn.turn import Turn

SUBTREES = 8  # enough for threads to even out their loads
FIRST_SHARE = 0.5  # of the usual. Knapsacks lose 0.05% at 0, and take 40% longer at 1.
NODE_STEPS = 30  # that a node usually takes. A shorter turn is mostly its set-up.


def _split(subtrees: list[Subtree]) -> list[Subtree]:
    """Halve the largest until there are enough. The largest come first."""
    share = attrgetter("share")
    subtrees = sorted(subtrees, key=share, reverse=True)
    for k, subtree in enumerate(subtrees if len(subtrees) < SUBTREES else []):
        if len(subtree.stack) > 1:
            return _split(subtrees[:k] + subtree.halves() + subtrees[k + 1 :])
    return subtrees


class Branching(Tactic):
    """A new relaxation gets a new tree."""

    proves = True
    _relaxation: Relaxation | None = None
    _subtrees: list[Subtree]
    _settled: float  # the most that the subtrees which are gone can be worth

    def first_try(self, known: Findings) -> float:
        """A few splits of long lines close no wide gap, and would take up to 60% more
        of a user's evaluations."""
        is_dear = not self.problem.traits.exact and self.problem.is_fine(known.best.x)
        if is_dear and not known.is_within(WIDE):
            return 0.0
        return FIRST_SHARE * super().first_try(known)

    def least_work(self, known: Findings) -> float:
        relaxation = known.relaxation
        if relaxation is None or not relaxation.final or known.contradicted:
            return math.inf
        if relaxation is self._relaxation and (self.gave_up or not self._subtrees):
            return math.inf
        return NODE_STEPS * relaxation.step_work

    def hands(self, known: Findings, allowance: float) -> int:
        if known.relaxation is not self._relaxation:
            return 1
        affordable = allowance / self.least_work(known)
        return int(max(min(len(self._subtrees), affordable), 1))

    def play(self, turn: Turn, hand: Hand) -> None:
        relaxation = turn.found.relaxation
        core = turn.found.core
        assert relaxation is not None
        if relaxation is self._relaxation:
            subtree = self._subtrees[hand.number]
        else:
            subtree = relaxation.root._replace(box=core, twins=self.problem.twins(core))
        turn.report = subtree
        turn.begin("bounds")
        context = turn.context(relaxation.box, relaxation.notes, far=relaxation.far)
        with turn.outside(from_corner=True):
            tree = turn.tree(relaxation.build(context), context, subtree, hand.gap)
            try:
                tree.search(turn.best.fun, hand.allowance)
            finally:
                turn.report = tree.rest()

    def gather(self, reports: list[Subtree], found: Findings) -> None:
        assert found.relaxation is not None
        if found.relaxation is not self._relaxation:
            self._relaxation = found.relaxation
            self._subtrees = []
            self._settled = -math.inf
        subtrees = reports + self._subtrees[len(reports) :]
        if any(subtree.disordered for subtree in subtrees):
            subtrees = [found.relaxation.root]  # which knows of no twins
        self._settled = max(self._settled, *(subtree.settled for subtree in subtrees))
        subtrees = [subtree for subtree in subtrees if len(subtree.stack)]
        found.prove_core(max([self._settled, *(part.bound for part in subtrees)]))
        found.explored = 1 - sum(subtree.share for subtree in subtrees)
        self._subtrees = _split(subtrees)
