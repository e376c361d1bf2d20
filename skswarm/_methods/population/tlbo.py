"""Teaching-learning-based optimization."""

from skswarm._checks import Choice, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.population.tlbo_rule import TLBORule


@with_parameters
class TLBO(Optimizer):
    """Teaching-learning-based optimization, which has no coefficient to tune.

    An iteration makes two moves for each learner, and keeps those that are better. With TF either
    1 or 2 at random, and z a random classmate::

        teacher phase:   y = x + r (best - TF mean)
        learner phase:   y = x + r (z - x) if z is better, else x + r (x - z)

    **It looks better when the optimum is at the origin**, towards which TF = 2 pulls. Choose it
    for smooth problems, when you want nothing to tune.

    An origin more than ten widths from the box is moved to that distance, lest every step
    overshoot. Duplicates are not removed, as some versions do at the price of uncounted
    evaluations.

    Parameters
    ----------
    population_size : int, default=50
        The number of learners, at least 2.
    updating : {"deferred", "immediate"}, default="deferred"
        "immediate" evaluates each move before the next is made, as the authors do. "deferred" makes
        each phase one batch, which workers can share.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.DifferentialEvolution : Differential evolution with rates that you choose.
    skswarm.compare : Sets optimizers side by side on your problems.

    References
    ----------
    Rao, Savsani and Vakharia, Computer-Aided Design 43(3), 2011.

    Examples
    --------
    >>> from skswarm import TLBO, problems
    >>> problem = problems.get("levy", 2, shift=True)
    >>> method = TLBO(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "tlbo"
    _rule = TLBORule

    population_size: int = parameter(50, Whole(2), kw_only=False)
    updating: str = parameter("deferred", Choice("deferred", "immediate"))
