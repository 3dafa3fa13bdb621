"""Users' functions in NumPy, and independent ways to their optima."""

import numpy as np
from scipy import optimize

PER_ITEM = 20_000  # the budget of the smooth families


def separate(rng, n):
    a, k = rng.lognormal(10, 1, (2, n))
    return lambda X: (X / (k + X)) @ a


def overlapping(rng, n):
    w = rng.lognormal(9, 1, 3 * n)
    A = rng.lognormal(-11, 1, (n, 3 * n)) * (rng.random((n, 3 * n)) < min(0.5, 8 / n))
    return lambda X: (1 - np.exp(-(X @ A))) @ w


def slsqp(f, n, even, constraints=None):
    """In units of the even split, with f over its mean per item there."""
    scale = f(np.full(n, float(even))) / n
    total = {"type": "ineq", "fun": lambda u: n - u.sum(), "jac": lambda u: -np.ones(n)}
    result = optimize.minimize(
        lambda u: -f(even * u) / scale,
        np.ones(n),
        method="SLSQP",
        bounds=optimize.Bounds(0, n),
        constraints=constraints or total,
        options={"ftol": 1e-8, "maxiter": 1000},
    )
    return -result.fun * scale


def level_slopes(demand, budget):
    """The real levels at which all slopes agree, given each item's at a price."""
    log_price = optimize.brentq(lambda z: demand(np.exp(z)).sum() - budget, -200, 200)
    return demand(np.exp(log_price))


def hyperbolic_optimum(a, k, budget):
    x = level_slopes(lambda price: np.maximum(np.sqrt(a * k / price) - k, 0), budget)
    return (x / (k + x)) @ a


def exponential_optimum(a, k, budget):
    x = level_slopes(lambda price: np.maximum(k * np.log(a / k / price), 0), budget)
    return -np.expm1(-x / k) @ a


def by_dynamic_programming(curves, costs, budget):
    """The optimum of a sum of curves, each given by its values from level 0."""
    best = np.zeros(budget + 1)
    for curve, cost in zip(curves, costs, strict=True):
        before, best = best, best + curve[0]
        for level in range(1, min(len(curve) - 1, budget // cost) + 1):
            shift = level * cost
            np.maximum(
                best[shift:],
                before[: len(before) - shift] + curve[level],
                out=best[shift:],
            )
    return best[budget]


def capped_demand(rng, n, caps):
    """Sales up to each market's demand less costs, the supply, and the optimum."""
    A = rng.uniform(0.5, 1.5, (n, caps)) * (rng.random((n, caps)) < max(0.3, 1 / caps))
    supply, prices = rng.integers(100, 1000, n), rng.uniform(0.5, 1.5, caps)
    demand = rng.uniform(0.2, 0.6, caps) * (supply @ A)
    costs = rng.uniform(0.2, 0.9, n) * (A @ prices)
    lp = optimize.linprog(
        np.r_[costs, -prices],
        np.hstack([-A.T, np.eye(caps)]),
        np.zeros(caps),
        bounds=np.c_[np.zeros(n + caps), np.r_[supply, demand]],
    )
    return lambda X: np.minimum(X @ A, demand) @ prices - X @ costs, supply, -lp.fun
