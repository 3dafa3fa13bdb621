"""The ways to find a better point or a tighter bound. `tactic.py` is their contract."""

from drsub._tactics.annealing import Annealing
from drsub._tactics.audit import Audit
from drsub._tactics.bidding import Bidding
from drsub._tactics.branching import Branching
from drsub._tactics.corners import Corners
from drsub._tactics.fresh_starts import FreshStarts
from drsub._tactics.polishing import Polishing
from drsub._tactics.price_steps import PriceSteps
from drsub._tactics.ratio import Ratio
from drsub._tactics.reduction import Reduction
from drsub._tactics.replanning import Replanning
from drsub._tactics.second_majorant import SecondMajorant
from drsub._tactics.swapping import Swapping
from drsub._tactics.tactic import Tactic
from drsub._tactics.upper_corner import UpperCorner
from drsub._tactics.weighting import Weighting

# Of those that are due, the first in this list goes first.
TACTICS: list[type[Tactic]] = [
    Audit,  # tests a user's f
    Polishing,  # improves a new best point or a lead
    Bidding,  # searches an assignment
    Reduction,  # cuts the core of a built-in that is not monotone
    PriceSteps,  # bounds any f by its own majorant
    SecondMajorant,  # the same with a dearer one, if it has one
    Corners,  # the same with the general one, unless its own is tighter
    UpperCorner,  # bounds a user's monotone f under rows
    Branching,  # grows the tree, once a majorant is final
    Weighting,  # searches a sum over targets with few sites each
    Swapping,  # searches a design under rows
    Replanning,  # searches a rugged f
    FreshStarts,  # searches a rugged f, and in shared rounds most others
    Annealing,  # searches, unless the best point is well inside concave lines
    Ratio,  # secures the guarantee
]
