"""Particle swarm multi-search space augmentation optimization."""

from collections.abc import Iterator
from typing import Any

from skswarm._checks import Choice, Number, OrNone, Whole
from skswarm._engine.plan.stages import Context, Evolve, Stage
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.swarms.psmsao_rule import PrimitiveRule, StochasticRule


@with_parameters
class PSMSAO(Optimizer):
    """A swarm with one particle for each decimal place, whose sum is the point.

    The first particle holds the leading part of every coordinate, and each of the others a digit
    from -9 to 9, worth a tenth of the one before. The paper leaves both of its forms incomplete,
    so what follows is this library's reading. In both, a digit that improves the sum is carried
    into it, and the particle counts from 0 again.

    In the stochastic form, each particle moves in its own space of digits by eq. 1-2::

        v = w v + c1 r (p - x) + c2 r (g - x);    x = x + v

    Its rounded position is tried with the others at their best, and the best of these trials is
    kept if it improves. Alone in its space, a particle has p = g and would come to rest there. So
    when it returns, it is sent off to random digits in one coordinate, and in each other with
    probability 1 / D.

    The primitive form scans each place in turn, from coarse to fine. It tries every combination of
    digits if one such pass fits `maxfev` (a million points if there is none), which takes 19**D
    points a place. Otherwise it scans one coordinate at a time, and stays at a place while that
    helps. Passes repeat until one finds nothing.

    Choose it for separable functions, or for answers with few decimals. **It looks better when the
    optimum is on round numbers**: it hits 0 or 1 exactly, and its whole steps hop between minima
    that lie 1 apart, as Rastrigin's do.

    Parameters
    ----------
    places : int, default=8
        P, the number of particles, from 1 to 15. The paper has 3.
    first_place : int or None, default=None
        The first particle moves in steps of ``10**first_place``. The paper has 0. None takes for
        each variable the finest power of ten that crosses its range in 20 steps.
    variant : {"stochastic", "primitive"}, default="stochastic"
        The primitive form is random only in its starting point, and ignores the next three.
    inertia : float, default=0.4
        w, the paper's epsilon, for which it gives no value.
    cognitive, social : float, default=0.12 and 1.2
        c1 and c2. Since p = g, only their sum matters.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.CPSOH : A swarm for each group of variables.
    skswarm.PSO : The plain particle swarm.

    References
    ----------
    Donkor, "The particle swarm multi-search space augmentation optimization".

    Examples
    --------
    >>> from skswarm import PSMSAO, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = PSMSAO(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "psmsao"

    places: int = parameter(8, Whole(1, 15), kw_only=False)
    first_place: int | None = parameter(None, OrNone(Whole(-280, 280)))
    variant: str = parameter("stochastic", Choice("stochastic", "primitive"))
    inertia: float = parameter(0.4, Number(-1, 1))
    cognitive: float = parameter(0.12, Number(0))
    social: float = parameter(1.2, Number(0))

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        grid = {name: parameters[name] for name in ("places", "first_place")}
        if parameters["variant"] == "primitive":
            yield Evolve(self._name, PrimitiveRule(context.spec, **grid))
        else:
            pull = parameters["cognitive"] + parameters["social"]
            motion = {"inertia": parameters["inertia"], "acceleration": pull}
            yield Evolve(self._name, StochasticRule(context.spec, **grid, **motion))
