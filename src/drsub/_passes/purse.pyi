from typing import Protocol

from drsub._contract.cursor import Cursor
from drsub._types import Floats, Ints

class _Budget(Protocol):
    costs: Floats
    total: float
    margin: float
    def fits(self, x: Ints) -> bool: ...

class Purse:
    def __init__(self, x: Cursor, budget: _Budget) -> None: ...
