"""Hybrid cooperative particle swarm optimization."""

from skswarm._checks import Choice, Number, OrNone, Pair, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.swarms.cpso_rule import CPSOHRule


@with_parameters
class CPSOH(Optimizer):
    """Hybrid cooperative PSO: a small swarm for each group of variables, and one for them all.

    Every swarm moves by the rule of `PSO`, from rest. A particle of a small swarm is scored by
    putting its variables into the context b, which joins the bests of all the small swarms. After
    each has had its turn, b replaces a random particle of the full swarm, which takes one step
    and passes its best back in the same way. No swarm's best particle is replaced.

    Choose it where the variables, or runs of neighbouring ones, are nearly separable. An iteration
    costs ``(groups + 1) * population_size`` evaluations, in a batch for each swarm. The result's
    population is the full swarm.

    Personal bests are not scored again when b changes, and the particle to replace comes from the
    whole swarm and not its first half, both as Liang et al. (2006) ran it. b starts as the best
    point of the full swarm.

    Parameters
    ----------
    population_size : int, default=10
        The number of particles in each swarm, at least 2.
    groups : int or None, default=None
        K: the variables are split, in order, into this many groups of nearly equal size. None, or
        more than there are variables, gives each its own.
    inertia : float or (float, float), default=(0.9, 0.4)
        w. A pair falls linearly over the run.
    cognitive : float, default=1.49
        c1.
    social : float, default=1.49
        c2.
    velocity_limit : float or None, default=1.0
        Vmax, as a share of each variable's range.
    boundary : {"absorb", "bounce", "clip"}, default="bounce"
        As for `PSO`.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.CLPSO : A swarm for costs with many minima.
    skswarm.CSO : A swarm for hundreds of variables.

    References
    ----------
    van den Bergh and Engelbrecht, "A cooperative approach to particle swarm optimization",
    IEEE Trans. Evol. Comput. 8(3), 2004.

    Examples
    --------
    >>> from skswarm import CPSOH, problems
    >>> problem = problems.get("sphere", 4, shift=True)
    >>> method = CPSOH(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "cpso-h"
    _rule = CPSOHRule

    population_size: int = parameter(10, Whole(2), kw_only=False)
    groups: int | None = parameter(None, OrNone(Whole(1)))
    inertia: float | tuple[float, float] = parameter((0.9, 0.4), Pair(Number(-1, 2)))
    cognitive: float = parameter(1.49, Number(0))
    social: float = parameter(1.49, Number(0))
    velocity_limit: float | None = parameter(1.0, OrNone(Number(0, strict=True)))
    boundary: str = parameter("bounce", Choice("absorb", "bounce", "clip"))
