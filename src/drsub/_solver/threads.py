"""Jobs side by side: the restarts of a solve, or the turns of a round.

No job depends on another, so the number of threads never changes a result.
"""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

from drsub._turn.findings import Findings
from drsub._turn.turn import Halted, Supervisor

Job: TypeAlias = Callable[[Supervisor], Findings]
# A supervisor of several jobs, which is shown those that have ended and the others.
Overseer: TypeAlias = Callable[[Sequence[Findings], Sequence[Findings]], float]

OUT_OF_TIME = "Stopped at the time limit"
POLL_SECONDS = 0.05


def time_left(seconds: float) -> float:
    """Return `seconds`, or halt if there are none."""
    if seconds <= 0:
        raise Halted(OUT_OF_TIME)
    return seconds


def side_by_side(
    jobs: Sequence[Job],
    threads: int,
    check: Overseer,
    lengths: Sequence[float] = (),
    take: Callable[[int], None] = lambda number: None,
) -> list[Findings]:
    """The jobs' findings in their order, at least up to the first that was halted.

    `take` is told of each one's end, in that order. It and `check` are called in this
    thread alone. Threads begin with the jobs of the greatest `lengths`.
    """
    if threads > 1 and len(jobs) > 1:
        return _on_threads(jobs, threads, check, lengths or [1] * len(jobs), take)
    ended: list[Findings] = []
    for number, job in enumerate(jobs):
        ended.append(job(lambda found: check(ended, [found])))
        take(number)
        if ended[-1].halted:
            break
    return ended


def _on_threads(
    jobs: Sequence[Job],
    threads: int,
    check: Overseer,
    lengths: Sequence[float],
    take: Callable[[int], None],
) -> list[Findings]:
    from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

    ended: dict[int, Findings] = {}
    running: dict[int, Findings] = {}
    reason = ""  # to stop
    deadline = 0.0

    def supervise(number: int, found: Findings) -> float:
        running[number] = found
        if reason:
            raise Halted(reason)
        return time_left(deadline - time.monotonic())

    def work(number: int) -> Findings:
        ended[number] = jobs[number](partial(supervise, number))
        running.pop(number, None)
        return ended[number]

    def oversee() -> None:
        nonlocal deadline, reason
        begun = running.copy()  # first, so that a job which ends now is not missed
        over = ended.copy()
        try:
            left = check([*over.values()], [begun[k] for k in begun if k not in over])
            deadline = time.monotonic() + left
        except Halted as halt:
            reason = str(halt)

    oversee()
    with ThreadPoolExecutor(threads, "drsub") as pool:
        try:
            longest_first = sorted(range(len(jobs)), key=lambda k: -lengths[k])
            futures = {k: pool.submit(work, k) for k in longest_first}
            pending = set(futures.values())
            for k in range(len(jobs)):
                while futures[k] in pending and not reason:
                    done, pending = wait(pending, POLL_SECONDS, FIRST_COMPLETED)
                    for future in done:
                        future.result()  # Any job's error ends them all.
                    if pending:
                        oversee()
                futures[k].result()
                take(k)
        except BaseException:
            reason = "Cancelled"
            raise
    return [futures[k].result() for k in range(len(jobs))]
