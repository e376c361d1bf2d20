"""A real-coded genetic algorithm."""

from skswarm._checks import Number, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.evolution.ga_rule import GeneticRule


@with_parameters
class GeneticAlgorithm(Optimizer):
    """A genetic algorithm with roulette selection, uniform crossover and uniform mutation.

    Parents are drawn without replacement, with a weight that rises linearly from the worst cost
    to the best. They survive, and their children replace everyone else. Child k takes a random
    half of its variables from parent k and the rest from parent k + 1; then some are drawn afresh
    from their whole range.

    Choose it as a baseline for variables that can be picked one by one, such as integers and stock
    sizes. It has no small steps, so continuous answers are coarse without `polish`, and it runs
    until a limit or a target.

    The paper's eq. 13 favours the largest value, so costs are negated in it.

    Parameters
    ----------
    population_size : int, default=20
        N, at least 3. The paper uses 5.
    parent_share : float, default=0.9
        c0: the share of the population that breeds and survives, kept from 2 to N - 2 members.
        The best member may be lost, above all with a low share. A low share makes larger batches.
    mutation_share : float, default=0.05
        c1: the share of a child's variables picked for mutation, with replacement. At least one is.
    crossover_probability : float, default=1.0
        The chance that a child has two parents and not one. The paper always crosses.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.LSHADE : Differential evolution that adapts its rates.
    skswarm.Auto : The default, which combines several searches.

    References
    ----------
    Schlauwitz and Musilek, "Dimension-wise particle swarm optimization: evaluation and comparative
    analysis", 2021, section 2.3. Its tuned (c0, c1) are (0.974085, 0.558012) for 7 variables,
    (0.899098, 0.233414) for 14 and (0.390245, 0.092636) for 21.

    Examples
    --------
    >>> from skswarm import GeneticAlgorithm, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = GeneticAlgorithm(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds, polish=True).fun_ < 1e-6
    True
    """

    _name = "ga"
    _rule = GeneticRule

    population_size: int = parameter(20, Whole(3), kw_only=False)
    parent_share: float = parameter(0.9, Number(0, 1))
    mutation_share: float = parameter(0.05, Number(0, 1))
    crossover_probability: float = parameter(1.0, Number(0, 1))
