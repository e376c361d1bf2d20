"""The artificial bee colony."""

from skswarm._checks import Choice, OrNone, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.population.abc_rule import BeeRule


@with_parameters
class BeeColony(Optimizer):
    """The artificial bee colony (ABC), which changes one variable at a time.

    A bee at source x picks one variable d and another source z, and keeps the move if it is
    better::

        y[d] = x[d] + U(-1, 1) (x[d] - z[d])

    Each iteration sends one employed bee to every source, then as many onlookers to sources drawn
    by roulette on ``1 / (1 + f)``, or ``1 - f`` where f is negative. Then a scout draws the source
    with the most failures afresh, if they exceed `limit`.

    Choose it for problems with many minima whose variables interact little. It is slow in narrow,
    slanted valleys.

    Moves are compared by cost and not by the roulette's weight, which rounds to 1 for tiny costs.

    Parameters
    ----------
    population_size : int, default=20
        The number of food sources, at least 2. This is half of what papers call the colony.
    limit : int or None, default=None
        The failures in a row that a source survives. None means sources times variables.
    updating : {"deferred", "immediate"}, default="deferred"
        "immediate" evaluates each move before the next is made, as the authors do. "deferred" makes
        each phase one batch, which workers can share.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.CLPSO : A swarm for costs with many minima.
    skswarm.LSHADE : Differential evolution that adapts its rates.

    References
    ----------
    Karaboga and Basturk, Journal of Global Optimization 39, 2007.

    Examples
    --------
    >>> from skswarm import BeeColony, problems
    >>> problem = problems.get("rastrigin", 2, shift=True)
    >>> method = BeeColony(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "abc"
    _rule = BeeRule

    population_size: int = parameter(20, Whole(2), kw_only=False)
    limit: int | None = parameter(None, OrNone(Whole(0)))
    updating: str = parameter("deferred", Choice("deferred", "immediate"))
