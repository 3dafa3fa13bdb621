from collections.abc import Callable
from typing import Any

from drsub._contract.cursor import Cursor
from drsub._contract.majorant import Majorant
from drsub._types import Ints

class Profiles:
    base: float
    def __init__(
        self, x: Cursor, evaluate: Callable[[Ints], float], suspect: bool
    ) -> None: ...

class Sketched(Majorant):
    def __init__(self, brief: Any, floor: Profiles) -> None: ...

class FromBelow(Majorant):
    def __init__(self, brief: Any, floor: Profiles) -> None: ...

class Around(Majorant):
    def __init__(
        self, brief: Any, here: Profiles, ceiling: Profiles | None
    ) -> None: ...
