from drsub._contract.cursor import Cursor
from drsub._contract.watch import Watch
from drsub._types import Box, Ints

class SumCursor(Cursor):
    def __init__(
        self,
        point: Ints,
        box: Box,
        watch: Watch,
        first: Cursor,
        second: Cursor,
        ratio: float,
    ) -> None: ...

class UnevenSumCursor(SumCursor): ...
