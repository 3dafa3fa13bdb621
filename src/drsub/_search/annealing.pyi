import numpy as np

from drsub._contract.cursor import Cursor
from drsub._types import Indices, Ints

class Annealer:
    def __init__(
        self, x: Cursor, starts: Indices, followers: Indices, rng: np.random.Generator
    ) -> None: ...
    def typical_loss(self) -> float: ...
    def run(self, sweeps: int, best: Ints) -> None: ...
