"""Rows beside the budget: how they are given, kept, and refused."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, linear_sum_assignment
from scipy.spatial.distance import cdist

import drsub
from benchmarks.functions import hyperbolic_optimum
from drsub import Limit, Oracle
from drsub.objectives import ConcaveSum, Coverage, Linear
from tests.families import BUILT_INS, all_points
from tests.problems import INSTANCES, location_optimum, random_instance
from tests.test_every_input import untouchable

NAMES = ["tv", "radio", "web", "print"]
ROOTS = ConcaveSum(pd.DataFrame(np.diag([16.0, 9, 4, 1]), index=NAMES))


def test_against_brute_force():
    shares, refused = [], 0
    for seed in range(INSTANCES):
        instance = random_instance(np.random.default_rng(seed), 5 + seed % 2)
        if len(instance.feasible) == 0:
            with pytest.raises(ValueError, match="impossible"):
                drsub.maximize(**instance.arguments | {"f": untouchable})
            refused += 1
            continue
        values = instance.values
        best = values.max()
        for polish in (False, True):
            result = drsub.maximize(**instance.arguments, polish=polish, rng=0)
            assert instance.allows(result.x)
            assert result.upper_bound >= best - 1e-14
            if result.guarantee and result.method == "threshold-greedy":
                assert result.fun >= result.guarantee * best - 1e-12
        shares.append(1 - (best - result.fun) / max(abs(best), np.ptp(values), 1e-9))
    assert refused > INSTANCES / 20
    assert np.mean(shares) >= 0.999


@pytest.mark.parametrize(
    ("limit", "plan"),
    [
        (Limit(exactly=30), [16, 9, 4, 1]),
        (Limit({"tv": 2, "radio": 2, "web": 2, "print": 2}, at_most=61), [16, 9, 4, 1]),
        (Limit(pd.Series({"web": 1}), at_most=7), [50, 50, 7, 50]),
        (Limit(by=["a", "a", "b", "b"], at_most={"a": 25}), [16, 9, 50, 50]),
        (Limit(by={"print": "b", "web": "b"}, at_most=5), [50, 50, 4, 1]),
        (
            Limit(by=["a", "a", None, np.nan], exactly=pd.Series({"a": 25})),
            [16, 9, 50, 50],
        ),
        (Limit([1, -2, 0, 0], at_least=10, at_most=20), [50, 20, 50, 50]),
        (LinearConstraint([1, 1, 1, 1], 30, 30), [16, 9, 4, 1]),
    ],
)
def test_ways_to_say_a_limit(limit, plan):
    for f in ROOTS, Oracle(lambda X: np.sqrt(X) @ [4, 3, 2, 1], labels=NAMES):
        assert drsub.maximize(f, 50, constraints=limit).x.tolist() == plan


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (
            {"constraints": Limit({"tvs": 1}, at_most=1)},
            ValueError,
            "unknown labels: 'tvs'",
        ),
        (
            {"constraints": Limit([1, np.nan, 1, 1], at_most=1)},
            ValueError,
            r"weights\['radio'\] is nan",
        ),
        (
            {"constraints": Limit(by="abcd", at_most=1)},
            ValueError,
            "a group for each of the 4",
        ),
        (
            {"constraints": Limit(by=list("aabb"), at_most={"c": 1})},
            ValueError,
            "unknown labels: 'c'",
        ),
        (
            {"constraints": Limit(by=list("aabb"), at_most=[1, 2])},
            TypeError,
            "mapping by group",
        ),
        ({"constraints": Limit(at_most={"a": 1})}, ValueError, "needs by="),
        (
            {"constraints": Limit(at_most=np.nan)},
            ValueError,
            "at_most must be a number",
        ),
        (
            {"constraints": Limit(at_least=3, at_most=2)},
            ValueError,
            "at least 3 and at most 2",
        ),
        (
            {"constraints": LinearConstraint([1, 1], ub=1)},
            ValueError,
            "2 columns for 4 items",
        ),
        ({"constraints": NonlinearConstraint(sum, 0, 1)}, TypeError, "Only linear"),
        (
            {"constraints": Limit(at_most=3), "method": "fast-dg"},
            ValueError,
            "cannot honour constraints",
        ),
        (
            {"constraints": Limit(at_most=3), "x0": 1},
            ValueError,
            r"x0 misses constraints\[0\]",
        ),
        ({"gap": 0, "method": "line-dg"}, ValueError, "cannot honour a gap"),
        ({"gap": -1}, ValueError, "gap must be non-negative"),
        ({"upper": np.inf}, ValueError, r"upper\['tv'\] is inf"),
        (
            {"upper": np.inf, "budget": 9, "costs": [1, 1, 0, 1]},
            ValueError,
            r"upper\['web'\] is inf",
        ),
        (
            {
                "upper": [9, 9, np.inf, np.inf],
                "constraints": Limit([0, 0, 1, -1], exactly=0),
            },
            ValueError,
            r"upper\['web'\] is inf",
        ),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        drsub.maximize(
            **{"f": Oracle(untouchable, labels=NAMES), "upper": 9} | arguments
        )


@pytest.mark.parametrize("sides", [{}, {"exactly": 1, "at_most": 2}])
def test_a_limit_needs_one_kind_of_side(sides):
    with pytest.raises(ValueError, match="exactly"):
        Limit(**sides)


def test_a_conflict_names_its_rows_and_no_others():
    monthly = Limit(by=["Jan", "Jan", "Feb", "Feb"], at_most={"Jan": 5, "Feb": 7})
    needs = [Limit({"web": 1}, at_least=2), Limit({"tv": 1, "radio": 1}, at_least=6)]
    with pytest.raises(ValueError, match="impossible") as caught:
        drsub.maximize(ROOTS, budget=99, constraints=[monthly, *needs])
    assert str(caught.value).endswith(
        "satisfy constraints[0] for the group 'Jan' (at most 5) together with "
        "constraints[2] (at least 6)"
    )


def test_a_start_that_is_not_found_in_time_is_not_called_impossible():
    rng = np.random.default_rng(0)
    A = rng.integers(100, size=(6, 50))
    totals = A @ rng.integers(2, size=50)
    with pytest.raises(TimeoutError, match="though there may be one"):
        drsub.maximize(
            untouchable,
            1,
            constraints=LinearConstraint(A, totals, totals),
            time_limit=0.05,
        )


def test_rows_of_integers_hold_exactly_near_the_largest_levels():
    rng = np.random.default_rng(1)
    for trial in range(40):
        weights, secret = (
            rng.integers(1, 9, (2, 4)),
            2**53 - rng.integers(2 ** (trial + 1), size=4),
        )
        weights[1] *= [1, -1, 1, -1]
        total, spread = (
            int(weights[r].astype(object) @ secret.astype(object)) for r in (0, 1)
        )
        limits = [Limit(weights[0], exactly=total), Limit(weights[1], at_most=spread)]
        x = drsub.maximize(ROOTS, 2**53, constraints=limits, rng=0).x.astype(object)
        assert weights[0].astype(object) @ x == total
        assert weights[1].astype(object) @ x <= spread
    apart = [Limit(at_least=2**54 + 1), Limit(at_most=2**54)]
    with pytest.raises(ValueError, match="impossible"):
        drsub.maximize(ROOTS, 2**53, constraints=apart)


def test_open_upper_bounds_and_a_partial_lower():
    result = drsub.maximize(ROOTS, lower={"print": 21}, budget=50)
    assert result.to_dict() == {"tv": 16, "radio": 9, "web": 4, "print": 21}
    chain = LinearConstraint([[1, -1], [-1, 2]], ub=[0, 10])
    assert drsub.maximize(Linear([1, 1]), constraints=chain).x.tolist() == [10, 10]
    plain = drsub.maximize(
        lambda X: -X.sum(1), dict.fromkeys(NAMES, 3), lower={"web": 2}
    )
    assert plain.x.tolist() == [0, 0, 2, 0]


def test_exactly_k_whatever_it_does_to_f():
    losing = drsub.maximize(Linear(-np.arange(1, 11)), 1, constraints=Limit(exactly=5))
    assert losing.x.tolist() == [1] * 5 + [0] * 5
    tied = Coverage(np.repeat(np.eye(2), 500, axis=0))
    for f in tied, lambda X: np.minimum(X.sum(axis=1), 2):
        assert (
            drsub.maximize(f, np.ones(1000), constraints=Limit(exactly=800)).x.sum()
            == 800
        )


def test_a_total_to_spend_exactly_at_unequal_costs():
    rng = np.random.default_rng(2)
    a, k, costs = *rng.lognormal(6, 1, (2, 12)), rng.integers(3, 40, 12)
    limit = Limit(costs, exactly=1_000_003)
    result = drsub.maximize(lambda X: (X / (k + X)) @ a, constraints=limit, rng=0)
    assert costs @ result.x == 1_000_003
    assert result.fun >= (1 - 1e-5) * hyperbolic_optimum(a, k * costs, 1_000_003)


def test_an_assignment():
    worth = np.random.default_rng(3).random((12, 12))
    limits = [Limit(by=by, exactly=1) for by in np.divmod(np.arange(144), 12)]
    result = drsub.maximize(Linear(worth.ravel()), 1, constraints=limits, rng=0)
    assert result.fun == pytest.approx(worth[linear_sum_assignment(-worth)].sum())


@pytest.mark.parametrize("kind", ["spacing", "quotas"])
def test_sites_near_the_integer_program(kind):
    rng, shares = np.random.default_rng(4), []
    for _ in range(6):
        sites, weights = rng.random((100, 2)), rng.uniform(1, 10, 200)
        covers = cdist(sites, rng.random((200, 2))) < 0.14
        A = np.eye(4)[(sites > 0.4) @ [1, 2]].T
        if kind == "spacing":
            near = np.argwhere(np.triu(cdist(sites, sites) < 0.22, 1))
            A = np.eye(100)[near].sum(axis=1)
        most = 1 if kind == "spacing" else 3
        best = location_optimum(
            covers * weights,
            np.zeros(100),
            [(np.ones(100), 11), *((a, most) for a in A)],
        )
        limit = LinearConstraint(A, ub=most)
        result = drsub.maximize(
            Coverage(covers, weights), 1, budget=11, constraints=limit, rng=0
        )
        shares.append(result.fun / best)
    assert np.mean(shares) >= 0.997


@pytest.mark.parametrize(("name", "ratio"), [("coverage", 0.45), ("revenue", 0.2)])
def test_nested_group_caps_have_a_ratio(name, ratio):
    rng, points = np.random.default_rng(5), all_points([0] * 6, [3] * 6)
    groups = np.array([0, 0, 1, 1, 1, 2])
    nested = [Limit(at_most=12), Limit(by=groups, at_most=5)]
    feasible = (points.sum(1) <= 12) & (points @ np.eye(3)[groups] <= 5).all(1)
    for _ in range(20):
        f, formula = BUILT_INS[name](rng, 6)
        result = drsub.maximize(f, 3, constraints=nested, polish=False)
        assert round(result.guarantee, 9) in (ratio, 0.45)
        assert result.fun >= result.guarantee * formula(points[feasible]).max()
    crossed = [*nested, Limit(by=[0, 1, 1, 2, 2, 2], at_most=4)]
    assert drsub.maximize(f, 3, constraints=crossed).guarantee is None
