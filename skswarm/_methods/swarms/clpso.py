"""Comprehensive learning particle swarm optimization."""

from typing import ClassVar

from skswarm._checks import Choice, Number, OrNone, Pair, Whole, flag
from skswarm._kernels.boundary import RULES
from skswarm._methods.base import Optimizer
from skswarm._methods.swarms.clpso_rule import CLPSORule
from skswarm._types import Seed


class CLPSO(Optimizer):
    """Comprehensive learning PSO.

    Each coordinate d of a particle follows the personal best of its own exemplar f(d), which is
    the particle itself or the winner of a tournament of two others::

        v[d] = w v[d] + c r (p[f(d)][d] - x[d]);    x = x + v

    No global best pulls the swarm together, so it is slow on a single bowl and strong where
    there are many minima, above all if the variables are separable.

    Two defaults differ from the paper's flowchart. The swarm moves as one batch, so that it can be
    evaluated in parallel. And an improvement does not reset the stall counter, as in the authors'
    code; that setting comes nearer to the paper's results on the sphere.

    Parameters
    ----------
    population_size : int, default=40
        The number of particles, at least 3. The paper has 10 at 10 dimensions and 40 at 30.
    inertia : float or (float, float), default=(0.9, 0.4)
        w. A pair falls linearly over the run.
    acceleration : float, default=1.49445
        c.
    refreshing_gap : int, default=7
        m: a particle gets new exemplars after this many failures to improve.
    learning_probability : float or (float, float), default=(0.05, 0.5)
        Pc, the chance that a coordinate learns from another particle, for the first and the last
        particle. Those between follow eq. 10.
    reset_on_improvement : bool, default=False
        Whole only failures in a row, as the flowchart does.
    updating : {"deferred", "immediate"}, default="deferred"
        "immediate" evaluates each particle before the next one moves, as the flowchart does.
    velocity_limit : float or None, default=0.2
        Vmax, as a share of each variable's range.
    boundary : str, default="skip"
        As for `PSO`. The paper's "skip" leaves particles outside the box unevaluated; with
        hundreds of variables they are seldom inside, so choose "bounce".
    final_population_size : int or None, default=None
        Drop the worst particles so that the swarm shrinks linearly to this size.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.PSO : The plain particle swarm.
    skswarm.FIPS : A swarm in which every neighbour attracts.

    References
    ----------
    Liang, Qin, Suganthan and Baskar, "Comprehensive learning particle swarm optimizer for global
    optimization of multimodal functions", IEEE Trans. Evol. Comput. 10(3), 2006.

    Examples
    --------
    >>> from skswarm import CLPSO, problems
    >>> problem = problems.get("rastrigin", 2, shift=True)
    >>> method = CLPSO(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "clpso"
    _rule = CLPSORule
    _is_steady = True
    _checks: ClassVar = {
        "population_size": Whole(3),
        "inertia": Pair(Number(-1, 2)),
        "acceleration": Number(0),
        "refreshing_gap": Whole(0),
        "learning_probability": Pair(Number(0, 1)),
        "reset_on_improvement": flag,
        "updating": Choice("deferred", "immediate"),
        "velocity_limit": OrNone(Number(0, strict=True)),
        "boundary": Choice(*RULES),
        "final_population_size": OrNone(Whole(3)),
    }

    def __init__(
        self,
        population_size: int = 40,
        *,
        inertia: float | tuple[float, float] = (0.9, 0.4),
        acceleration: float = 1.49445,
        refreshing_gap: int = 7,
        learning_probability: float | tuple[float, float] = (0.05, 0.5),
        reset_on_improvement: bool = False,
        updating: str = "deferred",
        velocity_limit: float | None = 0.2,
        boundary: str = "skip",
        final_population_size: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self.population_size = population_size
        self.inertia = inertia
        self.acceleration = acceleration
        self.refreshing_gap = refreshing_gap
        self.learning_probability = learning_probability
        self.reset_on_improvement = reset_on_improvement
        self.updating = updating
        self.velocity_limit = velocity_limit
        self.boundary = boundary
        self.final_population_size = final_population_size
        self.random_state = random_state
