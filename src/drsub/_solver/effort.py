"""How much each stage may do.

Effort is counted in work, a few nanoseconds of a built-in's time, and never by the
clock, so a seed repeats its result. A small problem gets a thorough search because that
is cheap. A huge one, or a user's function, gets a short one.
"""

from typing import NamedTuple

from drsub._solver.run import Run

WORK = 1.5e7  # the most for each of exchanges, annealing and the proof
SWEEPS = 100  # the most of annealing by default
LEAST_PROOF, LONGEST_PROOF = 4e4, 6e7
STEPS = 60
# Separable functions branch so cheaply that their proof may go on for longer.
SEPARABLE_PROOF = 2e7
HOPE = 0.02  # the gap at which annealing gets WORK
WITH_NEIGHBOUR = 0.1  # the share of all this for a solve that starts from a similar one


class Effort(NamedTuple):
    newton: float
    exchanges: float
    patience: float  # for exchanges, since they last gained
    sweeps: float  # of annealing
    annealing: float
    proof: float
    steps: float  # that the proof may take for more work than that, up to LONGEST_PROOF


def effort(run: Run) -> Effort:
    problem, n, look = run.problem, run.problem.rows.n, run.watch.toll
    share = 1.0 if problem.neighbour is None else WITH_NEIGHBOUR
    sweeps = int(share * min(n / 2, SWEEPS))
    if problem.objective._opaque:
        patience = (min(n, 10) * n + 50) * look
        exchanges = max(
            (10 * n + 3000) * look - run.exchanged, (n <= 50) * 2 * patience
        )
        trials = share * 2000 * look
        return Effort(
            300 * run.size,
            exchanges,
            patience,
            sweeps,
            trials,
            min(run.watch.effort, trials),
            0,
        )
    proof = max(min(2 * sweeps * run.size, share * WORK / 2), LEAST_PROOF)
    if problem.traits.separable:
        proof = max(proof, share * SEPARABLE_PROOF)
    # Annealing gets more the more room the bound leaves it.
    room = run.outcome.bound - run.best.fun
    hope = min(max(room / max(HOPE * run.scale(run.best.fun), 1e-300), 0.25), 3)
    exchanges = max(share * WORK, min(4 * run.size, 4 * WORK))
    return Effort(
        max(WORK, 100 * run.size),
        exchanges,
        exchanges,
        sweeps,
        share * hope * WORK,
        proof,
        share * STEPS,
    )
