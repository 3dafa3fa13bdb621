"""The loop: its tactics, its snapshots and its threads."""

import copy
import threading
from functools import partial

import numpy as np
import pytest

import drsub
from drsub._solver import loop, rounds, shares
from drsub._tactics import TACTICS
from drsub._tactics.branching import Branching
from drsub._tactics.tactic import Tactic
from drsub._turn.findings import Findings
from drsub._turn.turn import Turn
from drsub.objectives import Coverage, FacilityLocation, Linear, Revenue
from tests.families import all_points


def hard_problem(kind, n):
    rng = np.random.default_rng(n)
    if kind == "cut":
        return {"f": Revenue(np.triu(rng.random((n, n)), 1), 1.0), "upper": 1}
    if kind == "sites":
        f = FacilityLocation(rng.random((n, 3 * n))) - Linear(rng.uniform(1, 1.2, n))
        return {"f": f, "upper": 1}
    f = Coverage(rng.random((n, 3 * n)) < 0.15, rng.integers(1, 100, 3 * n))
    return {"f": f, "upper": 1, "costs": rng.integers(10, 20, n), "budget": 3 * n}


def optimum(f, upper, costs=None, budget=None):
    points = all_points(np.zeros(f.n, int), np.full(f.n, upper))
    return f(points if budget is None else points[points @ costs <= budget]).max()


@pytest.fixture
def eager(monkeypatch):
    """Small problems get rounds of many short turns, on threads."""
    monkeypatch.setattr(shares, "THREADED_WORK", 0)
    monkeypatch.setattr(shares, "GROWTH", 0.01)
    monkeypatch.setattr("drsub._tactics.branching.NODE_STEPS", 1)
    monkeypatch.setattr("drsub._tactics.branching.FIRST_SHARE", 0)


KINDS = ["cut", "sites", "cover"]


@pytest.mark.parametrize("kind", KINDS)
def test_threads_change_nothing(kind, eager, monkeypatch):
    threads, perform = set(), Turn.perform

    def spy(turn, play):
        threads.add(threading.current_thread())
        return perform(turn, play)

    monkeypatch.setattr(Turn, "perform", spy)
    one, *others = (
        drsub.maximize(**hard_problem(kind, 36), gap=0, rng=1, workers=workers)
        for workers in (1, 2, 5)
    )
    assert len(threads) > 2
    for other in others:
        assert other.x.tolist() == one.x.tolist()
        assert (other.upper_bound, other.nfev) == (one.upper_bound, one.nfev)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_a_divided_tree_is_true_wherever_it_is_stopped(kind, workers, eager):
    problem = hard_problem(kind, 16)
    best = optimum(**problem)
    options = {"gap": 0, "polish": False, "rng": 0, "workers": workers}
    assert drsub.maximize(**problem, **options).fun == pytest.approx(best)
    for calls in range(1, 40):
        countdown = iter(range(calls))
        result = drsub.maximize(
            **problem, **options, callback=lambda _, left=countdown: next(left)
        )
        assert result.upper_bound is None or result.upper_bound >= best - 1e-9


@pytest.mark.parametrize("calls", range(12, 20))
def test_a_stop_is_not_lost_between_short_rounds(calls, eager):
    countdown = iter(range(calls))
    result = drsub.maximize(
        **hard_problem("sites", 60),
        gap=0,
        rng=0,
        workers=2,
        callback=lambda _: next(countdown),
    )
    assert result.message.startswith("Stopped by the callback")


class Sharing(Tactic):
    """It has no first try, and a turn in every round."""

    proves = True

    def due(self, known):
        return 0.0

    def least_work(self, known):
        return 0.0


@pytest.mark.parametrize("error", [drsub.OracleError, OverflowError])
@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_counts_only_if_its_turn_does(workers, error, eager, monkeypatch):
    class Closing(Sharing):
        def play(self, turn, hand):
            turn.found.prove(turn.best.fun)

    class Failing(Sharing):
        def play(self, turn, hand):
            raise error("no value")

    solve = partial(drsub.maximize, **hard_problem("cut", 9), gap=0, workers=workers)
    monkeypatch.setattr(loop, "TACTICS", [Closing, Failing])
    assert solve().success
    monkeypatch.setattr(loop, "TACTICS", [Failing, Closing])
    with pytest.raises(error):
        solve()


