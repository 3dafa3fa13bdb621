"""Users' functions on which local search alone gets stuck, or cannot start."""

import itertools
import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import drsub
from benchmarks import functions
from drsub import Limit, Oracle, OracleError
from drsub._contract.watch import Watch
from drsub._search.replanning import replanned
from drsub._types import Box
from drsub.objectives import Curves, Linear
from tests.families import all_points, table
from tests.oracle_kinds import KINDS

pytestmark = pytest.mark.filterwarnings("ignore::drsub.SubmodularityWarning")
DEAD = functions.dead_zones(200, np.array([170, 50, 70]), 70)


def total(curves):
    return lambda X: curves(X).sum(axis=1)


@pytest.mark.parametrize("gap", [None, 0])
def test_three_dead_zones(gap):
    result = drsub.maximize(total(DEAD), [300] * 3, budget=300, gap=gap, rng=0)
    assert result.fun == pytest.approx(289.42, abs=0.005)


def test_dead_zones_against_dynamic_programming():
    shares = []
    for seed in range(30):
        curves, n, budget = functions.random_dead_zones(np.random.default_rng(seed))
        result = drsub.maximize(total(curves), [budget] * n, budget=budget, rng=0)
        values = curves(np.arange(budget + 1)[:, None]).T
        optimum = functions.by_dynamic_programming(values, [1] * n, budget)
        shares.append(result.fun / optimum)
    assert np.mean(shares) >= 0.998
    assert min(shares) >= 0.99


def test_dead_zones_under_caps_and_costs():
    arguments = {
        "budget": 420,
        "costs": [1, 2, 1.5],
        "constraints": Limit([0, 1, 1], at_most=200),
    }
    X = all_points([0, 0, 0], [0, 200, 200])
    X[:, 0] = np.clip(420 - X @ arguments["costs"], 0, 300)
    X = X[(X @ arguments["costs"] <= 420) & (X[:, 1:].sum(axis=1) <= 200)]
    result = drsub.maximize(total(DEAD), [300] * 3, **arguments, rng=0)
    assert result.fun >= 0.999 * total(DEAD)(X).max()


def test_a_plan_on_a_full_grid_is_the_best_one():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        f, formula = table(rng, 4)
        box = Box(rng.integers(2, size=4), rng.integers(2, 7, 4))
        weights = rng.integers(0, 4, 4) * 1.0
        cursor = f._cursor(box.lower.copy(), box, Watch())
        levels, _ = replanned(cursor, np.arange(4), weights, 8, 8)
        X = all_points(*box)
        best = formula(X[(X - box.lower) @ weights <= 8]).max()
        assert (levels - box.lower) @ weights <= 8
        assert f(levels) == pytest.approx(best)


@pytest.mark.parametrize("unit", [1, 1000])
def test_carryover(unit):
    f = functions.carryover([0.3, 0.7, 0.7], np.array([150, 120, 220]) * unit, 8, 2.5)
    budget = 2400 * unit
    assert drsub.maximize(f, [budget] * 24, budget=budget, rng=0).fun >= 8.171


@pytest.mark.parametrize("seed", range(3))
def test_no_carryover_plan_is_below_slsqp(seed):
    f, n, share = functions.random_carryover(np.random.default_rng(seed))
    result = drsub.maximize(f, [n * share] * n, budget=n * share, rng=0)
    assert result.fun >= 0.9999 * functions.slsqp(f, n, share)


def test_an_i_optimal_design():
    V = functions.quadratic_model(3, np.linspace(-1, 1, 5))
    products = np.einsum("ni,nj->nij", V, V).reshape(125, -1)

    def precision(X):
        information = (X @ products).reshape(-1, 10, 10) + 1e-6 * np.eye(10)
        return -np.einsum("ij,mji->m", V.T @ V / 125, np.linalg.inv(information))

    result = drsub.maximize(precision, [15] * 125, constraints=Limit(exactly=15), rng=0)
    assert result.fun == pytest.approx(-0.5252, abs=5e-5)


