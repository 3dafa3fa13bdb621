"""Where the restarts run: here, on threads, or in the caller's executor.

A run depends only on its task, so the place never changes the result.
"""

import os
import time
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from drsub import _checks
from drsub._labels import is_from
from drsub._solver.run import Halted, Outcome, Task
from drsub._workers.job import Job
from drsub._workers.monitor import Monitor, time_left

if TYPE_CHECKING:
    from concurrent.futures import Executor


def check_workers(workers: Any) -> "int | Executor":
    """A number of threads, or an executor."""
    if is_from("concurrent.futures", "Executor", workers):
        executor: Executor = workers
        return executor
    try:
        if not isinstance(workers, bool) and workers == -1:
            affinity = getattr(os, "sched_getaffinity", None)
            return len(affinity(0)) if affinity else os.cpu_count() or 1
        return _checks.count(workers, "workers", 1)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "workers must be a positive number of threads, -1 or a "
            f"concurrent.futures.Executor, got {workers!r}"
        ) from None


def run_all(
    job: Job, tasks: Sequence[Task], workers: "int | Executor", monitor: Monitor
) -> list[Outcome]:
    """The outcomes in the order of their tasks, up to where they were halted."""
    if not isinstance(workers, int):
        from drsub._workers.executors import run_in_executor

        return run_in_executor(job, tasks, workers, monitor)
    if min(workers, len(tasks)) > 1:
        return _on_threads(job, tasks, workers, monitor)
    return job.run_here(tasks, monitor)


def _on_threads(
    job: Job, tasks: Sequence[Task], threads: int, monitor: Monitor
) -> list[Outcome]:
    from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

    running: dict[int, Outcome] = {}
    stop: list[str] = []  # holds the reason, once there is one

    def supervise(task: Task, outcome: Outcome) -> float:
        running[task.number] = outcome
        if stop:
            raise Halted(stop[0])
        return time_left(monitor.deadline - time.monotonic())

    def work(task: Task) -> Outcome:
        if stop:
            return Outcome(halted=stop[0])
        try:
            outcome = job.run(task, partial(supervise, task))
        finally:
            running.pop(task.number, None)
        monitor.finished.append(outcome)
        return outcome

    def check() -> None:
        try:
            monitor.check(list(running.copy().values()))
        except Halted as reason:
            stop.append(str(reason))

    check()
    with ThreadPoolExecutor(threads, "drsub") as pool:
        try:
            futures = [pool.submit(work, task) for task in tasks]
            while not stop:
                done, pending = wait(futures, 0.05, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                if not pending:
                    break
                check()
        except BaseException:
            stop.append("Cancelled")
            raise
    return [future.result() for future in futures]
