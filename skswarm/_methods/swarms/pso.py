"""Particle swarm optimization."""

from skswarm._checks import Choice, Number, OrNone, Pair, Whole, flag
from skswarm._kernels.boundary import RULES
from skswarm._kernels.topology import TOPOLOGIES
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.swarms.pso_rule import PSORule


@with_parameters
class PSO(Optimizer):
    """Particle swarm optimization, with inertia or constriction.

    Each particle is pulled towards its own best point p and its neighbourhood's best g, with
    fresh uniform numbers for every coordinate::

        v = w v + c1 r1 (p - x) + c2 r2 (g - x);    x = x + v

    It is the cheapest method per evaluation and converges quickly. On problems with many minima,
    prefer a ring neighbourhood or `CLPSO`. The whole swarm moves before any best is updated, so
    that each iteration is one batch.

    Parameters
    ----------
    population_size : int, default=40
        The number of particles.
    inertia : float or (float, float), default=0.729
        w. A pair, such as (0.9, 0.4), falls linearly over the run.
    cognitive, social : float or None, default=None
        c1 and c2. None means 1.49445, or 2.05 with `constriction`.
    constriction : bool, default=False
        Multiply the whole update, with w = 1, by Clerc and Kennedy's factor
        ``2 / (phi - 2 + sqrt(phi**2 - 4 phi))``, where phi = c1 + c2 > 4. `inertia` is unused.
    topology : {"global", "ring", "von_neumann"}, default="global"
        The neighbourhood: the whole swarm; a particle and the one on either side; or the four
        around it on the most nearly square grid, which wraps both ways.
    velocity_limit : float or None, default=0.2
        Vmax, as a share of each variable's range.
    boundary : str, default="bounce"
        For a coordinate that leaves the box. "absorb", "bounce" and "clip" stop it on the wall,
        and zero, reverse or keep its velocity. "reflect" mirrors it, "wrap" brings it in from the
        opposite wall and "random" draws it again. With "skip" the particle flies on, and is not
        evaluated until it returns.
    final_population_size : int or None, default=None
        Drop the worst particles so that the swarm shrinks linearly to this size, as
        Morales-Castaneda et al. (2020) propose.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.CLPSO : A swarm for costs with many minima.
    skswarm.Auto : The default, which combines several searches.

    References
    ----------
    Kennedy and Eberhart (1995), as given in eq. 1-4 of Liang, Qin, Suganthan and Baskar,
    IEEE Transactions on Evolutionary Computation 10(3), 2006.

    Examples
    --------
    >>> from skswarm import PSO, problems
    >>> problem = problems.get("levy", 2, shift=True)
    >>> method = PSO(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "pso"
    _rule = PSORule
    _is_steady = True

    population_size: int = parameter(40, Whole(1), kw_only=False)
    inertia: float | tuple[float, float] = parameter(0.729, Pair(Number(-1, 2)))
    cognitive: float | None = parameter(None, OrNone(Number(0)))
    social: float | None = parameter(None, OrNone(Number(0)))
    constriction: bool = parameter(False, flag)
    topology: str = parameter("global", Choice(*TOPOLOGIES))
    velocity_limit: float | None = parameter(0.2, OrNone(Number(0, strict=True)))
    boundary: str = parameter("bounce", Choice(*RULES))
    final_population_size: int | None = parameter(None, OrNone(Whole(1)))
