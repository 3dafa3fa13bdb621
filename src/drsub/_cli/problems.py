"""The problem that each command's arguments describe."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from drsub._cli.arguments import UsageError
from drsub._files import read_graph
from drsub._files.reach import read_channels, read_reach
from drsub._types import MAX_LEVEL
from drsub.objectives import Coverage, Linear, Revenue
from drsub.objectives._base import Objective


@dataclass(frozen=True)
class Problem:
    """What to solve, and the words to report it in."""

    title: str
    item: str
    labels: Sequence[Hashable]
    objective: Objective
    upper: int | NDArray[np.int64]
    lower: int | NDArray[np.int64] = 0
    costs: NDArray[np.float64] | None = None


def demo(args: Namespace) -> Problem:
    """Profit on a random network with a few hubs, the same one on every run."""
    n, rows = 2_000, 10_000
    rng = np.random.default_rng(0)
    hubs = (n * rng.random(rows) ** 2).astype(np.int64)
    others = (hubs + rng.integers(1, n, size=rows)) % n
    arcs = csr_array((np.ones(rows), (hubs, others)), shape=(n, n))
    adjacency = (arcs + arcs.T).sign()
    profit = Revenue(adjacency, 1e-4) - Linear(np.full(n, 3e-4))
    title = f"Revenue less cost on a generated network of {n:,} vertices"
    return Problem(title, "vertex", range(n), profit, upper=6_000)


def revenue(args: Namespace) -> Problem:
    graph = read_graph(
        args.graph,
        directed=args.directed,
        weighted=not args.unweighted,
        repeats=args.repeats,
        header=args.header,
        encoding=args.encoding,
    )
    if (graph.adjacency.data < 0).any():
        raise ValueError(
            f"{args.graph} has negative weights, and signed cuts are not submodular; "
            "remove those edges, or pass --unweighted to give each the weight 1"
        )
    objective = Revenue(graph, args.p, self_weight=args.self_weight)
    title = f"Revenue on {_counted(len(graph.labels), 'vertex', 'vertices')}"
    return Problem(title, "vertex", graph.labels, objective, args.upper, args.lower)


def allocate(args: Namespace) -> Problem:
    reach = read_reach(args.reach, args.encoding)
    names = reach.channels
    terms = read_channels(args.channels, names, args.encoding) if args.channels else {}
    unset = np.full(len(names), np.nan)
    lower = np.nan_to_num(terms.get("lower", unset), nan=_bound(args.lower))
    upper = terms.get("upper", unset)
    default = _default_upper(args, terms.get("cost", np.ones(len(names))), lower)
    upper = np.where(np.isnan(upper), default, upper)
    _check_bounds(names, lower, upper)
    channels = _counted(len(names), "channel", "channels")
    audiences = _counted(len(reach.audiences), "audience", "audiences")
    return Problem(
        title=f"Expected reach of {channels} over {audiences}",
        item="channel",
        labels=names,
        objective=Coverage(reach.probabilities, reach.sizes),
        upper=upper.astype(np.int64),
        lower=lower.astype(np.int64),
        costs=terms.get("cost"),
    )


def _default_upper(
    args: Namespace, costs: NDArray[np.float64], lower: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return --upper, or else what the budget buys, or NaN where neither binds."""
    if args.upper is not None:
        return np.full(len(costs), _bound(args.upper))
    if args.budget is None:
        return np.full(len(costs), np.nan)
    with np.errstate(all="ignore"):
        # The budget still binds, so rounding up loses nothing and down may.
        affordable = np.minimum(np.ceil(args.budget / costs), MAX_LEVEL)
    return np.where(costs > 0, np.maximum(affordable, lower), np.nan)


def _bound(value: int) -> float:
    if value > MAX_LEVEL:
        raise UsageError(f"--lower and --upper go up to 2**53, not {value}")
    return float(value)


def _check_bounds(
    names: Sequence[str], lower: NDArray[np.float64], upper: NDArray[np.float64]
) -> None:
    for name, low, high in zip(names, lower, upper, strict=True):
        if np.isnan(high):
            raise UsageError(
                f"nothing limits the channel {name!r}: give it an upper bound "
                "(--upper), or a --budget and a cost above 0"
            )
        if low > high:
            raise ValueError(
                f"the channel {name!r} has a lower bound of {low:.0f}, "
                f"above its upper bound of {high:.0f}"
            )


def _counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
