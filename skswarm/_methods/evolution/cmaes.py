"""The covariance matrix adaptation evolution strategy."""

import dataclasses
from collections.abc import Iterator
from typing import Any

from skswarm._checks import Choice, Number, OrNone, Whole
from skswarm._engine.plan.stages import Context, Evolve, Stage, whole_rounds
from skswarm._methods.base import Optimizer, parameter, with_parameters
from skswarm._methods.evolution.cmaes_rates import MOST_FULL_VARIABLES, usual_size
from skswarm._methods.evolution.cmaes_rule import CMAESRule

MOST_MATRIX_VARIABLES = 10_000


@with_parameters
class CMAES(Optimizer):
    """CMA-ES with the active update, diagonal decoding and restarts.

    It samples ``x = m + sigma D sqrt(C) z`` with normal z, moves the mean m to the better half,
    and learns the step size sigma, the scales D and the correlations C from the ranks of all
    samples. Choose it for rotated or ill-conditioned problems, smooth or not.

    Samples are folded into the box by a smooth map that mirrors at the walls, so there is no
    penalty to tune and an optimum on a wall is an ordinary minimum. Integer variables keep a
    least spread. Each run starts at the best of one uniform population (`x0` joins the first).
    It ends when its samples agree to `tol`, its costs are level or it has long made no progress.
    ``tol=0`` counts as 1e-14 here, so the last restart may end with budget left.

    Those rules are not the paper's, and three more differ from it. C is decomposed only after it
    has changed by about a tenth. A change that would take three quarters of the variance in some
    direction is halved until it does not, where the paper scales it to that limit. And sigma grows
    at most e-fold in an iteration, with sigma D held to half of each variable's range.

    Parameters
    ----------
    population_size : int or None, default=None
        Lambda in the first run, at least 4. None means ``4 + floor(3 ln n)`` for n variables.
    step_size : float, default=0.25
        The first standard deviation, as a share of each variable's range.
    covariance : {"auto", "full", "diagonal"}, default="auto"
        "diagonal" learns the scales alone, in linear time and memory. "auto" is "full" up to 200
        variables. "full" takes at most 10,000.
    restarts : int, default=9
        How many more runs follow the first, if the budget lasts.
    population_growth : float, default=2
        The factor on the population at each restart, until it holds a million coordinates.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.LSHADE : Differential evolution that adapts its rates.
    skswarm.Auto : The default, which combines several searches.

    References
    ----------
    Akimoto and Hansen, "Diagonal acceleration for covariance matrix adaptation evolution
    strategies", Evolutionary Computation 28(3), 2020.

    Examples
    --------
    >>> from skswarm import CMAES, problems
    >>> problem = problems.get("rosenbrock", 2, shift=True)
    >>> method = CMAES(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "cma-es"

    population_size: int | None = parameter(None, OrNone(Whole(4)), kw_only=False)
    step_size: float = parameter(0.25, Number(0, 1, strict=True))
    covariance: str = parameter("auto", Choice("auto", "full", "diagonal"))
    restarts: int = parameter(9, Whole(0))
    population_growth: float = parameter(2, Number(1, 10))

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        spec, form = context.spec, parameters["covariance"]
        if form == "full" and spec.dim > MOST_MATRIX_VARIABLES:
            raise ValueError("covariance='full' takes at most 10,000 variables; use 'diagonal'.")
        diagonal = form == "diagonal" or (form == "auto" and spec.dim > MOST_FULL_VARIABLES)
        first_size = size = parameters["population_size"] or whole_rounds(
            usual_size(spec.dim), context.width
        )
        for _ in range(parameters["restarts"] + 1):
            rule = CMAESRule(spec, int(size), parameters["step_size"], diagonal)
            yield Evolve(self._name, rule)
            spec = dataclasses.replace(context.remaining_spec(), guesses=spec.guesses[:0])
            # Growth stops at a million coordinates, so that no restart runs out of memory.
            size = min(size * parameters["population_growth"], max(first_size, 1e6 / spec.dim))
