"""Public instances with default options, beside the specialists."""

from functools import partial

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks import public
from benchmarks.measures import duration, seconds, versus

TARGETS = {
    "pmed": 0.05,
    "uflp": 0.1,
    "bmcp": 0.3,
    "gset": 1,
    "wta": 0.5,
    "mknap": 0.5,
    "entropy": 0.001,
}
SEEDS = 3


@pytest.mark.parametrize("folder", TARGETS)
def test_the_default(record, folder):
    cases = [(case, seed) for case in public.instances(folder) for seed in range(SEEDS)]
    results = []
    taken = seconds(
        lambda: results.extend(case.solve(rng=seed) for case, seed in cases)
    )
    short = [
        100 * case.shortfall(r.fun) for (case, _), r in zip(cases, results, strict=True)
    ]
    note = (
        f"worst {max(short):.2f}%, proven gap {np.mean([r.gap for r in results]):.2%}, "
        f"{duration(taken / len(cases))} each"
    )
    what = f"{folder}: mean shortfall in %"
    record(what, max(0, round(np.mean(short), 4)), most=TARGETS[folder], note=note)


def compare(record, folder, peer, name, most):
    """`peer(case)` prepares a run, which returns a value of f."""
    rows = []
    for case in public.instances(folder):
        run = peer(case)
        times = [(seconds(case.solve), seconds(run)) for _ in range(3)]
        rows.append([*np.min(times, axis=0), case.shortfall(run())])
    ours, theirs, short = np.mean(rows, axis=0)
    note = f"{versus(ours, theirs)}, which falls {short:.3%} short"
    record(f"{folder}: time / {name}", ours / theirs, most=most, note=note)


def test_against_fasterpam(record):
    fasterpam = pytest.importorskip("kmedoids").fasterpam

    def peer(case):
        run = partial(fasterpam, case.data, int(case.arguments["budget"]), n_cpu=1)
        return lambda: -min(run(random_state=seed).loss for seed in range(10))

    compare(record, "pmed", peer, "ten runs of FasterPAM", 1)


def test_against_dwave_samplers(record):
    sampler = pytest.importorskip("dwave.samplers").SimulatedAnnealingSampler()
    from dimod import BinaryQuadraticModel

    def peer(case):
        edges = sparse.triu(case.data, 1, "coo")
        terms = np.zeros(edges.shape[0]), (edges.row, edges.col, edges.data)
        model = BinaryQuadraticModel.from_numpy_vectors(*terms, 0, "SPIN")
        run = partial(sampler.sample, model, num_sweeps=1000, seed=0)
        return lambda: (edges.sum() - run().record.energy[0]) / 2

    compare(record, "gset", peer, "1,000 sweeps of dwave-samplers", 0.5)


def by_highs(case, time_limit):
    """The usual strong model, with a variable for each pair. Say if it was solved."""
    costs, distances = case.data if isinstance(case.data, tuple) else (0, case.data)
    n, m = distances.shape
    matrix = sparse.bmat(
        [
            [None, sparse.kron(np.ones((1, n)), sparse.eye(m))],
            [-sparse.kron(sparse.eye(n), np.ones((m, 1))), sparse.eye(n * m)],
            [np.ones((1, n)), None],
        ]
    )
    low = np.r_[np.ones(m), np.full(n * m + 1, -np.inf)]
    high = np.r_[np.ones(m), np.zeros(n * m), case.arguments.get("budget", n)]
    result = milp(
        np.r_[np.broadcast_to(costs, n), distances.ravel()],
        integrality=np.r_[np.ones(n), np.zeros(n * m)],
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(matrix, low, high),
        options={"time_limit": time_limit, "mip_rel_gap": 1e-9},
    )
    return result.status == 0


@pytest.mark.parametrize(
    "largest", [200 * 200, pytest.param(np.inf, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(("folder", "least"), [("pmed", 17), ("uflp", 23)])
def test_the_optimum_against_highs(record, folder, least, largest):
    times, proven, speed_ups = [], 0, []
    for case in public.instances(folder):
        answers = []
        times.append(
            seconds(lambda c=case, a=answers: a.append(c.solve(gap=0, time_limit=10)))
        )
        proven += answers[0].success
        if (case.data[1] if folder == "uflp" else case.data).size <= largest:
            theirs = seconds(lambda c=case, a=answers: a.append(by_highs(c, 60)))
            speed_ups += [theirs / times[-1]] * answers[1]
    note = f"of {len(times)}, the slowest in {duration(max(times))}"
    record(f"{folder}: optima proven within 10 s", proven, least=least, note=note)
    size = "" if largest == np.inf else " small"
    note = f"geometric mean of the {len(speed_ups)}{size} ones solved in a minute"
    mean = np.exp(np.mean(np.log(speed_ups)))
    record(f"{folder}: speed-up of `gap=0` over HiGHS", mean, least=10, note=note)


@pytest.mark.slow
def test_long_runs_on_cuts(record):
    for case in public.instances("gset"):
        results = []
        long = seconds(lambda c=case, r=results: r.append(c.solve(anneal=10_000)))
        times = seconds(partial(case.solve, gap=0.09)), long
        note = (
            f"{versus(*times)}, which falls {case.shortfall(results[0].fun):.2%} short"
        )
        record(
            f"{case.name}: `gap=0.09` / `anneal=10000`",
            times[0] / times[1],
            most=1,
            note=note,
        )
