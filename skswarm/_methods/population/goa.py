"""The gazelle optimization algorithm."""

from skswarm._checks import Number, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.population.goa_rule import GazelleRule


@with_parameters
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

    population_size: int = parameter(50, Whole(2), kw_only=False)
    predator_success: float = parameter(0.34, Number(0, 1))
    top_speed: float = parameter(0.88, Number(0, 100))
