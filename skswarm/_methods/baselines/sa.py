"""Simulated annealing."""

from skswarm._checks import Number, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.baselines.sa_rule import AnnealingRule


@with_parameters
class SimulatedAnnealing(Optimizer):
    """Simulated annealing of one point, with uniform steps and geometric cooling.

    An iteration is a cycle of trials at one temperature T. With W the range of each variable::

        y = x + step_size W U(-1, 1)

    A move that is no worse is accepted, and one that is worse by E with probability
    ``exp(-E / (mean(E) T))``, the mean being over the accepted moves. T falls from ``-1 / ln(P1)``
    to ``-1 / ln(Pn)`` over the run. The answer is the best point seen.

    It is a baseline. The step never shrinks, so the answer is coarse without `polish`, and points
    are evaluated one at a time, so workers do not help. It runs until a limit or a target.

    Parameters
    ----------
    first_acceptance, last_acceptance : float, default=0.7 and 0.001
        P1 and Pn: the chance of accepting a typical uphill move, at the start and at the end.
    moves : int, default=50
        The number of moves in a cycle.
    step_size : float, default=0.1
        The longest move in each variable, as a share of its range.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.RandomSearch : A baseline that learns nothing.
    skswarm.Auto : The default, which combines several searches.

    References
    ----------
    Kirkpatrick, Gelatt and Vecchi, Science 220, 1983. P1 and Pn are those of Table 1 in Donkor,
    "The particle swarm multi-search space augmentation optimization", which gives neither the
    schedule nor the step; this is a common scheme with those two constants.

    Examples
    --------
    >>> from skswarm import SimulatedAnnealing, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = SimulatedAnnealing(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds, polish=True).fun_ < 1e-6
    True
    """

    _name = "sa"
    _rule = AnnealingRule

    first_acceptance: float = parameter(0.7, Number(0, 1, strict=True))
    last_acceptance: float = parameter(0.001, Number(0, 1, strict=True))
    moves: int = parameter(50, Whole(1))
    step_size: float = parameter(0.1, Number(0, 1, strict=True))
