"""Moth-flame optimization."""

from skswarm._checks import Number, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.population.mfo_rule import MothRule


@with_parameters
class MothFlame(Optimizer):
    """Moth-flame optimization (MFO), in which moths spiral around the best points seen.

    The flames F are the best N points seen, best first. Over the run, the number n of active
    flames falls from N to 1, and a from -1 to -2. For moth i, with s ~ U(a, 1) for each variable::

        x = |F[i] - x| exp(b s) cos(2 pi s) + F[min(i, n)]

    A moth beyond n measures its distance to its own flame, as in the author's program; the paper
    uses flame n for both.

    Choose it for a few variables, where it is accurate. **It looks better when the optimum is at
    the centre of the box**: nearer a wall, some variables tend to stick on it for good.

    Parameters
    ----------
    population_size : int, default=30
        N, the number of moths, at least 2.
    spiral : float, default=1.0
        b, the growth rate of the logarithmic spiral.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.PSO : The plain particle swarm.
    skswarm.compare : Sets optimizers side by side on your problems.

    References
    ----------
    Mirjalili, Knowledge-Based Systems 89, 2015.

    Examples
    --------
    >>> from skswarm import MothFlame, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = MothFlame(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "mfo"
    _rule = MothRule

    population_size: int = parameter(30, Whole(2), kw_only=False)
    spiral: float = parameter(1.0, Number(-10, 10))
