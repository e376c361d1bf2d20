"""The fully informed particle swarm."""

from skswarm._checks import Choice, Number, OrNone, Whole
from skswarm._kernels.boundary import RULES
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.swarms.fips_rule import FIPSRule


@with_parameters
class FIPS(Optimizer):
    """Fully informed particle swarm, on the U-ring.

    A particle is pulled towards the personal bests of both its neighbours on a ring, and neither
    towards its own nor towards the swarm's::

        v = chi (v + c r1 (p[i-1] - x) + c r2 (p[i+1] - x));    x = x + v

    News travels slowly round the ring, so it converges late and seldom too early. Choose it for
    functions with many shallow minima over one bowl, given a generous budget.

    The neighbours are not weighted by their costs, and the whole swarm moves before any best is
    updated. The paper has other neighbourhoods too; this is the one that Liang et al. (2006) ran.

    Parameters
    ----------
    population_size : int, default=40
        The number of particles, at least 3.
    acceleration : float, default=2.05
        c, above 2. chi is the constriction factor for phi = 2 c, as in `PSO`: 0.7298 by default.
    velocity_limit : float or None, default=0.5
        Vmax, as a share of each variable's range.
    boundary : str, default="bounce"
        As for `PSO`.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.PSO : The plain particle swarm.
    skswarm.UPSO : A blend of a global swarm and a ring.

    References
    ----------
    Mendes, Kennedy and Neves, "The fully informed particle swarm: simpler, maybe better",
    IEEE Trans. Evol. Comput. 8(3), 2004.

    Examples
    --------
    >>> from skswarm import FIPS, problems
    >>> problem = problems.get("levy", 2, shift=True)
    >>> method = FIPS(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "fips"
    _rule = FIPSRule

    population_size: int = parameter(40, Whole(3), kw_only=False)
    acceleration: float = parameter(2.05, Number(2, strict=True))
    velocity_limit: float | None = parameter(0.5, OrNone(Number(0, strict=True)))
    boundary: str = parameter("bounce", Choice(*RULES))
