"""The subtraction-average-based optimizer."""

from skswarm._checks import Choice, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.population.sabo_rule import SABORule


@with_parameters
class SABO(Optimizer):
    """The subtraction-average-based optimizer, which moves by a signed mean over all agents.

    With k equal to 1, 2 or 3 (chances 1/8, 3/4 and 1/8) for each other agent z, a move is kept if
    it is better::

        y = x + r mean(sign(f(x) - f(z)) (z - k x))

    **It looks good only when the optimum is at the origin**, towards which k > 1 pulls. Elsewhere
    it stalls far from the minimum. Choose it to compare with published results.

    This is the form of the MATLAB program in circulation; the paper's ``x - k z`` points away from
    better agents. An agent that ties with all the others, and so could not move, tries a uniform
    point. An origin more than ten widths from the box is moved to that distance, lest every step
    overshoot.

    Parameters
    ----------
    population_size : int, default=30
        The number of agents, at least 2.
    updating : {"deferred", "immediate"}, default="deferred"
        "immediate" evaluates each move before the next is made, as the authors do. "deferred" makes
        each iteration one batch, which workers can share.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.Auto : The default, which combines several searches.
    skswarm.compare : Sets optimizers side by side on your problems.

    References
    ----------
    Trojovsky and Dehghani, Biomimetics 8(2), 2023.

    Examples
    --------
    >>> from skswarm import SABO, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = SABO(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds, polish=True).fun_ < 1e-6
    True
    """

    _name = "sabo"
    _rule = SABORule

    population_size: int = parameter(30, Whole(2), kw_only=False)
    updating: str = parameter("deferred", Choice("deferred", "immediate"))
