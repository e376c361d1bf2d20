"""Differential evolution."""

from skswarm._checks import Choice, Number, Pair, Whole
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.evolution.de_rule import STRATEGIES, DERule


@with_parameters
class DifferentialEvolution(Optimizer):
    """Differential evolution, with SciPy's twelve strategies.

    Each member x is challenged by a trial that mixes its coordinates with those of a mutant. With
    b the best member, and r1 to r5 other members drawn at random, the mutant is::

        best1            b + F (r1 - r2)
        rand1            r3 + F (r1 - r2)
        currenttobest1   x + F (r1 - r2 + b - x)
        randtobest1      r3 + F (r1 - r2 + b - r3)
        best2            b + F (r1 - r2 + r3 - r4)
        rand2            r5 + F (r1 - r2 + r3 - r4)

    The trial takes the member's place unless it is worse. For SciPy's own arguments, defaults and
    result, use `differential_evolution`.

    Parameters
    ----------
    population_size : int, default=50
        NP, the number of members. It is a count, where SciPy's `popsize` is a multiplier.
    strategy : str, default="randtobest1bin"
        A mutant from the table, followed by the crossover. "bin" takes each coordinate from the
        mutant with probability CR, and at least one. "exp" takes a run of neighbouring
        coordinates, which goes on with probability CR.
    mutation : float or (float, float), default=(0.5, 1.0)
        F, from 0 to 2. A pair is a range, from which each iteration draws its own F.
    recombination : float, default=0.9
        CR. Low values suit a cost that is a sum of terms in one variable each.
    updating : {"deferred", "immediate"}, default="deferred"
        "deferred" evaluates an iteration's trials as one batch. "immediate" settles each trial
        before it makes the next, which often saves evaluations, but leaves `workers` and
        `vectorized` one point at a time.
    boundary : {"midpoint", "random"}, default="midpoint"
        A coordinate that leaves the box is put halfway from the member to the wall, or is drawn
        again, as in SciPy.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.differential_evolution : Takes SciPy's arguments for this method.
    skswarm.LSHADE : Differential evolution that adapts its rates.

    References
    ----------
    Storn and Price, Journal of Global Optimization 11, 1997, with the strategies as
    `scipy.optimize.differential_evolution` defines them.

    Examples
    --------
    >>> from skswarm import DifferentialEvolution, problems
    >>> problem = problems.get("rosenbrock", 2, shift=True)
    >>> method = DifferentialEvolution(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "de"
    _rule = DERule
    _is_steady = True

    population_size: int = parameter(50, Whole(3), kw_only=False)
    strategy: str = parameter("randtobest1bin", Choice(*STRATEGIES))
    mutation: float | tuple[float, float] = parameter((0.5, 1.0), Pair(Number(0, 2)))
    recombination: float = parameter(0.9, Number(0, 1))
    updating: str = parameter("deferred", Choice("deferred", "immediate"))
    boundary: str = parameter("midpoint", Choice("midpoint", "random"))
