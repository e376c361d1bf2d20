"""What each step of Auto is worth, by leaving it out: python benchmarks/ablation.py"""

import argparse
import dataclasses
from functools import partial

import numpy as np
from quality import Row, errors, ours, score
from suites import SUITES
from threadpoolctl import threadpool_limits

import skswarm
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


def round_with(swarm):
    """A round that first gives a fifth of its evaluations to a swarm."""

    def fly(self):
        brief = dataclasses.replace(self.context.remaining_brief(), budget=self.left / 5 + 1)
        context = dataclasses.replace(self.context, brief=brief)
        stage = next(swarm._plan(context, swarm._checked_parameters()))
        yield dataclasses.replace(stage, until=brief.budget)
        return leader(stage.rule)

    def round(self):
        yield from self.finish(fly(self))
        yield from Policy.round(self)

    return round


def with_scipys_descent(self, context):
    Policy.__init__(self, context)
    self.search.uses_scipy = True


VARIANTS = {
    "The whole policy": {},
    "Without the test for structure": {"use_structure": skip},
    "Without the short search along axes": {"try_lines": skip},
    "Without local restarts": {"restart_locally": skip},
    "Without the global CMA-ES": {"adapt_globally": skip},
    "Without L-SHADE": {"evolve": skip},
    "Without CMA-ES near the best point": {"adapt_nearby": skip},
    "Without the integer searches": {"walk": stay, "refit": skip},
    "With L-BFGS-B for every descent": {"__init__": with_scipys_descent},
    "With a CLPSO stage": {"round": round_with(skswarm.CLPSO())},
    "With a CSO stage": {"round": round_with(skswarm.CSO())},
}


def auto_with(changes):
    class Variant(skswarm.Auto):
        def _plan(self, context, parameters):
            return type("Changed", (Policy,), changes)(context).stages()

    return Variant()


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
            solver = partial(ours, auto_with(changes))
            scores = [score(solver, row, instances) for row in ROWS]
            scores.append(hybrid_error(solver, instances))
            print(f"| {name} |", *(f"{value:.3f} |" for value in scores), flush=True)
