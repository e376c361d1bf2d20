"""L-SHADE."""

from collections.abc import Iterator
from typing import Any

from skswarm._checks import Number, OrNone, Whole
from skswarm._engine.plan.stages import Context, Evolve, Stage, whole_rounds
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.evolution.lshade_rule import LSHADERule


def size_for_budget(dim: int, budget: float) -> int:
    """The paper's 18 D at its 10,000 D evaluations; fewer members when there are fewer."""
    share = min(budget / (10_000 * dim), 1.0) ** 0.5
    return int(max(min(18 * dim * share, budget / 100, 2000), 10))


@with_parameters
class LSHADE(Optimizer):
    """Differential evolution that adapts its rates from its successes, with a shrinking population.

    Each member x is challenged by a crossover of itself with::

        v = x + F (p - x) + F (a - b)

    where p is one of the best members, a is a member, and b is a member or a beaten parent from an
    archive. F and the crossover rate are drawn around remembered means of those that succeeded. A
    coordinate that leaves the box goes halfway from x to the wall. Choose it for rugged problems
    whose variables act in groups or are whole numbers, and give it `maxfev`: the population
    shrinks linearly over the budget.

    The paper trims the archive at random. Here a newcomer to a full archive takes a random place,
    and a shrinking archive loses its last places. The population's size follows the evaluations
    spent before each iteration, which is one iteration behind the paper's.

    Parameters
    ----------
    population_size : int or None, default=None
        The first size. None means the paper's 18 D at its budget of 10,000 D, less with a smaller
        budget, and from 10 to 2,000.
    final_population_size : int, default=4
        The last size.
    memory_size : int, default=6
        H: how many means are remembered.
    best_share : float, default=0.11
        The share of the population from which p is drawn; at least two members.
    archive_rate : float, default=2.6
        The archive's size, as a multiple of the population's.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.DifferentialEvolution : Differential evolution with rates that you choose.
    skswarm.CMAES : For variables that interact strongly.

    References
    ----------
    Tanabe and Fukunaga, "Improving the search performance of SHADE using linear population size
    reduction", IEEE Congress on Evolutionary Computation, 2014.

    Examples
    --------
    >>> from skswarm import LSHADE, problems
    >>> problem = problems.get("rastrigin", 2, shift=True)
    >>> method = LSHADE(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "lshade"

    population_size: int | None = parameter(None, OrNone(Whole(4)), kw_only=False)
    final_population_size: int = parameter(4, Whole(4))
    memory_size: int = parameter(6, Whole(1, 10_000))
    best_share: float = parameter(0.11, Number(0, 1))
    archive_rate: float = parameter(2.6, Number(0, 10))

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        spec = context.spec
        if parameters["population_size"] is None:
            size = whole_rounds(size_for_budget(spec.dim, spec.budget), context.width)
            parameters = parameters | {
                "population_size": max(size, parameters["final_population_size"])
            }
        yield Evolve(self._name, LSHADERule(spec, **parameters))
