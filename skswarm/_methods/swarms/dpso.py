"""Dimension-wise particle swarm optimization."""

from typing import Self

from skswarm._checks import Number, OrNone, Whole, flag
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.swarms.dpso_rule import DimensionWiseRule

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


@with_parameters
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

    population_size: int = parameter(20, Whole(1), kw_only=False)
    inertia: float = parameter(0.521, Number(0, 1))
    noise: float = parameter(0.445, Number(0, 1))
    social: float = parameter(1.105, Number(0, 2))
    social_probability: float = parameter(0.251, Number(0, 1))
    cognitive: float = parameter(0.941, Number(0, 2))
    cognitive_probability: float = parameter(0.963, Number(0, 1))
    velocity_limit: float = parameter(0.691, Number(0, 1, strict=True))
    decimals: int | None = parameter(None, OrNone(Whole(0, 15)))
    random_ties: bool = parameter(True, flag)
    warp: bool = parameter(True, flag)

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
