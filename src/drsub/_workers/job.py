"""A problem with its options: all that a worker needs to run any restart."""

from collections.abc import Sequence
from typing import NamedTuple

from drsub._problem.options import Options
from drsub._problem.problem import Problem
from drsub._solver.pipeline import solve
from drsub._solver.run import Outcome, Run, Supervisor, Task
from drsub._workers.monitor import Monitor


class Job(NamedTuple):
    problem: Problem
    options: Options

    def run(self, task: Task, supervisor: Supervisor) -> Outcome:
        return Run(self.problem, self.options, task, supervisor).perform(solve)

    def run_here(self, tasks: Sequence[Task], monitor: Monitor) -> list[Outcome]:
        """Run the tasks in turn in this thread, until one is halted."""
        for task in tasks:
            outcome = self.run(task, lambda running: monitor.check([running]))
            monitor.finished.append(outcome)
            if outcome.halted:
                break
        return monitor.finished
