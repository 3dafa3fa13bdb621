"""The solver's front door."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from drsub import _checks
from drsub._problem.options import make_options
from drsub._problem.problem import make_problem
from drsub._result import Progress, Result
from drsub._solver.run import Task
from drsub._solver.verdict import conclude
from drsub._types import PerItem
from drsub._workers.job import Job
from drsub._workers.monitor import Monitor
from drsub._workers.parallel import check_workers, run_all

if TYPE_CHECKING:
    from concurrent.futures import Executor


def maximize(
    f: Any,
    upper: PerItem,
    *,
    lower: PerItem = 0,
    budget: float | None = None,
    costs: PerItem | None = None,
    method: str = "auto",
    epsilon: float | None = None,
    polish: bool | None = None,
    anneal: int = 0,
    restarts: int = 1,
    x0: PerItem | None = None,
    rng: Any = None,
    workers: "int | Executor" = 1,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
    progress: bool = False,
) -> Result:
    """Maximize a DR-submodular function over the integer points of a box.

    Parameters
    ----------
    f : callable, Oracle or built-in objective
        A callable takes an int64 array of shape (m, n), one point a row, and
        returns m values.
    upper, lower : int, array of shape (n,), mapping or Series
        Inclusive bounds, up to 2**53 in size. One number serves for all items if
        their number is known from `f` or another argument. Mappings and Series,
        here and below, are matched by label.
    budget : float, optional
        Require ``costs @ x <= budget``, counting the units in `lower` too.
    costs : float, array of shape (n,), mapping or Series, optional
        The non-negative cost of one unit, 1 by default. It needs a `budget`.
    method : str, default "auto"
        "auto" is "line-dg" in an order of its own, or the budget solver, and then
        polish. The named methods go in index order and take no budget: "line-dg",
        "fast-dg", "fast-dg-stepwise", "double-greedy", "lattice-dg" and
        "single-greedy".
    epsilon : float, optional
        The accuracy of Fast-DG (0.5 by default) or of the budget solver (0.05).
    polish : bool, optional
        Whether to end with local search. By default "auto" and `anneal` do.
    anneal : int, default 0
        Sweeps of simulated annealing before the last polish. It takes no budget.
    restarts : int, default 1
        The number of independent runs, of which the best is returned.
    x0 : array of shape (n,), mapping or Series, optional
        A feasible start for local search. The result is never worse than it.
    rng : optional
        Whatever `numpy.random.default_rng` takes.
    workers : int or concurrent.futures.Executor, default 1
        Threads for the restarts, or -1 for all cores. An executor gets the
        restarts or, if there is only one, the rows of each batch. The result does
        not depend on it.
    time_limit : float, optional
        Seconds, after which the best point so far comes back with `success` False.
    callback : callable, optional
        Gets a `Progress` at each stage and about twenty times a second, in the
        calling thread. Raising `StopIteration` acts as the time limit does.
    progress : bool, default False
        Whether to draw a progress bar.

    Returns
    -------
    Result

    Raises
    ------
    OracleError
        If `f` gives a NaN, an infinity or an answer of the wrong shape.

    Warns
    -----
    SubmodularityWarning
        If the run sees that a user's `f` is not DR-submodular.

    Examples
    --------
    >>> import numpy as np, drsub
    >>> def profit(X):
    ...     return np.sqrt(X) @ [20, 60] - X.sum(axis=1)
    >>> drsub.maximize(profit, upper=[10**6, 10**6], rng=0).x
    array([100, 900])
    """
    problem = make_problem(f, upper, lower, budget, costs, x0)
    job = Job(
        problem, make_options(method, epsilon, polish, anneal, budget is not None)
    )
    restarts = _checks.count(restarts, "restarts", 1)
    workers = check_workers(workers)
    monitor = Monitor(problem, restarts, time_limit, callback, progress)
    # Each run has a private stream, so f and the callback may use the caller's.
    seeds = _checks.generator(rng).integers(2**63, size=restarts).tolist()
    tasks = [Task(number, seed) for number, seed in enumerate(seeds)]

    problem.watch()  # Vet a user's f once, before any worker meets it.
    with monitor:
        outcomes = run_all(job, tasks, workers, monitor)
    return conclude(*job, outcomes)
