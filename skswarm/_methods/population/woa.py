"""The whale optimization algorithm."""

from skswarm._checks import Number, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.population.woa_rule import WhaleRule


@with_parameters
class Whale(Optimizer):
    """The whale optimization algorithm (WOA), which encircles the best point or spirals to it.

    Let g be the best point seen and p the share of the run that is over. Each whale draws
    ``A = 2 (1 - p) U(-1, 1)``, ``C = U(0, 2)`` and ``s = U(-1 - p, 1)``, one for all variables,
    and tosses a coin::

        heads:   x = z - A |C z - x|,  with z = g if |A| < 1, and otherwise a random whale
        tails:   x = |g - x| exp(b s) cos(2 pi s) + g

    **It looks good only when the optimum is at the origin**, or has equal coordinates: its steps
    shrink near the origin, and move all variables the same way. Choose it to compare with
    published results.

    The range of s, and a new random whale for each variable, follow the authors' program. An origin
    more than ten widths from the box is moved to that distance, lest every step overshoot.

    Parameters
    ----------
    population_size : int, default=30
        The number of whales, at least 2.
    spiral : float, default=1.0
        b, the growth rate of the logarithmic spiral.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.Auto : The default, which combines several searches.
    skswarm.compare : Sets optimizers side by side on your problems.

    References
    ----------
    Mirjalili and Lewis, Advances in Engineering Software 95, 2016.

    Examples
    --------
    >>> from skswarm import Whale, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = Whale(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds, polish=True).fun_ < 1e-6
    True
    """

    _name = "woa"
    _rule = WhaleRule

    population_size: int = parameter(30, Whole(2), kw_only=False)
    spiral: float = parameter(1.0, Number(-10, 10))
