"""The bat algorithm."""

from skswarm._checks import Choice, Number, OrNone, Pair, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.population.bat_rule import BatRule


@with_parameters
class Bat(Optimizer):
    """The bat algorithm: random steps around the best point, mixed with flights.

    With g the best point seen and F one uniform frequency, a bat proposes::

        v = v + F (x - g);    y = x + v

    or, with probability 1 - R, a local step ``y = g + 0.05 W mean(A) U(-1, 1)``. It moves there
    with probability A if y is no worse; then ``A = alpha A`` and ``R = R0 (1 - exp(-gamma t))``.

    The local step does nearly all of the work, so it acts as a hill climber and stays in the first
    basin that it finds. Choose it to compare with published results. The factor 0.05 W, with W the
    variable's range, is not in the paper, whose step suits only boxes about 20 wide.

    Parameters
    ----------
    population_size : int, default=40
        The number of bats.
    frequency : float or (float, float), default=(0, 2)
        The range of F. Yang's demonstration program has (-2, 0), which pulls towards g.
    loudness : float, default=1.0
        A at the start.
    loudness_decay : float, default=0.9
        alpha. 1 keeps the loudness fixed.
    pulse_rate : float, default=0.5
        R0, which is also R until a bat first moves.
    pulse_growth : float or None, default=0.9
        gamma. None keeps the pulse rate fixed.
    local_step : float or None, default=None
        Make the local step normal, with this fixed deviation in the variables' own units. Yang's
        demonstration program has 0.001.
    updating : {"deferred", "immediate"}, default="deferred"
        "immediate" evaluates each move before the next is made, as the authors do. "deferred" makes
        each iteration one batch, which workers can share.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.PSO : The plain particle swarm.
    skswarm.compare : Sets optimizers side by side on your problems.

    References
    ----------
    Yang, "A new metaheuristic bat-inspired algorithm", NICSO 2010.

    Examples
    --------
    >>> from skswarm import Bat, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = Bat(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds, polish=True).fun_ < 1e-6
    True
    """

    _name = "bat"
    _rule = BatRule

    population_size: int = parameter(40, Whole(1), kw_only=False)
    frequency: float | tuple[float, float] = parameter((0, 2), Pair(Number(-100, 100)))
    loudness: float = parameter(1.0, Number(0, 100, strict=True))
    loudness_decay: float = parameter(0.9, Number(0, 1, strict=True))
    pulse_rate: float = parameter(0.5, Number(0, 1))
    pulse_growth: float | None = parameter(0.9, OrNone(Number(0, strict=True)))
    local_step: float | None = parameter(None, OrNone(Number(0, strict=True)))
    updating: str = parameter("deferred", Choice("deferred", "immediate"))
