"""Fitness-distance-ratio particle swarm optimization."""

from skswarm._checks import Choice, Number, OrNone, Pair, Whole
from skswarm._kernels.boundary import RULES
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.swarms.fdr_rule import FDRRule


@with_parameters
class FDRPSO(Optimizer):
    """Fitness-distance-ratio PSO.

    A third pull leads to a point n that is both near and good. Its coordinate d comes from the
    personal best p[j] with the largest ``(f(p) - f(p[j])) / |p[j][d] - p[d]|``::

        v = w v + c1 r1 (p - x) + c2 r2 (g - x) + c3 r3 (n - x);    x = x + v

    Choose it over `PSO` for precise answers on functions with few minima. The search for n takes
    time in proportion to the swarm's size, so it costs more per evaluation than the other swarms.

    The ratio is measured from the particle's own best p, as Liang et al. (2006) ran it; the paper
    measures from x. Where no better particle differs from p, n takes p's coordinate. The whole
    swarm moves before any best is updated.

    Parameters
    ----------
    population_size : int, default=40
        The number of particles, at least 1.
    inertia : float or (float, float), default=(0.9, 0.4)
        w. A pair falls linearly over the run.
    cognitive : float, default=1.0
        c1.
    social : float, default=1.0
        c2.
    neighbour : float, default=2.0
        c3.
    velocity_limit : float or None, default=0.2
        Vmax, as a share of each variable's range.
    boundary : str, default="bounce"
        As for `PSO`.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.PSO : The plain particle swarm.
    skswarm.CLPSO : A swarm for costs with many minima.

    References
    ----------
    Peram, Veeramachaneni and Mohan, "Fitness-distance-ratio based particle swarm optimization",
    IEEE Swarm Intelligence Symposium, 2003.

    Examples
    --------
    >>> from skswarm import FDRPSO, problems
    >>> problem = problems.get("levy", 2, shift=True)
    >>> method = FDRPSO(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "fdr"
    _rule = FDRRule

    population_size: int = parameter(40, Whole(1), kw_only=False)
    inertia: float | tuple[float, float] = parameter((0.9, 0.4), Pair(Number(-1, 2)))
    cognitive: float = parameter(1.0, Number(0))
    social: float = parameter(1.0, Number(0))
    neighbour: float = parameter(2.0, Number(0))
    velocity_limit: float | None = parameter(0.2, OrNone(Number(0, strict=True)))
    boundary: str = parameter("bounce", Choice(*RULES))
