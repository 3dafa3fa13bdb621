"""Ready-made objectives: compiled, incremental and picklable.

Each is callable on a point or on a batch of points. Items are the rows of a
matrix, which may be dense, sparse or a DataFrame. ``f + g``, ``c * f`` for
c >= 0 and ``f - Linear(c)`` are compiled objectives too.
"""

from drsub.objectives._concave_sum import ConcaveSum
from drsub.objectives._coverage import Coverage
from drsub.objectives._curves import Curves
from drsub.objectives._facility_location import FacilityLocation
from drsub.objectives._linear import Linear
from drsub.objectives._log_det import LogDet
from drsub.objectives._quadratic import Quadratic
from drsub.objectives._revenue import Revenue

__all__ = [
    "ConcaveSum",
    "Coverage",
    "Curves",
    "FacilityLocation",
    "Linear",
    "LogDet",
    "Quadratic",
    "Revenue",
]
