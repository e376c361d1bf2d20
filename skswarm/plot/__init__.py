"""Pictures of runs, fits, fronts, comparisons and searches. They need the `plot` extra.

As in scikit-learn, a ``from_...`` method computes a display and draws it, on `ax` if one is given.
The display keeps its data, its `ax_` and its `figure_`, and `plot` draws it again.
"""

from skswarm.plot._balance import BalanceDisplay
from skswarm.plot._convergence import ConvergenceDisplay
from skswarm.plot._distribution import DistributionDisplay
from skswarm.plot._fit import FitDisplay
from skswarm.plot._front import FrontDisplay
from skswarm.plot._ranks import RankDisplay
from skswarm.plot._search import SearchDisplay
from skswarm.plot._slice import SliceDisplay
from skswarm.plot._swarm import SwarmDisplay

__all__ = [
    "BalanceDisplay",
    "ConvergenceDisplay",
    "DistributionDisplay",
    "FitDisplay",
    "FrontDisplay",
    "RankDisplay",
    "SearchDisplay",
    "SliceDisplay",
    "SwarmDisplay",
]
