"""The speed-constrained multi-objective particle swarm."""

from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from skswarm._checks import Number, Whole
from skswarm._engine.plan.stages import Search, whole_rounds
from skswarm._pareto.mopso_rule import MOPSORule
from skswarm._pareto.study import Plan, Study
from skswarm._types import Array, Seed

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator as DeferredEstimator
else:
    from skswarm._methods.deferred import DeferredEstimator


class MOPSO(DeferredEstimator):
    """Speed-constrained multi-objective particle swarm optimization (SMPSO), for `pareto`.

    Each particle follows its own best point and a leader, the less crowded of two drawn from an
    archive of points that none dominates::

        v = chi (w v + c1 r1 (own - x) + c2 r2 (leader - x));    x = x + v
        chi = 2 / (2 - phi - sqrt(phi**2 - 4 phi)) if phi = c1 + c2 > 4, and else 1

    c1 and c2 are uniform from 1.5 to 2.5, and r1 and r2 from 0 to 1, drawn once for each move. The
    speed is limited to half of each range. As in the authors' jMetal, chi keeps its negative sign,
    a wall reverses the velocity, and every sixth particle gets a polynomial mutation. Of two
    points, the less infeasible dominates.

    Parameters
    ----------
    population_size : int, default=100
        The number of particles.
    archive_size : int, default=100
        The most leaders. The answer is chosen from all the points evaluated, and not just these.
    inertia : float, default=0.1
        w.
    mutation_index : float, default=20
        The mutation's distribution index; the larger, the shorter its steps.
    random_state : int, numpy.random.Generator or None, default=None
        The seed.

    Attributes
    ----------
    x_, fun_ : ndarray of shapes (k, D) and (k, M)
        The front that `fit` found.
    result_ : scipy.optimize.OptimizeResult
        The whole result, as `pareto` gives it.

    See Also
    --------
    skswarm.pareto : For a design with several costs.
    skswarm.PSO : The plain particle swarm.

    References
    ----------
    Nebro, Durillo, García-Nieto, Coello Coello, Luna and Alba, "SMPSO: a new PSO-based
    metaheuristic for multi-objective optimization", IEEE Symposium on Computational Intelligence in
    Multi-Criteria Decision-Making, 2009.

    Examples
    --------
    >>> from skswarm import MOPSO
    >>> def costs(x):
    ...     return x[0] ** 2, (x[0] - 2) ** 2
    >>> MOPSO(random_state=0).fit(costs, bounds=[(-9, 9)], maxfev=2000, front_size=5).fun_.shape
    (5, 2)
    """

    _name = "mopso"

    def __init__(
        self,
        population_size: int = 100,
        *,
        archive_size: int = 100,
        inertia: float = 0.1,
        mutation_index: float = 20,
        random_state: Seed = None,
    ) -> None:
        self.population_size = population_size
        self.archive_size = archive_size
        self.inertia = inertia
        self.mutation_index = mutation_index
        self.random_state = random_state

    def fit(self, fun: Any, x0: Any = None, **arguments: Any) -> Self:
        """Find the front of `fun`, and keep it in `x_`, `fun_` and `result_`.

        Parameters
        ----------
        fun, x0, **arguments
            As for `pareto`, but for `method`.

        Returns
        -------
        self
        """
        from skswarm import pareto

        self.result_ = pareto(fun, x0, method=self, **arguments)
        self.x_, self.fun_ = self.result_.x, self.result_.fun
        return self

    def _plan(self) -> Plan:
        return partial(
            _fly,
            size=Whole(1, 100_000)("population_size", self.population_size),
            archive_size=Whole(2, 10_000)("archive_size", self.archive_size),
            inertia=Number(0)("inertia", self.inertia),
            mutation_index=Number(0)("mutation_index", self.mutation_index),
        )


def _fly(study: Study, starts: Array, size: int, **parameters: Any) -> Search[None]:
    box, size = study.box, whole_rounds(size, study.width)
    while True:  # a new flight for each window
        guesses = starts[:: len(starts) // size + 1]
        spread = box.points(study.rng.random((size - len(guesses), box.dim)))
        swarm = yield from study.evaluate(np.vstack([guesses, spread]))
        study.end_iteration(swarm)
        if not study.tabulate.count:
            continue
        rule = MOPSORule(
            box.shares(swarm.x), swarm.costs, swarm.violations, study.seed(), **parameters
        )
        while not (box.can_grow and box.make_room_for(box.points(rule.leaders))):
            swarm = yield from study.evaluate(box.points(rule.move()))
            rule.take(swarm.costs, swarm.violations)
            study.end_iteration(swarm)
        starts = study.archive.best().x
