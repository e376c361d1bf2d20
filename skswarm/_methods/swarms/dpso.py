"""Dimension-wise particle swarm optimization."""

from typing import ClassVar, Self

from skswarm._checks import Number, OrNone, Whole, flag
from skswarm._methods.base import Optimizer
from skswarm._methods.swarms.dpso_rule import DimensionWiseRule
from skswarm._types import Seed

_COEFFICIENTS = (
    "inertia",
    "noise",
    "social",
    "social_probability",
    "cognitive",
    "cognitive_probability",
    "velocity_limit",
)
# c0 to c6 of Tables A1-A3, by dimension.
_PRESETS = {
    7: (0.862056, 0.859008, 0.620299, 0.526893, 0.103819, 0.986512, 0.801248),
    14: (0.507646, 0.438668, 1.0, 0.308361, 1.0, 0.655705, 0.970521),
    21: (0.734627, 0.712416, 0.891312, 1.0, 0.767508, 0.853393, 0.786354),
}


class DimensionWisePSO(Optimizer):
    """Dimension-wise PSO, for few particles in many dimensions.

    In each coordinate, the pulls towards the swarm's best g and the particle's best p are
    switched on or off at random (bits b3 and b5), and noise in proportion to the speed is added::

        v = c0 v + c1 U(-1, 1) |v| + c2 b3 (g - x) + c4 b5 (p - x);    x = x + v

    A particle stops on a wall with its velocity reversed. Choose it when only a handful of
    points can be evaluated at a time. The paper's fitness log is ``cache=True``. The paper gives
    no first velocities; here they are uniform within the limit.

    The default c0 to c6 were found by `self_tune`, with 20 particles. It started from the paper's
    values for 14 variables: 0.507646, 0.438668, 1, 0.308361, 1, 0.655705 and 0.970521. `preset`
    gives the paper's set-ups.

    Parameters
    ----------
    population_size : int, default=20
        The number of particles. The paper has 5.
    inertia : float, default=0.521
        c0.
    noise : float, default=0.445
        c1.
    social, social_probability : float, default=1.105 and 0.251
        c2 and c3: the strength and the chance of the pull towards g.
    cognitive, cognitive_probability : float, default=0.941 and 0.963
        c4 and c5: the same for p.
    velocity_limit : float, default=0.691
        c6, as a share of each variable's range.
    decimals : int or None, default=None
        Round positions to this many decimals, on a scale that runs from -1 to 1 across the box.
        The paper has 6.
    random_ties : bool, default=True
        An equal cost replaces a best point with probability 1 / population_size (eq. 1-2).
    warp : bool, default=True
        A particle that did not move goes to a random point. The swarm then never stops
        exploring, so `tol` does not end the run.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.PSO : The plain particle swarm.
    skswarm.self_tune : Tunes a method's parameters to your problems.

    References
    ----------
    Schlauwitz and Musilek, "Dimension-wise particle swarm optimization: evaluation and
    comparative analysis", Applied Sciences 11, 6201, 2021.

    Examples
    --------
    >>> from skswarm import DimensionWisePSO, problems
    >>> problem = problems.get("levy", 2, shift=True)
    >>> method = DimensionWisePSO(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "dpso"
    _rule = DimensionWiseRule
    _checks: ClassVar = {
        "population_size": Whole(1),
        "inertia": Number(0, 1),
        "noise": Number(0, 1),
        "social": Number(0, 2),
        "social_probability": Number(0, 1),
        "cognitive": Number(0, 2),
        "cognitive_probability": Number(0, 1),
        "velocity_limit": Number(0, 1, strict=True),
        "decimals": OrNone(Whole(0, 15)),
        "random_ties": flag,
        "warp": flag,
    }

    def __init__(
        self,
        population_size: int = 20,
        *,
        inertia: float = 0.521,
        noise: float = 0.445,
        social: float = 1.105,
        social_probability: float = 0.251,
        cognitive: float = 0.941,
        cognitive_probability: float = 0.963,
        velocity_limit: float = 0.691,
        decimals: int | None = None,
        random_ties: bool = True,
        warp: bool = True,
        random_state: Seed = None,
    ) -> None:
        self.population_size = population_size
        self.inertia = inertia
        self.noise = noise
        self.social = social
        self.social_probability = social_probability
        self.cognitive = cognitive
        self.cognitive_probability = cognitive_probability
        self.velocity_limit = velocity_limit
        self.decimals = decimals
        self.random_ties = random_ties
        self.warp = warp
        self.random_state = random_state

    @classmethod
    def preset(cls, dim: int) -> Self:
        """The paper's set-up: five particles, six decimals and the values that it tuned.

        Parameters
        ----------
        dim : {7, 14, 21}
            The dimension that the values were tuned for.
        """
        if dim not in _PRESETS:
            raise ValueError(f"dim must be 7, 14 or 21, the paper's dimensions; got {dim!r}.")
        return cls(5, decimals=6).set_params(**dict(zip(_COEFFICIENTS, _PRESETS[dim], strict=True)))
