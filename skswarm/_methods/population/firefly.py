"""The firefly algorithm."""

from skswarm._checks import Number, OrNone, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.population.firefly_rule import FireflyRule


@with_parameters
class Firefly(Optimizer):
    """The firefly algorithm (FA), in which each member flies towards every better one.

    The moves add up, from the best attractor z to the least, at distance d and in a box of range
    W::

        beta = beta_min + (beta0 - beta_min) exp(-gamma d**2)
        x = x + beta (z - x) + alpha W (r - 0.5)

    A firefly with none better takes the random step alone. The swarm is evaluated once all have
    moved, as in the program of Yang's book, from which beta_min also comes.

    Choose it to find a good basin within a fixed budget, and add `polish`: the swarm gathers as
    alpha shrinks, which takes the whole run. The work for each evaluation grows with its size.

    Parameters
    ----------
    population_size : int, default=25
        The number of fireflies, at least 2.
    attraction : float, default=1.0
        beta0, the attraction at distance 0.
    least_attraction : float, default=0.2
        beta_min. With the paper's 0, fireflies in a wide box do not see each other.
    absorption : float, default=1.0
        gamma. Distances are in the variables' own units.
    randomness : float, default=0.5
        alpha at the start.
    randomness_decay : float or None, default=None
        The factor on alpha at each iteration. With None, alpha falls 10,000-fold over the run.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.CLPSO : A swarm for costs with many minima.
    skswarm.compare : Sets optimizers side by side on your problems.

    References
    ----------
    Yang, "Firefly algorithms for multimodal optimization", SAGA 2009.

    Examples
    --------
    >>> from skswarm import Firefly, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = Firefly(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds, polish=True).fun_ < 1e-6
    True
    """

    _name = "firefly"
    _rule = FireflyRule

    population_size: int = parameter(25, Whole(2), kw_only=False)
    attraction: float = parameter(1.0, Number(0, 2))
    least_attraction: float = parameter(0.2, Number(0, 2))
    absorption: float = parameter(1.0, Number(0))
    randomness: float = parameter(0.5, Number(0, 100))
    randomness_decay: float | None = parameter(None, OrNone(Number(0, 1, strict=True)))
