"""Sharing out a round's work, by what each tactic has lately done for the gap."""

import math

from drsub._problem.problem import Problem
from drsub._tactics.tactic import Hand, Hands, Tactic, goal
from drsub._turn.findings import Findings
from drsub._turn.turn import Run

# A round is this share of all the work before it, unless a tactic needs more. So rounds
# are few, and one that is badly shared out wastes only a part of the run.
GROWTH = 0.5
FLOOR = 0.05  # the merit of a tactic that gains nothing, so that none starves
# With no bound and no time limit, a search could otherwise go on for ever.
STALL = 4  # in units of the work of the opening and the first tries
GAIN = 1e-6  # A smaller share of the value does not end a stall.
THREADED_WORK = 4e6  # A shorter round is over before threads have paid for themselves.


def suits_threads(problem: Problem, work: float) -> bool:
    return problem.traits.compiled and work >= THREADED_WORK


class Ledger:
    def __init__(self, run: Run) -> None:
        self.gap = goal(run)
        self.is_sharing = False  # Until it is, tactics that are due play alone.
        self._run = run
        self._rates: dict[Tactic, float] = {}  # of gain to work, in each's last round
        self._record = -math.inf  # the value at the last gain that put off the stall
        self._stall = 0.0  # the work that counts as one
        self._until = 0.0

    def _gain(self, before: Findings, after: Findings) -> float:
        """The share of the way to the goal that was gone, or of the open tree."""
        value = before.best.fun
        bound = math.inf if before.contradicted else before.bound
        way = bound - value - self.gap * abs(value)
        way = min(way, self._run.problem.scale(value) or way)
        closed = after.best.fun - value
        if after.bound < before.bound and not before.contradicted:
            closed += before.bound - after.bound
        settled = max(after.explored - before.explored, 0) / (1 - before.explored or 1)
        return 1.0 if closed >= way else closed / way + settled

    def credit(self, tactic: Tactic, before: Findings, after: Findings) -> None:
        self._rates[tactic] = self._gain(before, after) / (after.work - before.work)

    def _merit(self, tactic: Tactic, known: Findings) -> float:
        """From what it would gain at its last rate, in as much work again as so far."""
        gain = self._rates.get(tactic, math.inf) * known.work
        return FLOOR + math.sqrt(min(gain, 1.0))

    def _may_find_more(self, known: Findings) -> bool:
        """Where no proof can end the search, the time limit does, or a long stall."""
        is_settled = known.explored == 1 and not known.contradicted
        if is_settled or not self._run.proves:
            return False
        value = known.best.fun
        if value - self._record > GAIN * self._run.problem.scale(value):
            self._record = value
            self._stall = self._stall or STALL * known.work
            self._until = known.work + self._stall
        return self._run.options.timed or known.work < self._until

    def share_out(self, tactics: list[Tactic], known: Findings) -> Hands:
        """The hands of the next round. There are none unless a gap was asked for and is
        not yet met, and more work could meet it or find a better point."""
        if self._run.options.gap is None or known.is_within(self.gap):
            return {}
        needs = {tactic: tactic.least_work(known) for tactic in tactics}
        needs = {tactic: need for tactic, need in needs.items() if need < math.inf}
        may_prove = any(tactic.proves for tactic in needs)
        if not (may_prove or (needs and self._may_find_more(known))):
            return {}
        self.is_sharing = True
        work = max(GROWTH * known.work, 2 * max(needs.values()))
        merits = {tactic: self._merit(tactic, known) for tactic in needs}
        if suits_threads(self._run.problem, work) and len(merits) > 1:
            # No turn gets more than the other tactics, so a second thread has as much.
            total = sum(merits.values())
            for tactic, merit in merits.items():
                merits[tactic] = min(merit, tactic.hands(known, work) * (total - merit))
        hands = {}
        for tactic, need in needs.items():
            allowance = max(work * merits[tactic] / sum(merits.values()), need)
            count = tactic.hands(known, allowance)
            hands[tactic] = [Hand(allowance / count, self.gap, k) for k in range(count)]
        return hands
