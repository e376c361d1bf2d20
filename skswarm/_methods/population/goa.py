"""The gazelle optimization algorithm."""

from typing import ClassVar

from skswarm._checks import Number, Whole
from skswarm._methods.base import Optimizer
from skswarm._methods.population.goa_rule import GazelleRule
from skswarm._types import Seed


class Gazelle(Optimizer):
    """The gazelle optimization algorithm (GOA), which mixes Brownian and Levy steps.

    An iteration makes two moves for each gazelle, and keeps those that are better. Let g be the
    best point, B a normal and L a Levy number, s one uniform number for the run, mu alternately -1
    and 1, and ``CF = (1 - p)**(2 p)`` at the share p of the run. First, for each variable::

        with probability 1/2:          y = x + s r B (g - B x)
        else, in half of the herd:     y = x + S mu r L (g - L x)
        else:                          y = g + S mu CF B (L g - x)

    Then, with probability PSR, the herd scatters: a share PSR of the variables gain CF times a
    uniform point of the box. Otherwise each gazelle adds U(PSR, 1) times the difference of two.

    **It looks good only when the optimum is at the origin**, because the first move scales with
    the distance from there. Choose it to compare with published results.

    The equations are those of the authors' program. An origin more than ten widths from the box is
    moved to that distance, lest every step overshoot.

    Parameters
    ----------
    population_size : int, default=50
        The number of gazelles, at least 2.
    predator_success : float, default=0.34
        PSR.
    top_speed : float, default=0.88
        S.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.Auto : The default, which combines several searches.
    skswarm.compare : Sets optimizers side by side on your problems.

    References
    ----------
    Agushaka, Ezugwu and Abualigah, Neural Computing and Applications 35, 2023.

    Examples
    --------
    >>> from skswarm import Gazelle, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = Gazelle(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds, polish=True).fun_ < 1e-6
    True
    """

    _name = "goa"
    _rule = GazelleRule
    _checks: ClassVar = {
        "population_size": Whole(2),
        "predator_success": Number(0, 1),
        "top_speed": Number(0, 100),
    }

    def __init__(
        self,
        population_size: int = 50,
        *,
        predator_success: float = 0.34,
        top_speed: float = 0.88,
        random_state: Seed = None,
    ) -> None:
        self.population_size = population_size
        self.predator_success = predator_success
        self.top_speed = top_speed
        self.random_state = random_state
