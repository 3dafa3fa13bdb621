from collections.abc import Sequence

from drsub._passes.purse import Purse
from drsub._types import Floats

def grow(
    purses: Sequence[Purse], weights: Floats, gains: Floats, epsilon: float
) -> None: ...
