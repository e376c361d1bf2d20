"""The default method's population, which breeds and takes in what the descents find."""

import math

import moocore
import numpy as np

from skswarm._engine.plan.stages import Search, whole_rounds
from skswarm._pareto.designs import Designs, joined
from skswarm._pareto.normalization import Scale, ends_of, scale_of, tilted
from skswarm._pareto.study import Study
from skswarm._pareto.thinning import thinned
from skswarm._pareto.variation import Variation
from skswarm._space.hypercube import latin_hypercube
from skswarm._types import Array, Indices

GENERATIONS = 60  # that the budget should allow
FEWEST_MEMBERS, MOST_MEMBERS, MOST_CHILDREN = 20, 100, 300


class Population:
    def __init__(self, study: Study) -> None:
        self._study, self._box = study, study.box
        self._variation = Variation(self._box.variables.unordered, study.seed())
        self._scale: Scale | None = None
        self._parents: tuple[Array, Array] | None = None  # the members, as variation sees them
        self._young: list[tuple[Designs, Indices]] = []  # with the kind of move that made each
        self.born = 0
        self.members: Designs
        self._fit_budget()

    def start(self, starts: Array) -> Search[None]:
        study = self._study
        count = whole_rounds(max(self.size / 2, 10), study.width)
        spread = self._box.points(latin_hypercube(count, self._box.dim, study.rng))
        earlier = [study.archive.best()] if study.ledger.nfev else []
        study.tabulate.count = study.archive.count
        self.members = joined([*earlier, (yield from study.evaluate(np.vstack([starts, spread])))])
        study.fit_budget_to_time()
        self._fit_budget()
        self.admit(self.members.at([]))

    def breed(self, count: int) -> Search[None]:
        """Children join the population once a generation of them is back."""
        x, kinds = self._children(count)
        self.born += count
        children = yield from self._study.evaluate(x)
        self._young.append((children, kinds))
        if sum(len(kinds) for _, kinds in self._young) >= self.brood:
            (parts, all_kinds), self._young = zip(*self._young, strict=True), []
            kinds, rows = np.concatenate(all_kinds), self.admit(joined(parts))
            self._variation.learn(kinds, kinds[rows[rows >= 0]])

    def _children(self, count: int) -> tuple[Array, Indices]:
        box, members = self._box, self.members
        if self._parents is None:
            box.make_room_for(members.x[: self.size // 2])
            points = np.ascontiguousarray(box.shares(members.x))
            shares = points if self._scale is None else self._scale(members.costs)
            self._parents = points, np.ascontiguousarray(shares)
        children, kinds = self._variation(*self._parents, count)
        if members.violations[0] == math.inf:
            children = self._study.rng.random(children.shape)
        return box.points(children), kinds

    def admit(self, newcomers: Designs) -> Indices:
        """Returns the survivors' rows among the newcomers, which are negative for the others."""
        everyone = joined([self.members, newcomers])
        rows = self._survivors(everyone)
        self.members, self._parents = everyone.at(rows), None
        self._study.end_iteration(self.members)
        return rows - (everyone.size - newcomers.size)

    def _fit_budget(self) -> None:
        share = self._study.budget / GENERATIONS
        self.size = int(np.clip(share, FEWEST_MEMBERS, MOST_MEMBERS))
        self.brood = whole_rounds(np.clip(share, FEWEST_MEMBERS, MOST_CHILDREN), self._study.width)

    def _survivors(self, designs: Designs) -> Indices:
        """Whole ranks of dominance, a thinned one, and then the least infeasible, in that order."""
        order, count = np.argsort(designs.violations, kind="stable"), self.size
        feasible = order[: np.count_nonzero(designs.violations == 0)]
        if len(feasible) < 2:
            return order[:count]
        self._scale = scale_of(costs := designs.costs[feasible])
        ranks = moocore.pareto_rank(tilted(shares := self._scale(costs)))
        rows = np.argsort(ranks, kind="stable")
        if len(rows) > count:
            last = np.flatnonzero(ranks == ranks[rows[count - 1]])
            whole = rows[: np.count_nonzero(ranks < ranks[last[0]])]
            kept = thinned(shares[last], count - len(whole), ends_of(shares[last]))
            rows = np.concatenate([whole, last[kept]])
        return np.concatenate([feasible[rows], order[len(feasible) : count]])