@pytest.mark.parametrize("joined", [np.max, np.sum])
def test_the_least_sample_for_four_variances(joined):
    A = np.random.default_rng(1).lognormal(0, 2, (30, 4))
    A /= np.sqrt(A).sum(0) ** 2 / 600

    def f(X):
        excesses = (1 / X) @ A - 1
        return -joined(np.maximum(excesses, 0) if joined is np.sum else excesses, 1)

    result = drsub.cheapest(f, [2000] * 30, lower=2, target=0, rng=0)
    assert result.fun >= 0
    assert 869 <= result.spent <= 1.005 * 869
    assert result.spend_bound is None or result.spend_bound <= 869


# Without a bound


def test_a_gap_with_a_time_limit_uses_the_time(monkeypatch):
    """The clock is a fake that goes by the calls of f."""
    calls = []

    def f(X):
        calls.append(len(X))
        return total(DEAD)(X)

    monkeypatch.setattr(time, "monotonic", lambda: float(len(calls)))
    arguments = {"upper": [300] * 3, "budget": 300, "gap": 0, "rng": 0}
    stalled = drsub.maximize(f, **arguments)
    assert stalled.success
    assert "No gap can be proven" in stalled.message
    limit = 3 * len(calls)
    calls.clear()
    timed = drsub.maximize(f, **arguments, time_limit=limit)
    assert len(calls) >= limit
    assert (timed.success, timed.upper_bound) == (False, None)
    assert timed.fun >= stalled.fun


def test_a_gap_searches_longer_until_it_stalls():
    default, longer = (
        drsub.maximize(total(DEAD), [300] * 3, budget=300, gap=gap, rng=0).nfev
        for gap in (None, 0)
    )
    assert 2 * default < longer < 50 * default


def test_the_first_budget_leaves_time_for_the_rest():
    plans = drsub.frontier(
        total(DEAD), [300] * 3, budgets=[250, 300], gap=0, time_limit=600, rng=0
    )
    assert all(plan.success for plan in plans)


# Functions that are -inf at the lower corner

LOADS = np.array([1.5, 4.2, 2.7, 6.1])


def waiting(X):
    spare = X - LOADS
    return np.where(spare > 0, -LOADS / np.where(spare > 0, spare, 1), -np.inf).sum(1)


QUEUES = all_points([0] * 4, [14] * 4)
WAITS = waiting(QUEUES)
SERVERS = QUEUES.sum(axis=1)


