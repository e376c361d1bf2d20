"""Random search."""

from skswarm._checks import Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.baselines.random_rule import RandomRule


@with_parameters
class RandomSearch(Optimizer):
    """Random search: each iteration is a fresh uniform sample of the box.

    It learns nothing, so it is the floor that any other method should beat, and the control for
    measures of diversity. It never converges: only a limit or a target ends the run.

    Parameters
    ----------
    population_size : int, default=50
        The number of points in each iteration.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.SimulatedAnnealing : A baseline that moves one point.
    skswarm.Auto : The default, which combines several searches.

    References
    ----------
    Section 4.5 of Morales-Castaneda, Zaldivar, Cuevas, Fausto and Rodriguez, "A better balance in
    metaheuristic algorithms: does it exist?", Swarm and Evolutionary Computation, 2020.

    Examples
    --------
    >>> from skswarm import RandomSearch, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = RandomSearch(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds, polish=True).fun_ < 1e-6
    True
    """

    _name = "random"
    _rule = RandomRule

    population_size: int = parameter(50, Whole(1), kw_only=False)
