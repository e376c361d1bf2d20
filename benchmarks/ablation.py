"""What each step of Auto is worth, by leaving it out: python benchmarks/ablation.py"""

import contextlib
import dataclasses
from functools import partial
from unittest import mock

import numpy as np
import tables
from quality import Trial, errors, ours, score
from suites import SUITES
from tables import Table
from threadpoolctl import threadpool_limits

import skswarm
from skswarm._methods.auto.descents import Descents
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


def skip(self, *arguments):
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


VARIANTS = {
    "The whole policy": {},
    "Without the test for structure": {(Policy, "use_structure"): skip},
    "Without the test for ripples": {(Policy, "may_put_off_descents"): False},
    "Without restarts and hops": {(Descents, "repeat"): skip},
    "With restarts in place of hops": {(Descents, "hop"): Descents.restart},
    "Without the global CMA-ES": {(Policy, "adapt_globally"): skip},
    "Without L-SHADE": {(Policy, "evolve"): skip},
    "Without the integer searches": {(Descents, "walk"): stay, (Descents, "refit"): skip},
    "With L-BFGS-B for every descent": {(Policy, "__init__"): with_scipys_descent},
    "With a CLPSO stage": {(Policy, "round"): round_with(skswarm.CLPSO())},
    "With a CSO stage": {(Policy, "round"): round_with(skswarm.CSO())},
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
    table = Table("ablation", "Variant", *map(str, TRIALS), HYBRIDS)
    with threadpool_limits(1):
        for name, changes in VARIANTS.items():
            with contextlib.ExitStack() as patches:
                for place, change in changes.items():
                    patches.enter_context(mock.patch.object(*place, change))
                solver = partial(ours, "auto")
                scores = [score(solver, trial, instances) for trial in TRIALS]
                scores.append(hybrid_error(solver, instances))
            table.row(name, *(f"{value:.2f}" for value in scores))
