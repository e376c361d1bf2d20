"""Hybrid cooperative particle swarm optimization."""

from typing import ClassVar

from skswarm._checks import Choice, Number, OrNone, Pair, Whole
from skswarm._methods.base import Optimizer
from skswarm._methods.swarms.cpso_rule import CPSOHRule
from skswarm._types import Seed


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
    _checks: ClassVar = {
        "population_size": Whole(2),
        "groups": OrNone(Whole(1)),
        "inertia": Pair(Number(-1, 2)),
        "cognitive": Number(0),
        "social": Number(0),
        "velocity_limit": OrNone(Number(0, strict=True)),
        "boundary": Choice("absorb", "bounce", "clip"),
    }

    def __init__(
        self,
        population_size: int = 10,
        *,
        groups: int | None = None,
        inertia: float | tuple[float, float] = (0.9, 0.4),
        cognitive: float = 1.49,
        social: float = 1.49,
        velocity_limit: float | None = 1.0,
        boundary: str = "bounce",
        random_state: Seed = None,
    ) -> None:
        self.population_size = population_size
        self.groups = groups
        self.inertia = inertia
        self.cognitive = cognitive
        self.social = social
        self.velocity_limit = velocity_limit
        self.boundary = boundary
        self.random_state = random_state
