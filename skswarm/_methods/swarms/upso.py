"""Unified particle swarm optimization."""

from skswarm._checks import Choice, Number, OrNone, Whole
from skswarm._kernels.boundary import RULES
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.swarms.upso_rule import UPSORule


@with_parameters
class UPSO(Optimizer):
    """Unified PSO: a blend of the global swarm and the ring.

    With g the swarm's best, and l the best of a particle and its two neighbours on a ring::

        G = chi (v + c r1 (p - x) + c r2 (g - x))
        L = chi (v + c r3 (p - x) + c r4 (l - x))
        v = u G + (1 - u) L;    x = x + v

    Choose it to set, with one number, how far to trade the speed of global `PSO` for the caution
    of the ring. The paper's variant with a normal mutation is left out, and the whole swarm moves
    before any best is updated.

    Parameters
    ----------
    population_size : int, default=40
        The number of particles, at least 1.
    unification : float, default=0.1
        u: 1 is the global swarm, and 0 the ring. The default comes near the tables of Liang et
        al. (2006). At 0.5 the two sets of random numbers average out, and a small swarm stalls.
    acceleration : float, default=2.05
        c, above 2. chi is the constriction factor for phi = 2 c, as in `PSO`: 0.7298 by default.
    velocity_limit : float or None, default=0.2
        Vmax, as a share of each variable's range.
    boundary : str, default="bounce"
        As for `PSO`.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.PSO : The plain particle swarm.
    skswarm.FIPS : A swarm in which every neighbour attracts.

    References
    ----------
    Parsopoulos and Vrahatis, "UPSO: a unified particle swarm optimization scheme", ICCMSE 2004.

    Examples
    --------
    >>> from skswarm import UPSO, problems
    >>> problem = problems.get("levy", 2, shift=True)
    >>> method = UPSO(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "upso"
    _rule = UPSORule

    population_size: int = parameter(40, Whole(1), kw_only=False)
    unification: float = parameter(0.1, Number(0, 1))
    acceleration: float = parameter(2.05, Number(2, strict=True))
    velocity_limit: float | None = parameter(0.2, OrNone(Number(0, strict=True)))
    boundary: str = parameter("bounce", Choice(*RULES))
