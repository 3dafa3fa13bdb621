from drsub._contract.cursor import Cursor

class Trial:
    def __init__(self, x: Cursor, capacity: int) -> None: ...