def test_progress_shows_nothing_of_a_turn_that_is_called_off(eager, monkeypatch):
    problem = hard_problem("cut", 9)
    points = all_points(np.zeros(9, int), np.ones(9, int))
    offered, reported = threading.Event(), threading.Event()
    seen, late = [], []

    class Closing(Sharing):
        def play(self, turn, hand):
            reported.wait()
            turn.found.prove(1.5 * turn.best.fun)

    class Lucky(Sharing):
        def play(self, turn, hand):
            turn.offer(points[problem["f"](points).argmax()])
            turn.begin("lucky")
            offered.set()

    def callback(progress):
        seen.append(progress.fun)
        if late:
            reported.set()
        elif offered.is_set():  # The next report begins after the offer.
            late.append(True)

    monkeypatch.setattr(loop, "TACTICS", [Closing, Lucky])
    options = {"gap": 0.51, "polish": False, "rng": 0, "workers": 2}
    result = drsub.maximize(**problem, **options, callback=callback)
    assert reported.is_set()
    assert max(seen) <= result.fun < optimum(**problem)


@pytest.mark.parametrize("restarts", [1, 6])
@pytest.mark.parametrize("kind", KINDS)
def test_progress_on_threads_never_goes_back(kind, restarts, eager):
    seen = []
    options = {"gap": 0.01, "rng": 0, "workers": 3, "restarts": restarts}
    result = drsub.maximize(**hard_problem(kind, 36), **options, callback=seen.append)
    for name in "fun", "nfev":
        figures = [getattr(report, name) for report in [*seen, result]]
        assert figures == sorted(figures)


def test_the_tree_spares_a_users_long_lines_unless_a_gap_is_asked_for(monkeypatch):
    def f(X):
        return 300 * np.sqrt(X.cumsum(axis=1)).sum(axis=1) - X @ [2, 1.2, 0.5]

    solve = partial(drsub.maximize, f, [10**5] * 3, rng=0)
    default = solve()
    assert solve(gap=0.05).gap <= 0.05 < 0.1 < default.gap
    monkeypatch.setattr(loop, "TACTICS", [t for t in TACTICS if t is not Branching])
    assert solve().nfev == default.nfev


def contents(known):
    parts = [known.core, known.best, known.lead, known.bound, known.outside]
    return [*parts, known.relaxation and known.relaxation.root, list(known.notes)]


@pytest.mark.parametrize("kind", KINDS)
def test_turns_change_neither_their_snapshot_nor_their_tactic(kind, eager, monkeypatch):
    play, checked = rounds.Round._play, set()

    def spy(self, k, supervisor):
        tactic, _ = self._dealt[k]
        snapshot, state = copy.deepcopy(contents(self._known)), dict(vars(tactic))
        found = play(self, k, supervisor)
        np.testing.assert_equal(contents(self._known), snapshot)
        assert vars(tactic).keys() == state.keys()
        assert all(getattr(tactic, name) is old for name, old in state.items())
        checked.add(type(tactic).__name__)
        return found

    monkeypatch.setattr(rounds.Round, "_play", spy)
    drsub.maximize(**hard_problem(kind, 36), gap=0, rng=0)
    assert {"PriceSteps", "Branching", "Annealing"} <= checked


def test_a_new_tactic_needs_only_a_place_in_the_list(monkeypatch):
    needle = np.array([5, 0, 3, 1, 4, 2])

    class Guess(Tactic):
        def least_work(self, known):
            return 0.0

        def play(self, turn, hand):
            turn.begin("guess")
            turn.offer(needle)

    def solve():
        with pytest.warns(drsub.SubmodularityWarning):
            return drsub.maximize(haystack, [5] * 6, rng=0)

    def haystack(X):
        return 100.0 * (needle == X).all(axis=1) + ((X - 2.4) ** 2).sum(axis=1) / 100

    assert solve().fun < 100
    monkeypatch.setattr(loop, "TACTICS", [*TACTICS, Guess])
    assert solve().x.tolist() == needle.tolist()


def test_merging_keeps_the_best_of_both_turns():
    snapshot = Findings(core=None, bound=9.0, nfev=10, work=100.0)
    one, other = snapshot.copy(), snapshot.copy()
    one.bound, one.nfev, one.work, one.contradicted = 7.0, 15, 130.0, True
    other.bound, other.nfev, other.work, other.noise = 8.0, 12, 101.0, 0.5
    for joint in one.merged(other, snapshot), other.merged(one, snapshot):
        assert (joint.bound, joint.nfev, joint.work) == (7, 17, 131)
        assert (joint.contradicted, joint.noise) == (True, 0.5)


def test_merging_adds_up_searches_and_starts_a_new_tree_afresh():
    snapshot = Findings(core=None, relaxation="old", searched=5.0)
    one, other = snapshot.copy(), snapshot.copy()
    one.searched, one.relaxation, one.explored = 7.0, "new", snapshot.explored
    other.searched, other.explored = 8.0, 0.5
    for joint in one.merged(other, snapshot), other.merged(one, snapshot):
        assert (joint.searched, joint.relaxation, joint.explored) == (10, "new", 0)
