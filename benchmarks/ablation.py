"""What each step of Auto is worth, by leaving it out: python benchmarks/ablation.py"""

import contextlib
import dataclasses
import itertools
from functools import partial
from unittest import mock

import hard
import numpy as np
import tables
from quality import Trial, errors, ours, score
from suites import SUITES
from tables import Table
from threadpoolctl import threadpool_limits

import skswarm
from skswarm._methods.auto import coupling
from skswarm._methods.auto.descents import Descents
from skswarm._methods.auto.opening import Opening
from skswarm._methods.auto.policy import Policy
from skswarm._methods.auto.searches import Found, leader

FIRST_INSTANCE = 301  # neither the design nor the other tables use these, or CEC 2014
TRIALS = [
    Trial("bbob", 10, 1000),
    Trial("bbob", 10, 20_000),
    Trial("cec2014", 10, 20_000),
    Trial("bbob-mixint", 10, 2000),
]
HYBRIDS = "CEC 2014's hybrids: mean log10(1 + error)"


def skip(self, *arguments, **keywords):
    yield from ()


def stay(self, start, allowance):
    yield from ()
    return Found(start, float("inf"), float("inf"))


def round_with(swarm, usual=Policy.round):
    """A round that first gives a fifth of its evaluations to a swarm."""

    def fly(self):
        brief = dataclasses.replace(self.context.remaining_brief(), budget=self.search.left / 5 + 1)
        context = dataclasses.replace(self.context, brief=brief)
        stage = next(swarm._plan(context, swarm._checked_parameters()))
        yield dataclasses.replace(stage, until=brief.budget)
        return leader(stage.rule)

    def round(self):
        yield from self.descents.finish(fly(self))
        yield from usual(self)

    return round


def with_scipys_descent(self, context, usual=Policy.__init__):
    usual(self, context)
    self.search.uses_scipy = True


NO_LEAPS = {(Descents, "finish_by_leaping"): Descents.finish}
NO_ROLES = {(Opening, "test_for_roles"): skip}
VARIANTS = {
    "The whole policy": {},
    "Without the test for structure": {(Opening, "_use_structure"): skip},
    "Without the test for ripples": {(Opening, "_may_put_off_descents"): False},
    "Without the test for roles": NO_ROLES,
    "Without restarts and hops": {(Descents, "repeat"): skip},
    "With restarts in place of hops": {(Descents, "hop"): Descents.restart},
    "Without the global CMA-ES": {(Policy, "adapt_globally"): skip},
    "Without L-SHADE": {(Policy, "evolve"): skip},
    "Without leaps": NO_LEAPS,
    "Without the integer searches": {(Descents, "walk"): stay, (Descents, "refit"): skip},
    "With L-BFGS-B for every descent": {(Policy, "__init__"): with_scipys_descent},
    "With a CLPSO stage": {(Policy, "round"): round_with(skswarm.CLPSO())},
    "With a CSO stage": {(Policy, "round"): round_with(skswarm.CSO())},
}


def patched(changes):
    patches = contextlib.ExitStack()
    for place, change in changes.items():
        patches.enter_context(mock.patch.object(*place, change))
    return patches


def cusps():
    cases = itertools.product(("happy_cat", "hgbat"), range(FIRST_INSTANCE, FIRST_INSTANCE + 8))
    gaps = [
        skswarm.minimize(problem, bounds=problem.bounds, maxfev=20_000, rng=seed).fun
        - problem.minimum
        for name, seed in cases
        for problem in [skswarm.problems.get(name, 10, shift=True, rotate=True, rng=seed)]
    ]
    return f"{np.median(gaps):.0e}"


def kinks():
    seeds = range(FIRST_INSTANCE, FIRST_INSTANCE + 100)
    solved = [
        skswarm.minimize(problem, bounds=problem.bounds, maxfev=20_000, target=1e-8, rng=seed).fun
        <= 1e-8
        for seed in seeds
        for problem in [
            skswarm.problems.get("schwefel_2_21", 10, shift=True, rotate=True, rng=seed)
        ]
    ]
    return f"{np.mean(solved):.0%}"


def rugged(number):
    return f"{np.mean(hard.rugged_costs(partial(ours, 'auto'), number, runs=24)):,.1f}"


def adds_up(searches):
    yield from ()
    return True


def bumps():
    seeds = range(FIRST_INSTANCE, FIRST_INSTANCE + 24)
    return f"{np.mean([hard.solves('auto', 2, seed) for seed in seeds]):.0%}"


def constrained():
    instances = range(FIRST_INSTANCE, FIRST_INSTANCE + 1)
    return f"{score(partial(ours, 'auto'), Trial('bbob-constrained', 10, 10_000), instances):.2f}"


# Steps for one kind of problem, which the suites above hardly have.
SPECIAL = {
    "Following cusps: median error on HappyCat and HGBat in 10 variables": (
        cusps,
        {(Descents, "follow_crease"): skip},
    ),
    "Following kinks: runs that bring the largest of ten errors under 1e-8": (
        kinks,
        {(Descents, "follow_kink"): skip},
    ),
    "The test for roles: mean cost on Cassini 2": (partial(rugged, 22), NO_ROLES),
    "The test for a penalty: mean cost of dispatching 40 generators": (
        partial(rugged, 16),
        {(coupling, "is_separable_at_best"): adds_up},
    ),
    "Leaps: runs that solve CEC 2006's g02": (bumps, NO_LEAPS),
    "Leaps: share of targets on BBOB with constraints": (constrained, NO_LEAPS),
}


def hybrid_error(solver, instances):
    """Few targets are reached on the hybrid functions, so the error's size says more."""
    cases = SUITES["cec2014"](10, 20_000, instances)
    hybrids = (case for case in cases if 17 <= int(case.label[1:]) <= 22)
    return np.log10(1 + np.fromiter(errors(solver, hybrids), float)).mean()


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("--instances", type=int, default=5)
    instances = range(FIRST_INSTANCE, FIRST_INSTANCE + parser.parse_args().instances)
    table = Table("ablation", "Variant", *map(str, TRIALS), HYBRIDS, labels=VARIANTS)
    special = Table("ablation_special", "Step and measure", "With it", "Without it", labels=SPECIAL)
    with threadpool_limits(1):
        for name, (measure, changes) in SPECIAL.items():
            with patched(changes):
                without = measure()
            special.row(name, measure(), without)
        for name, changes in VARIANTS.items():
            with patched(changes):
                solver = partial(ours, "auto")
                scores = [score(solver, trial, instances) for trial in TRIALS]
                scores.append(hybrid_error(solver, instances))
            table.row(name, *(f"{value:.2f}" for value in scores))
