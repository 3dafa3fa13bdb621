from collections.abc import Sequence

from drsub._contract.cursor import Cursor
from drsub._contract.region import Inequalities
from drsub._types import Floats

def grow(
    cursors: Sequence[Cursor], rows: Inequalities, weights: Floats, epsilon: float
) -> None: ...
