import numpy as np

from drsub._contract.cursor import Cursor
from drsub._types import Indices

def line_double_greedy(
    x: Cursor, y: Cursor, order: Indices, rng: np.random.Generator
) -> float: ...
