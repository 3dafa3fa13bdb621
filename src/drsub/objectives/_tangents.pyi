from collections.abc import Callable
from typing import TypeAlias

from drsub._contract.majorant import Majorant
from drsub._types import Floats
from drsub.objectives._base import Brief
from drsub.objectives._rows import Rows

Plane: TypeAlias = tuple[float, Floats, Floats, Callable[[Floats], float]]

class Tangent(Majorant):
    def __init__(
        self, brief: Brief, plane: Callable[[Floats], Plane], cost: float
    ) -> None: ...

class TotalsTangent(Majorant):
    def __init__(self, brief: Brief, rows: Rows, weights: Floats) -> None: ...

class LogTangent(TotalsTangent): ...
class SqrtTangent(TotalsTangent): ...
class CoverageTangent(TotalsTangent): ...
