from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from drsub._contract.lines import Lines
from drsub._types import Floats

class Majorant:
    prices: Floats
    final: bool
    def __init__(self, brief: Any, prices: ArrayLike = ()) -> None: ...
    def drawn(self, prices: Floats) -> Lines: ...

class CurvedMajorant(Majorant): ...

class SumMajorant(Majorant):
    def __init__(
        self,
        brief: Any,
        terms: Sequence[tuple[float, Majorant]],
        slope: Floats | None = None,
        constant: float = 0.0,
    ) -> None: ...

class Blend(Majorant):
    def __init__(self, brief: Any, majorants: Sequence[Majorant]) -> None: ...
