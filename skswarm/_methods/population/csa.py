"""Crow search."""

from skswarm._checks import Number, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.population.csa_rule import CrowRule


@with_parameters
class CrowSearch(Optimizer):
    """Crow search (CSA), in which each crow follows another to the best point that it remembers.

    With m the memory of a random crow and r one uniform number for all variables::

        y = x + fl r (m - x)

    With probability AP, y is instead uniform in the box. The crow moves, better or not, unless y
    is outside the box; such a point is not evaluated, although the author's program scores it.

    Choose it for a few coupled variables: it is cheap and indifferent to rotation, but slow with
    many more variables than crows. **It looks better when the optimum is at the centre of the
    box**, since flights that pass a wall are lost.

    Parameters
    ----------
    population_size : int, default=20
        The number of crows, at least 2.
    awareness : float, default=0.1
        AP, the chance of a random move.
    flight_length : float, default=2.0
        fl. Above 1, a crow can overshoot the memory.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.PSO : The plain particle swarm.
    skswarm.compare : Sets optimizers side by side on your problems.

    References
    ----------
    Askarzadeh, Computers & Structures 169, 2016.

    Examples
    --------
    >>> from skswarm import CrowSearch, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = CrowSearch(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "csa"
    _rule = CrowRule

    population_size: int = parameter(20, Whole(2), kw_only=False)
    awareness: float = parameter(0.1, Number(0, 1))
    flight_length: float = parameter(2.0, Number(0, strict=True))
