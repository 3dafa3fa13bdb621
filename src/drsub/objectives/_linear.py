"""A linear objective, most often a cost."""

from drsub import _checks
from drsub._labels import aligned, labels_of
from drsub._types import PerItem
from drsub.objectives._sum import Sum


class Linear(Sum):
    """The function c @ x. It is the one objective that may be subtracted.

    Parameters
    ----------
    c : array of shape (n,), mapping or Series
        The value of one unit of each item, of either sign. Labels are matched to
        those of an objective that it is added to.
    """

    def __init__(self, c: PerItem) -> None:
        labels = labels_of(c, "c")
        slope = _checks.reals(
            aligned(c, "c", labels or ()), "c", _checks.FINITE, labels
        )
        if slope.ndim != 1:
            raise ValueError(f"c must have one entry per item, got shape {slope.shape}")
        super().__init__((), slope, 0.0, len(slope), labels)
