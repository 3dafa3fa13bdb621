"""Threads, a real process pool, and a real Dask cluster on loopback."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import uuid
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing

import distributed
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import drsub
from drsub._workers.remote import Remote
from drsub.objectives import Coverage, Linear, Revenue
from tests import families

CUT = Revenue(families.matrix(np.random.default_rng(0), 40, 40), 0.01)


def profit(x):
    return (
        30 * np.sqrt(x[..., 0] + x[..., 1]) + 20 * np.sqrt(x[..., 1]) - x.sum(axis=-1)
    )


def away_from_home():
    return multiprocessing.parent_process() is not None


def fails_in_workers(X):
    if away_from_home():
        raise KeyError("mine")
    return profit(X)


def dies_in_workers(X):
    if away_from_home():
        os._exit(1)
    return profit(X)


class Heavy:
    """Counts how often this process has pickled it."""

    sent = 0

    def __reduce__(self):
        Heavy.sent += 1
        return Heavy, ()

    def __call__(self, X):
        return profit(X)


class Tallied:
    """Adds a byte to a file whenever a worker unpickles it."""

    def __init__(self, tally):
        self.tally = tally

    def __setstate__(self, state):
        self.__dict__.update(state)
        if away_from_home():
            with self.tally.open("ab") as file:
                file.write(b".")

    def __call__(self, X):
        return profit(X)


def process_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def processes():
    with process_pool() as pool:
        yield pool


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def dask(client):
    return client.get_executor()


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(2) as pool:
        yield pool


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    return request.getfixturevalue(request.param)


def assert_same(one, other):
    assert_array_equal(one.x, other.x)
    assert repr(one) == repr(other)


RUNS = [{"anneal": 5}, {"method": "fast-dg"}, {"budget": 500}]


@pytest.mark.parametrize("options", RUNS)
@pytest.mark.parametrize("workers", [2, 7, -1])
def test_threads_do_not_change_the_result(workers, options):
    for f, upper in [(CUT, 200), (profit, [900, 900])]:
        problem = {"f": f, "upper": upper, "restarts": 5, "rng": 0, **options}
        assert_same(
            drsub.maximize(**problem, workers=workers), drsub.maximize(**problem)
        )


@pytest.mark.parametrize("options", RUNS)
@pytest.mark.parametrize("restarts", [1, 3])
def test_an_executor_does_not_change_the_result(executor, restarts, options):
    problem = {"f": CUT, "upper": 200, "restarts": restarts, "rng": 0, **options}
    assert_same(drsub.maximize(**problem, workers=executor), drsub.maximize(**problem))


@pytest.mark.parametrize(
    "f",
    [
        profit,
        drsub.Oracle(profit, vectorized=False),
        drsub.Oracle(profit) + Coverage(np.eye(2) / 9),
    ],
    ids=["vectorized", "one point", "in a sum"],
)
def test_sharing_rows_does_not_change_the_result(executor, f):
    problem = {"f": f, "upper": [900, 900], "rng": 0}
    assert_same(drsub.maximize(**problem, workers=executor), drsub.maximize(**problem))


@pytest.mark.parametrize("restarts", [1, 40])
def test_the_objective_is_not_sent_with_every_task(processes, restarts):
    Heavy.sent, f = 0, drsub.Oracle(Heavy(), batch_size=4)
    drsub.maximize(
        f, [10**4] * 2, method="fast-dg", restarts=restarts, workers=processes
    )
    assert 1 <= Heavy.sent <= 12


def test_dask_is_not_sent_the_objective_with_every_run(dask, tmp_path):
    f = Tallied(tmp_path / "tally")
    problem = {"f": f, "upper": [900, 900], "restarts": 16, "rng": 0}
    assert_same(drsub.maximize(**problem, workers=dask), drsub.maximize(**problem))
    assert 1 <= f.tally.stat().st_size <= 8


def unique(subject, argument):
    return uuid.uuid4()


def test_a_repeated_call_is_really_made(executor):
    """Or a worker's "I lack f" would be repeated for it, after it was sent f."""
    with closing(Remote(executor, "subject")) as remote:
        answers = dict(remote.map(unique, [0] * 6, poll=lambda: None))
    assert len(set(answers.values())) == 6


def test_one_objective_serves_concurrent_solves(threads):
    def solve(seed):
        return drsub.maximize(CUT, 200, anneal=50, rng=seed).fun

    assert list(threads.map(solve, range(8))) == list(map(solve, range(8)))


ENDLESS = {"upper": [10**13] * 2, "method": "double-greedy", "restarts": 6}


