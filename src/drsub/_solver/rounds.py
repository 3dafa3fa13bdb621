"""One round: its turns start from one snapshot, and are merged in a fixed order."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

from drsub._errors import OracleError
from drsub._solver.shares import Ledger, suits_threads
from drsub._solver.threads import side_by_side
from drsub._tactics.tactic import Hands, Tactic
from drsub._turn.effort import PYTHON_WORK
from drsub._turn.findings import Findings
from drsub._turn.turn import Halted, Run, Supervisor, Turn


def _merged(snapshot: Findings, parts: Iterable[Findings]) -> Findings:
    joint = snapshot
    for part in parts:
        joint = part if joint is snapshot else joint.merged(part, snapshot)
    return joint


class Round:
    """Tactics that come after one that meets the gap are called off, and count as if
    they had not run. So it makes no difference how far other threads had got."""

    def __init__(
        self, run: Run, number: int, hands: Hands, known: Findings, ledger: Ledger
    ) -> None:
        self._run = run
        self._number = number
        self._known = known
        self._ledger = ledger
        self._dealt = [(tactic, hand) for tactic in hands for hand in hands[tactic]]
        self._hands = dict(hands)  # of the tactics that are not yet gathered
        self._turns: dict[int, Turn] = {}  # that have begun, by their place in the deal
        self._ended: list[Turn] = []  # of one tactic, and not yet gathered
        self._errors: dict[int, Exception] = {}
        self._joint = known
        self._is_called_off = False

    def play(self, supervisor: Supervisor, threads: int) -> Findings:
        def check(ended: Sequence[Findings], running: Sequence[Findings]) -> float:
            return supervisor(self._certain())

        jobs = [partial(self._play, k) for k in range(len(self._dealt))]
        lengths = [hand.allowance for _, hand in self._dealt]
        if not suits_threads(self._run.problem, sum(filter(math.isfinite, lengths))):
            threads = 1
        played = len(side_by_side(jobs, threads, check, lengths, self._take))
        if self._ended:  # A halt has come between a tactic's turns.
            self._gather(self._dealt[played - 1][0])
        return self._joint

    def _certain(self) -> Findings:
        """The findings so far of the turns that are sure to count. Only they are
        reported, so that no result is worse than the progress before it."""
        leader = None if self._is_called_off else next(iter(self._hands))
        begun = sorted(self._turns.copy().items())
        turns = self._ended + [turn for k, turn in begun if self._dealt[k][0] is leader]
        return _merged(self._known, [self._joint, *(turn.found for turn in turns)])

    def _play(self, k: int, supervisor: Supervisor) -> Findings:
        def supervise(found: Findings) -> float:
            if self._is_called_off:
                raise Halted("Called off")
            return supervisor(found)

        tactic, hand = self._dealt[k]
        turn = Turn(self._run, self._known, supervise, (self._number, k))
        turn.watch.work += PYTHON_WORK
        self._turns[k] = turn
        try:
            return turn.perform(partial(tactic.play, hand=hand))
        except (OracleError, OverflowError) as error:  # It counts if the turn does.
            self._errors[k] = error
            return turn.found

    def _take(self, k: int) -> None:
        tactic, hand = self._dealt[k]
        if not self._is_called_off:
            if k in self._errors:
                raise self._errors[k]
            self._ended.append(self._turns.pop(k))
            if hand is self._hands[tactic][-1]:
                self._gather(tactic)

    def _gather(self, tactic: Tactic) -> None:
        known = self._known
        found = _merged(known, (turn.found for turn in self._ended))
        tactic.end_round(known, [turn.report for turn in self._ended], found)
        self._ledger.credit(tactic, known, found)
        self._ended.clear()
        del self._hands[tactic]
        self._joint = _merged(known, [self._joint, found])
        if self._joint.is_within(self._ledger.gap):
            self._is_called_off = True
            for turn in self._turns.copy().values():
                turn.watch.hurry()
