"""Social spider optimization."""

from skswarm._checks import Number, OrNone, Pair, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.population.sso_rule import SpiderRule


@with_parameters
class SocialSpider(Optimizer):
    """Social spider optimization (SSO), with separate moves for females and males.

    A spider's weight w runs from 0 for the worst to 1 for the best. From spider z at distance d,
    in shares of the ranges, it feels ``V = 2 w exp(-r d**2)``. With q falling geometrically from
    0.9 to 0.05, each spider adds ``q noise U(-1, 1)`` to its move::

        female:         +-(r V (nearest better - x) + r V (best - x)),  minus with probability q
        better males:   U(-0.5, 1.5) V (nearest better female - x)
        other males:    U(-0.5, 1.5) (weighted mean of all - x)

    A variable that leaves the box is drawn again. Each of the better males then has a child with
    the females within half of the colony's mean extent, taking each variable from a parent by
    roulette on w. A child that beats the worst spider replaces it.

    These are the moves of the authors' program, which differ from the paper's; one child for each
    male is the paper's rule.

    Choose it to compare with published results. It keeps exploring, so answers are coarse without
    `polish`, and the work for each evaluation grows with the population.

    Parameters
    ----------
    population_size : int, default=50
        The number of spiders, at least 2.
    female_share : float or (float, float), default=(0.65, 0.9)
        The range from which the share of females is drawn. Each sex has at least one spider.
    noise : float or None, default=None
        The size of the random step, in the variables' own units; the authors have 1. None means
        1/200 of each variable's range.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.Auto : The default, which combines several searches.
    skswarm.compare : Sets optimizers side by side on your problems.

    References
    ----------
    Cuevas, Cienfuegos, Zaldivar and Perez-Cisneros, Expert Systems with Applications 40(16), 2013.

    Examples
    --------
    >>> from skswarm import SocialSpider, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = SocialSpider(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds, polish=True).fun_ < 1e-6
    True
    """

    _name = "sso"
    _rule = SpiderRule

    population_size: int = parameter(50, Whole(2), kw_only=False)
    female_share: float | tuple[float, float] = parameter((0.65, 0.9), Pair(Number(0, 1)))
    noise: float | None = parameter(None, OrNone(Number(0)))
