"""How good the answers are on the paper's networks."""

from functools import partial

import numpy as np
import pytest
from drsub._solver.local_search import polish
from scipy import sparse

import drsub
from benchmarks import instances
from benchmarks.instances import BEST_KNOWN, BOUNDS, NETWORKS, paper_revenue
from benchmarks.measures import duration, seconds
from drsub._problem.options import make_options
from drsub._problem.problem import make_problem
from drsub._solver.run import Run, Task
from drsub.objectives import Revenue

SWEEPS = 1000
CELLS = [
    (network, bound, known)
    for network in NETWORKS
    for bound, known in zip(BOUNDS[2:], BEST_KNOWN[network], strict=True)
]


def cell_name(network, bound):
    return f"{network}, B = 1e{len(str(bound)) - 1}"


def test_default(record):
    for network, bound, known in CELLS:
        f = paper_revenue(network)
        worst = min(drsub.maximize(f, bound, rng=seed).fun for seed in range(5))
        least = 0.93 if (network, bound) == ("Twitter lists", 10**4) else 0.95
        what = f"{cell_name(network, bound)}: default / best known"
        record(what, worst / known, least=least, note=f"{worst:,.0f}, worst of 5 seeds")


@pytest.mark.parametrize("order", ["index", "random", "rising gain", "falling gain"])
def test_order(record, order):
    """Line-DG and polish, with the vertices renumbered. Solo gain is degree here."""
    shares = []
    for network, bound, known in CELLS:
        matrix = instances.paper_matrix(network)
        degrees = matrix.sum(axis=1)
        keys = {
            "index": np.zeros_like(degrees),
            "random": np.random.default_rng(0).random(len(degrees)),
            "rising gain": degrees,
            "falling gain": -degrees,
        }[order]
        new = np.argsort(keys, kind="stable")
        f = Revenue(matrix[new][:, new], instances.P, 1.0)
        result = drsub.maximize(f, bound, method="line-dg", polish=True, rng=0)
        shares.append(result.fun / known)
    note = f"worst cell {min(shares):.3f}"
    record(f"Order by {order}: mean value / best known", np.mean(shares), note=note)


def as_qubo(network, bound):
    """Minus the revenue at the corners of the box."""
    import dimod

    matrix, t = instances.paper_matrix(network), 1 - (1 - instances.P) ** bound
    pairs = sparse.triu(matrix, 1, "coo")
    linear = -t * matrix.sum(axis=1) - t * (1 - t)
    quadratic = pairs.row, pairs.col, 2 * t * t * pairs.data
    return dimod.BinaryQuadraticModel.from_numpy_vectors(linear, quadratic, 0, "BINARY")


def polished(f, bound, x):
    """The value that drsub's polish alone reaches from x."""
    options = make_options("auto", None, True, 0, False)
    run = Run(make_problem(f, bound, 0), options, Task(0, 0), lambda outcome: np.inf)
    return polish(run, run.offer(x)).fun


@pytest.mark.parametrize(("network", "bound", "known"), CELLS)
def test_annealing_at_equal_time(record, network, bound, known):
    """The peer gets as many sweeps as fit, and the best of four temperature ranges."""
    sampler = pytest.importorskip("dwave.samplers").SimulatedAnnealingSampler()
    f, model = paper_revenue(network), as_qubo(network, bound)

    solve = partial(drsub.maximize, f, bound, anneal=SWEEPS, rng=0)
    ours, allowed = solve(), seconds(solve)
    unit, points = 2 * (1 - (1 - instances.P) ** bound) ** 2, []
    for betas in (None, (0.2, 10), (0.5, 10), (1, 10)):
        options = {"beta_range": betas and np.divide(betas, unit).tolist(), "seed": 0}
        run = partial(sampler.sample, model, **options)
        setup, trial = (seconds(partial(run, num_sweeps=k), 3) for k in (2, SWEEPS))
        sweeps = int(SWEEPS * (allowed - setup) / (trial - setup))
        sample = run(num_sweeps=sweeps).first.sample
        points.append(bound * np.array([sample[i] for i in range(f.n)], np.int64))
    theirs = max(map(f, points))
    helped = max(polished(f, bound, x) for x in points)

    name = cell_name(network, bound)
    note = f"{ours.fun:,.0f} in {duration(allowed)}"
    record(
        f"{name}: `anneal={SWEEPS}` / best known",
        ours.fun / known,
        least=0.997,
        note=note,
    )
    note = f"{theirs:,.0f}; {helped:,.0f} with drsub's polish"
    record(f"{name}: that / dwave-samplers", ours.fun / theirs, least=1, note=note)
