"""The default method."""

from collections.abc import Iterator
from typing import Any

from skswarm._engine.plan.stages import Context, Stage
from skswarm._methods.auto.model_search import open_with_models
from skswarm._methods.auto.noisy import noisy_policy
from skswarm._methods.auto.policy import policy
from skswarm._methods.auto.state import State
from skswarm._methods.auto.wide import side_by_side
from skswarm._methods.base import Optimizer


class Auto(Optimizer):
    """The default: a staged search that chooses its methods from what the run shows.

    It samples a few points, tests whether the variables interact, and descends to the nearest
    minimum. Then it divides each round among local restarts, CMA-ES and L-SHADE, and descends from
    what they find. `result.stage` names the stage that found the answer. Choose it unless you have
    a reason not to, and give it `maxfev` if you can, so that it sizes its populations to fit.

    With no limit it stops on evidence, which the result's `message` gives: descents from a growing
    sample keep ending at the same minima, or else a whole round, not the first, changes the answer
    by less than `tol` or the noise. A limit that you set is used, unless such a round leaves some
    of it and nine in ten local restarts have ended at the answer. If searches from beside the
    answer do not return to it, the run has stalled and not converged. With a `maxfev` of a few
    hundred, or a function that has few digits, models choose the points, which takes a few
    milliseconds for each. ``polish=False`` leaves out SciPy's solvers, and with them any use of
    `jac`.

    Parameters
    ----------
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    See Also
    --------
    skswarm.CMAES : For variables that interact strongly.
    skswarm.LSHADE : Differential evolution that adapts its rates.

    Examples
    --------
    >>> from skswarm import Auto, problems
    >>> problem = problems.get("rastrigin", 2, shift=True)
    >>> method = Auto(random_state=0)
    >>> method.fit(problem, bounds=problem.bounds).fun_ < 1e-6
    True
    """

    _name = "auto"
    _polishes_by_default = _finds_magnitudes = _has_portfolio = _nominates = _gives_evidence = True
    _without: frozenset[str] = frozenset()  # the names of steps to leave out, for the ablation

    def _plan(self, context: Context, parameters: dict[str, Any]) -> Iterator[Stage]:
        chosen = noisy_policy if context.is_noisy else policy
        state = State.of(context, self._without)
        if context.width == 1 and not context.is_asynchronous:
            yield from open_with_models(state)
            yield from chosen(state)
        else:
            yield side_by_side(state, chosen)

    def _widened(self, parameters: dict[str, Any], width: int) -> dict[str, Any]:
        return parameters

    def _default_maxfev(self, dim: int) -> int:
        return min(20_000 * max(dim, 4), 1_000_000)

    def _polish_share(self, budget: float, dim: int) -> float:
        """Little, since every round ends with a descent."""
        return min(budget // 50, 20 * (dim + 2))
