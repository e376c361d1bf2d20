"""Quantum-behaved particle swarm optimization."""

from skswarm._checks import Number, Pair, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.swarms.qpso_rule import QPSORule


@with_parameters
class QPSO(Optimizer):
    """Quantum-behaved PSO.

    Particles have no velocity. Each coordinate is drawn from a Laplace distribution about a random
    point y between the particle's best p and the global best g, with either sign equally likely::

        y = r1 p + (1 - r1) g;    x = y +- alpha |x - m| ln(1 / r2)

    In type 1, m is y. In type 2 it is the mean of the personal bests, so that stragglers keep the
    steps large. Choose it as a swarm with a single setting, whose long tails make occasional jumps.

    The whole swarm moves before any best is updated, and a coordinate that leaves the box stops on
    the wall. The rule has no pull towards the origin, so it does not repeat the QPSO columns of
    Kam's Table 4, which show one.

    Parameters
    ----------
    population_size : int, default=32
        The number of particles, at least 2.
    contraction : float or (float, float), default=0.75
        alpha, the contraction-expansion coefficient. A pair, such as (1.0, 0.5), falls linearly
        over the run. Type 1 needs more than type 2: about 1.
    variant : {1, 2}, default=2
        The type.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.PSO : The plain particle swarm.
    skswarm.CSO : A swarm for hundreds of variables.

    References
    ----------
    Sun, Feng and Xu (2004), as given in section 3.2 of Kam, "Particle swarm optimisation and its
    enhancements and variants: a comparative study", honours thesis, National University of
    Singapore, 2020.

    Examples
    --------
    >>> from skswarm import QPSO, problems
    >>> problem = problems.get("levy", 2, shift=True)
    >>> method = QPSO(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "qpso"
    _rule = QPSORule

    population_size: int = parameter(32, Whole(2), kw_only=False)
    contraction: float | tuple[float, float] = parameter(0.75, Pair(Number(0, strict=True)))
    variant: int = parameter(2, Whole(1, 2))
