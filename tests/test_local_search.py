"""Polish, annealing, restarts and starting points."""

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

import drsub
from benchmarks.functions import capped_demand
from drsub.objectives import (
    ConcaveSum,
    Coverage,
    FacilityLocation,
    Linear,
    Quadratic,
    Revenue,
)
from tests import families
from tests.families import BUILT_INS, METHODS
from tests.oracle_kinds import PYTHON_KINDS, on_line
from tests.problems import location_optimum, random_instance


def assert_no_coordinate_improves(formula, result, bound):
    for i in range(len(result.x)):
        line = on_line(formula, result.x, i, np.arange(bound + 1))
        assert line.max() <= result.fun + 1e-8 * abs(result.fun) + 1e-14


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("name", BUILT_INS)
def test_polish_follows_any_method(name, form):
    rng = np.random.default_rng(0)
    for method in METHODS:
        f, formula = BUILT_INS[name](rng, 6, form)
        rough, polished = (
            drsub.maximize(f, 60, method=method, polish=polish, rng=0)
            for polish in (False, True)
        )
        assert polished.fun >= rough.fun
        assert_no_coordinate_improves(formula, polished, 60)


@pytest.mark.parametrize("kind", PYTHON_KINDS)
def test_polish_on_oracles(kind):
    _, formula = BUILT_INS["sqrt less cost"](np.random.default_rng(1), 6)
    result = drsub.maximize(PYTHON_KINDS[kind](formula), np.full(6, 5000), rng=0)
    assert_no_coordinate_improves(formula, result, 5000)


def test_polish_revisits_only_what_may_have_changed():
    """Two coordinates take many sweeps to settle, and a thousand others take one."""
    H = sparse.block_diag([-np.array([[1, 0.99], [0.99, 1]]), -sparse.eye(1000)])
    f = Quadratic(H, np.r_[1e5, 1e5, np.ones(1000)])
    result = drsub.maximize(f, 10**6, method="single-greedy", polish=True)
    extra = result.nfev - drsub.maximize(f, 10**6, method="single-greedy").nfev
    assert result.x[:2] == pytest.approx([1e5 / 1.99] * 2, rel=0.01)
    assert extra < 12_000  # A hundred full sweeps would take ten times that.


@pytest.mark.parametrize("method", METHODS)
def test_the_result_is_never_worse_than_x0(method):
    f = Revenue(families.matrix(np.random.default_rng(2), 25, 25), 1.0)
    good = drsub.maximize(f, 1, anneal=200, restarts=3, rng=0)
    for seed in range(5):
        assert drsub.maximize(f, 1, method=method, x0=good.x, rng=seed).fun >= good.fun


def test_more_restarts_are_never_worse_and_sometimes_better():
    f = Revenue(families.matrix(np.random.default_rng(3), 400, 400), 1.0)
    funs = [drsub.maximize(f, 1, restarts=count, rng=0).fun for count in (1, 2, 5, 30)]
    assert funs == sorted(funs)
    assert funs[0] < funs[-1]


@pytest.mark.parametrize("as_oracle", [False, True])
def test_annealing_finds_the_maximum_cut(as_oracle):
    rng, points = np.random.default_rng(4), families.all_points([0] * 12, [1] * 12)
    for _ in range(5):
        W = families.matrix(rng, 12, 12)
        formula = families.revenue_formula(W + W.T, 1.0)
        f = formula if as_oracle else Revenue(W + W.T, 1.0)
        result = drsub.maximize(f, np.ones(12), anneal=150, restarts=3, rng=0)
        assert result.fun == pytest.approx(formula(points).max())


def test_a_hub_moves_with_its_leaves():
    """A path of hubs with 50 leaves each is a tree, so every edge can be cut."""
    hubs = np.arange(8)
    heads = np.r_[hubs[1:], np.repeat(hubs, 50)]
    tails = np.r_[hubs[:-1], 8 + np.arange(400)]
    W = sparse.coo_array((np.ones(407), (heads, tails)), shape=(408, 408))
    assert drsub.maximize(Revenue(W + W.T, 1.0), 1, anneal=200, rng=0).fun == 407


@pytest.mark.parametrize("options", [{}, {"budget": 1.5e8}, {"budget": 0.5e8}])
def test_polish_does_not_creep_along_a_ridge(options):
    def f(X):
        return -((X.sum(axis=1) - 1e8) ** 2) - 4.0 * X[:, 0]

    result = drsub.maximize(f, [10**8] * 2, rng=0, **options)
    assert result.nfev < 100_000
    best = f(np.array([[0, min(options.get("budget", 1e8), 1e8)]]))[0]
    assert result.fun == pytest.approx(best, rel=1e-7, abs=10)


