import numpy as np

from drsub._contract.cursor import Cursor

def fast_double_greedy(
    x: Cursor, y: Cursor, epsilon: float, rng: np.random.Generator
) -> None: ...
def stepwise_double_greedy(
    x: Cursor, y: Cursor, epsilon: float, rng: np.random.Generator
) -> None: ...
