"""The competitive swarm optimizer."""

from collections.abc import Iterator
from typing import Any

from skswarm._checks import Choice, Number, OrNone, Whole
from skswarm._engine.plan.stages import Context, Stage, whole_rounds
from skswarm._kernels.boundary import RULES
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.swarms.cso_rule import CSORule, advice


@with_parameters
class CSO(Optimizer):
    """Competitive swarm optimizer.

    The particles meet in random pairs. Each winner stays where it is, and each loser learns from
    its winner and from the swarm's mean position::

        v = r1 v + r2 (winner - x) + phi r3 (mean - x);    x = x + v

    An iteration therefore evaluates half of the swarm; in a swarm of odd size, one particle sits
    out. With no personal or global best to crowd around, the swarm stays diverse for long. Choose
    it for hundreds or thousands of variables and a large budget.

    Velocities start at zero, as in Cheng and Jin's code, which Kam ran. Kam's text draws them at
    random.

    Parameters
    ----------
    population_size : int or None, default=None
        The number of particles, at least 2. None follows Cheng and Jin: 100, rising to 250, 500,
        1000 and 1500 at 500, 1000, 2000 and 5000 variables.
    social : float or None, default=None
        phi. None follows their advice for functions that are not separable: 0, rising to 0.05,
        0.1 and 0.2 at 500, 1000 and 2000 variables.
    boundary : str, default="clip"
        As for `PSO`.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.PSO : The plain particle swarm.
    skswarm.CPSOH : A swarm for each group of variables.

    References
    ----------
    Cheng and Jin, "A competitive swarm optimizer for large scale optimization", IEEE Trans.
    Cybernetics 45(2), 2015, as given in section 3.1 of Kam, "Particle swarm optimisation and its
    enhancements and variants: a comparative study", honours thesis, National University of
    Singapore, 2020.

    Examples
    --------
    >>> from skswarm import CSO, problems
    >>> problem = problems.get("levy", 2, shift=True)
    >>> method = CSO(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "cso"
    _rule = CSORule

    population_size: int | None = parameter(None, OrNone(Whole(2)), kw_only=False)
    social: float | None = parameter(None, OrNone(Number(0)))
    boundary: str = parameter("clip", Choice(*RULES))

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        size = parameters["population_size"] or advice(context.spec.dim)[0]
        if context.width > 1:
            size = whole_rounds(size, 2 * context.width)  # only the losers are evaluated
        return super()._plan(context, parameters | {"population_size": size})
