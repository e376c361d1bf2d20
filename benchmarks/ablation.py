"""What each step of Auto is worth, by leaving it out: python benchmarks/ablation.py"""

import argparse
import contextlib
import dataclasses
from functools import partial
from unittest import mock

import numpy as np
from quality import Row, errors, ours, score
from suites import SUITES
from threadpoolctl import threadpool_limits

import skswarm
from skswarm._methods.auto.descents import Descents
from skswarm._methods.auto.policy import Policy
from skswarm._methods.auto.searches import Found, leader

ROWS = [
    Row("bbob", 10, 2000),
    Row("bbob", 10, 100),
    Row("classic", 30, 1000),
    Row("cec2017", 10, 2000),
    Row("bbob-mixint", 10, 200),
]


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
    """Few targets are reached on CEC 2017's hybrids, so the error's size says more."""
    cases = SUITES["cec2017"](10, 20_000, range(instances))
    hybrids = (case for case in cases if 11 <= int(case.label[1:]) <= 20)
    return np.log10(1 + np.fromiter(errors(solver, hybrids), float)).mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=5)
    instances = parser.parse_args().instances
    print("| Variant |", *(f"{row} |" for row in ROWS), "Hybrids, log10(1 + error) |")
    print("|---" * (len(ROWS) + 2) + "|")
    with threadpool_limits(1):
        for name, changes in VARIANTS.items():
            with contextlib.ExitStack() as patches:
                for place, change in changes.items():
                    patches.enter_context(mock.patch.object(*place, change))
                solver = partial(ours, "auto")
                scores = [score(solver, row, instances) for row in ROWS]
                scores.append(hybrid_error(solver, instances))
            print(f"| {name} |", *(f"{value:.3f} |" for value in scores), flush=True)
