from drsub._contract.majorant import Majorant
from drsub._types import Floats, Ints
from drsub.objectives._base import Brief
from drsub.objectives._rows import Rows
from drsub.objectives._tangents import Plane

class TargetPrices(Majorant):
    def __init__(
        self, brief: Brief, rows: Rows, first: Floats, second: Floats, constant: float
    ) -> None: ...

def risky_plane(
    ranked: Rows | None, rates: Floats, lower: Ints, point: Floats
) -> Plane: ...
