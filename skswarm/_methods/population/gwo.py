"""The grey wolf optimizer."""

from skswarm._checks import Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.population.gwo_rule import WolfRule


@with_parameters
class GreyWolf(Optimizer):
    """The grey wolf optimizer (GWO), which samples around the three best points seen.

    With a falling from 2 to 0 over the run, and fresh numbers for each leader L and variable::

        y = L - a U(-1, 1) |U(0, 2) L - x|;    x = mean of the three y

    **It looks good only when the optimum is at the origin**, because its steps shrink with the
    leaders' distance from there. Choose it to compare with published results.

    An origin more than ten widths from the box is moved to that distance, lest every step
    overshoot. A beaten leader steps down a rank; the authors' program forgets it.

    Parameters
    ----------
    population_size : int, default=30
        The number of wolves, at least 3.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.Auto : The default, which combines several searches.
    skswarm.compare : Sets optimizers side by side on your problems.

    References
    ----------
    Mirjalili, Mirjalili and Lewis, Advances in Engineering Software 69, 2014.

    Examples
    --------
    >>> from skswarm import GreyWolf, problems
    >>> problem = problems.get("sphere", 2, shift=True)
    >>> method = GreyWolf(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds, polish=True).fun_ < 1e-6
    True
    """

    _name = "gwo"
    _rule = WolfRule

    population_size: int = parameter(30, Whole(3), kw_only=False)
