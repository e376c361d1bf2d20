"""The bat algorithm."""

from typing import ClassVar

from skswarm._checks import Choice, Number, OrNone, Pair, Whole
from skswarm._methods.base import Optimizer
from skswarm._methods.population.bat_rule import BatRule
from skswarm._types import Seed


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
    _checks: ClassVar = {
        "population_size": Whole(1),
        "frequency": Pair(Number(-100, 100)),
        "loudness": Number(0, 100, strict=True),
        "loudness_decay": Number(0, 1, strict=True),
        "pulse_rate": Number(0, 1),
        "pulse_growth": OrNone(Number(0, strict=True)),
        "local_step": OrNone(Number(0, strict=True)),
        "updating": Choice("deferred", "immediate"),
    }

    def __init__(
        self,
        population_size: int = 40,
        *,
        frequency: float | tuple[float, float] = (0, 2),
        loudness: float = 1.0,
        loudness_decay: float = 0.9,
        pulse_rate: float = 0.5,
        pulse_growth: float | None = 0.9,
        local_step: float | None = None,
        updating: str = "deferred",
        random_state: Seed = None,
    ) -> None:
        self.population_size = population_size
        self.frequency = frequency
        self.loudness = loudness
        self.loudness_decay = loudness_decay
        self.pulse_rate = pulse_rate
        self.pulse_growth = pulse_growth
        self.local_step = local_step
        self.updating = updating
        self.random_state = random_state