def test_an_error_stops_all_threads():
    calls = iter(range(10**9))

    def f(X):
        if next(calls) == 50:
            raise KeyError("mine")
        return X.sum(axis=1)

    with pytest.raises(KeyError, match="mine"):
        drsub.maximize(f, **ENDLESS, workers=2)


def stop(progress):
    if progress.elapsed > 0.1:
        raise StopIteration


def interrupt(progress):
    if progress.elapsed > 0.1:
        raise KeyboardInterrupt


@pytest.fixture
def temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


@pytest.mark.usefixtures("temporary_folder")
def test_halting_frees_the_executor(executor):
    for options in ({"time_limit": 0.1}, {"callback": stop}):
        assert not drsub.maximize(
            Linear([1, 1]), **ENDLESS, workers=executor, **options
        ).success
    with pytest.raises(KeyboardInterrupt):
        drsub.maximize(Linear([1, 1]), **ENDLESS, workers=executor, callback=interrupt)
    assert executor.submit(abs, -1).result(timeout=60) == 1


INTERRUPTED = """
import signal, sys, time
from pathlib import Path
from distributed import Client, get_worker
import drsub

folder = Path(sys.argv[2])

def f(X):
    try:
        get_worker()
    except ValueError:
        return X.sum(axis=1)
    (folder / "begun").touch()
    while not (folder / "exited").exists():
        time.sleep(0.01)
    if (folder / "abandoned").exists():
        raise RuntimeError("the test is over")
    return X.sum(axis=1)

def ctrl_c(progress):
    if (folder / "begun").exists():
        signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
with Client(sys.argv[1]) as client:
    drsub.maximize(
        f, [10**13] * 2, method="double-greedy", restarts=2, callback=ctrl_c,
        workers=client.get_executor(),
    )
"""


def test_ctrl_c_stops_a_worker_that_looks_only_after_the_exit(client, tmp_path):
    script = subprocess.run(
        [sys.executable, "-c", INTERRUPTED, client.scheduler.address, tmp_path],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    (tmp_path / "exited").touch()
    try:
        assert "KeyboardInterrupt" in script.stderr
        for worker in client.nthreads():
            free = client.submit(abs, -1, workers=worker, pure=False)
            assert free.result(timeout=60) == 1
    finally:
        (tmp_path / "abandoned").touch()


def test_a_stop_file_goes_once_every_run_is_in(threads, temporary_folder, monkeypatch):
    monkeypatch.setattr("drsub._workers.executors.GRACE_SECONDS", 60)
    drsub.maximize(Linear([1, 1]), **ENDLESS, workers=threads, callback=stop)
    assert not list(temporary_folder.iterdir())


def test_only_old_stop_files_are_swept(threads, temporary_folder):
    month_ago = time.time() - 30 * 86400
    for name in ("drsub-stop-old", "drsub-other"):
        (temporary_folder / name).touch()
        os.utime(temporary_folder / name, (month_ago, month_ago))
    (temporary_folder / "drsub-stop-new").touch()
    drsub.maximize(Linear([1, 1]), **ENDLESS, workers=threads, callback=stop)
    left = {path.name for path in temporary_folder.iterdir()}
    assert "drsub-stop-old" not in left
    assert left >= {"drsub-other", "drsub-stop-new"}


@pytest.mark.parametrize("restarts", [1, 3])
@pytest.mark.parametrize("place", ["processes", "dask"])
def test_an_error_in_a_worker_passes_through(request, place, restarts):
    workers = request.getfixturevalue(place)
    with pytest.raises(KeyError, match="mine"):
        drsub.maximize(fails_in_workers, [9, 9], restarts=restarts, workers=workers)


@pytest.mark.parametrize("restarts", [1, 3])
def test_an_oracle_that_cannot_be_pickled(processes, restarts):
    with pytest.raises(TypeError, match="cannot be pickled"):
        drsub.maximize(
            lambda X: profit(X), [9, 9], restarts=restarts, workers=processes
        )


@pytest.mark.parametrize("restarts", [1, 3])
def test_a_process_that_dies(restarts):
    with process_pool() as pool, pytest.raises(BrokenExecutor, match="a worker died"):
        drsub.maximize(dies_in_workers, [9, 9], restarts=restarts, workers=pool)


def test_a_dask_worker_that_dies(dask):
    with pytest.raises(BrokenExecutor, match="a worker died"):
        drsub.maximize(dies_in_workers, [9, 9], restarts=2, workers=dask)
