"""Comprehensive learning particle swarm optimization."""

from skswarm._checks import Choice, Number, OrNone, Pair, Whole, flag
from skswarm._kernels.boundary import RULES
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.swarms.clpso_rule import CLPSORule


@with_parameters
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

    population_size: int = parameter(40, Whole(3), kw_only=False)
    inertia: float | tuple[float, float] = parameter((0.9, 0.4), Pair(Number(-1, 2)))
    acceleration: float = parameter(1.49445, Number(0))
    refreshing_gap: int = parameter(7, Whole(0))
    learning_probability: float | tuple[float, float] = parameter((0.05, 0.5), Pair(Number(0, 1)))
    reset_on_improvement: bool = parameter(False, flag)
    updating: str = parameter("deferred", Choice("deferred", "immediate"))
    velocity_limit: float | None = parameter(0.2, OrNone(Number(0, strict=True)))
    boundary: str = parameter("skip", Choice(*RULES))
    final_population_size: int | None = parameter(None, OrNone(Whole(3)))