@pytest.mark.parametrize("kind", PYTHON_KINDS)
@pytest.mark.parametrize(
    ("cap", "costs"), [(100, [0.4, 0.6]), (10**6, [0.2, 0.5, 0.6, 0.7, 0.8, 0.9])]
)
def test_perfect_substitutes(kind, cap, costs):
    f = PYTHON_KINDS[kind](lambda X: np.minimum(X.sum(axis=1), cap) - X @ costs)
    result = drsub.maximize(f, np.full(len(costs), cap), rng=0)
    assert result.fun == pytest.approx(cap * (1 - costs[0]))


@pytest.mark.parametrize("caps", [1, 3, 10, 30])
def test_capped_demand_nears_the_linear_program(caps):
    for seed in range(4):
        f, supply, best = capped_demand(np.random.default_rng(seed), 20, caps)
        assert drsub.maximize(f, supply, rng=0).fun >= 0.99 * best


def test_a_sum_with_a_line_that_is_not_concave():
    f = Revenue([[0, 2], [2, 0]], 0.1) + 0.01 * ConcaveSum(np.eye(2))
    best = f(families.all_points([0, 0], [100, 100])).max()
    assert drsub.maximize(f, 100, rng=0).fun == best == pytest.approx(2.0999, abs=1e-4)


@pytest.mark.parametrize("kind", ["scores less costs", "cover less costs", "cover"])
def test_sites_near_the_integer_program(kind):
    rng, shares = np.random.default_rng(0), []
    for _ in range(8):
        n = 100 if kind == "cover" else rng.integers(30, 41)
        distances = cdist(rng.random((n, 2)), rng.random((2 * n, 2)))
        weights, costs = rng.uniform(1, 10, 2 * n), rng.uniform(5, 30, n)
        scores = (distances < 0.14) * weights
        f, arguments = Coverage(distances < 0.14, weights), {}
        if kind == "scores less costs":
            scores = np.maximum(1 - 3 * distances, 0) * weights
            f = FacilityLocation(scores)
        if kind == "cover":
            costs, arguments = np.zeros(n), {"budget": 12}
        best = location_optimum(
            scores, costs, [(np.ones(n), arguments.get("budget", n))]
        )
        shares.append(
            drsub.maximize(f - Linear(costs), 1, rng=0, **arguments).fun / best
        )
    assert np.mean(shares) >= 0.998


@pytest.mark.parametrize("options", [{"gap": np.inf}, {}])
def test_no_exchange_of_one_unit_improves(options):
    for seed in range(250):
        instance = random_instance(np.random.default_rng(seed), 6, most_rows=1)
        if len(instance.feasible):
            result = drsub.maximize(**instance.arguments, rng=0, **options)
            steps = instance.feasible - result.x
            near = (steps.clip(0).sum(axis=1) <= 1) & (
                steps.clip(None, 0).sum(axis=1) >= -1
            )
            assert (
                instance.values[near].max()
                <= result.fun + 1e-8 * abs(result.fun) + 1e-12
            )


def test_a_budget_that_cannot_bind_changes_nothing():
    f = Revenue(families.matrix(np.random.default_rng(5), 80, 80), 1.0)
    free, rich = (drsub.maximize(f, 1, budget=total, rng=0) for total in (None, 80))
    assert (free.x == rich.x).all()


def test_annealing_under_a_budget():
    rng, points = np.random.default_rng(6), families.all_points([0] * 14, [1] * 14)
    for _ in range(5):
        W, costs = families.matrix(rng, 14, 14), rng.integers(1, 9, 14)
        values = families.revenue_formula(W, 1.0)(points[points @ costs <= 20])
        options = {"anneal": 300, "polish": False, "gap": np.inf, "rng": 0}
        result = drsub.maximize(Revenue(W, 1.0), 1, budget=20, costs=costs, **options)
        assert result.fun == pytest.approx(values.max())


def test_paths_follow_their_ends():
    """A cycle of even length can be cut whole, which single flips only drift toward."""
    edges = sparse.eye(60, k=1) + sparse.eye(60, k=59)
    order = np.random.default_rng(0).permutation(60)
    f = Revenue(sparse.csr_array(edges + edges.T)[order][:, order], 1.0)
    assert drsub.maximize(f, 1, anneal=20, rng=0).fun == 60