@pytest.mark.filterwarnings("error::drsub.SubmodularityWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("budget", [22, 30])
def test_a_queue(kind, budget):
    result = drsub.maximize(KINDS[kind](waiting), [14] * 4, budget=budget, rng=0)
    assert result.fun == pytest.approx(WAITS[budget >= SERVERS].max())
    assert (result.success, result.upper_bound, result.guarantee) == (True, None, None)
    assert "-inf at the lower bounds" in result.message


@pytest.mark.parametrize(
    "options",
    [{}, {"restarts": 2, "workers": 2}, {"gap": 0}, {"x0": [9] * 4}, {"anneal": 5}],
)
def test_a_queue_with_wages(options):
    f = Oracle(waiting) - Linear([0.3] * 4)
    result = drsub.maximize(f, 14, **options, rng=0)
    assert result.fun == pytest.approx((WAITS - 0.3 * SERVERS).max())


def test_a_queue_in_an_executor():
    with ThreadPoolExecutor(2) as pool:
        result = drsub.maximize(waiting, [14] * 4, budget=30, workers=pool, rng=0)
    assert result.fun == pytest.approx(WAITS[SERVERS <= 30].max())


def test_the_fewest_servers():
    result = drsub.cheapest(waiting, [14] * 4, target=-5, rng=0)
    assert result.spent == SERVERS[WAITS >= -5].min()


def test_an_a_optimal_design():
    V = functions.quadratic_model(2)

    def precision(X):
        values = np.linalg.eigvalsh(np.einsum("mn,ni,nj->mij", X, V, V))
        variance = (1 / np.maximum(values, 1e-9)).sum(axis=1)
        return np.where(values[:, 0] > 1e-9, -variance, -np.inf)

    runs = list(itertools.combinations_with_replacement(range(9), 8))
    best = precision(np.eye(9)[runs].sum(axis=1)).max()
    for rule in {"budget": 8}, {"constraints": Limit(exactly=8)}:
        assert drsub.maximize(precision, [8] * 9, **rule, rng=0).fun == pytest.approx(
            best
        )


def test_a_start_of_ones_own_is_enough():
    def needle(X):
        distances = abs(X - [700, 20, 3]).sum(axis=1)
        return np.where(distances < 5, -1.0 * distances, -np.inf)

    with pytest.raises(OracleError, match=r"-inf at the lower bounds.*Give an x0"):
        drsub.maximize(needle, [1000] * 3, rng=0)
    assert drsub.maximize(needle, [1000] * 3, x0=[701, 21, 4], rng=0).fun == 0


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_other_values_are_still_errors(bad):
    def f(X):
        return np.where(X.sum(axis=1) == 30, bad, waiting(X))

    with pytest.raises(OracleError, match=f"returned {bad}"):
        drsub.maximize(f, [14] * 4, budget=30, rng=0)


def test_minus_infinity_is_an_error_if_the_lower_corner_has_a_value():
    def f(X):
        return np.where(X.sum(axis=1) > 5, -np.inf, np.sqrt(X).sum(axis=1))

    with pytest.raises(OracleError, match="returned -inf"):
        drsub.maximize(f, [9] * 3, budget=8, rng=0)


# The upper corner


def saturating(rng):
    A = rng.random((1500, 20)) * 16

    def f(X):
        totals = X @ A
        return (totals / (1 + totals)).sum(axis=1)

    return f


def test_a_saturating_function_is_bounded_by_its_upper_corner():
    f = saturating(np.random.default_rng(0))
    result = drsub.maximize(f, [1] * 1500, budget=60, rng=0)
    assert result.upper_bound == pytest.approx(f(np.ones((1, 1500)))[0], rel=1e-9)
    assert result.gap < 0.005


def test_the_upper_corner_bounds_nothing_if_f_falls_there():
    f = Oracle(saturating(np.random.default_rng(0))) - Linear(np.full(1500, 1e-6))
    assert drsub.maximize(f, 1, budget=60, rng=0).upper_bound > f(np.ones(1500)) + 1


def test_s_curves_of_ones_own_match_the_proven_optimum():
    top, half, slope = (
        np.random.default_rng(5).uniform([1, 50, 2], [3, 300, 6], (9, 3)).T
    )
    f = Curves.hill(top, half, slope)
    optimum = drsub.maximize(f, budget=900, gap=0, rng=0).fun
    assert (
        drsub.maximize(lambda X: f(X), [900] * 9, budget=900, rng=0).fun
        >= 0.998 * optimum
    )


def hills(X):
    return (X**2.0 / (X**2.0 + 500**2)) @ np.linspace(1, 2, X.shape[1])


def test_a_stopped_search_says_that_no_bound_was_to_be_had():
    countdown = iter(range(40))
    options = {"gap": 0.01, "time_limit": 600, "callback": lambda _: next(countdown)}
    with pytest.warns(drsub.SubmodularityWarning):
        result = drsub.maximize(hills, [1000] * 8, budget=3000, rng=0, **options)
    assert result.message == (
        "Stopped by the callback. "
        "No gap can be proven, as f is not DR-submodular in the box."
    )


def test_the_search_for_a_cause_loses_no_answer():
    def f(X):
        """It has no value where the plan is well short of the total."""
        return np.where(abs(X.sum(axis=1) - 2300) < 250, np.nan, hills(X))

    total = drsub.Limit(np.ones(4), at_least=3000, at_most=3000)
    with pytest.warns(drsub.SubmodularityWarning, match="S-shaped"):
        result = drsub.maximize(f, [2000] * 4, constraints=total, rng=0)
    assert result.x.sum() == 3000
