"""Random combinations of features, on problems with a known answer.

python tests/combinations.py FIRST LAST checks those draws, and prints each that breaks a promise.
"""

import contextlib
import faulthandler
import pickle
import sys
import tempfile
import threading
import warnings
import zlib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint
from shorthand import CHECKS

import skswarm

METHODS = {
    "auto": skswarm.Auto,
    "pso": skswarm.PSO,
    "clpso": skswarm.CLPSO,
    "de": skswarm.DifferentialEvolution,
}
STOCK = [3.0, 4.5, 8.0, 12.0]
# Limits, the best value, and a change that costs 1. The first two variables are always plain.
KINDS = {
    "plain": (-2, 2, 0.3, 1),
    "open": (-np.inf, np.inf, 7, 5),
    "half open": (0, np.inf, 40, 30),
    "vast": (-1e12, 1e12, -3, 2),
    "far": (2020, 2030, 2024.5, 3),
    "on a bound": (1, 4, 1, 2),
    "small": (0, 1e-6, 2e-7, 3e-7),
    "pinned": (0.7, 0.7, 0.7, 1),
    "whole": (-3, 9, 4, 3),
    "stock": (3, 12, 4.5, 3),
}
LEAST, SHORTFALL = 5.0, 0.08  # the least cost, and what a limit on the first two adds to it
LIMITS = {1: "maxfev", 2: "maxiter", 3: "maxtime", 4: "target"}


class Killed(BaseException):
    pass


def draw(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    entry = pick("minimize", "minimize", "ask", "pareto")
    has_fun, has_one_cost = entry != "ask", entry != "pareto"
    method = pick("auto", "auto", pick(*METHODS) if has_one_cost else "mopso")
    ways = ["serial", "batches", *["asynchronous"] * (method != "mopso")]
    case = SimpleNamespace(
        seed=seed,
        entry=entry,
        method=method,
        kinds=["plain", "plain", *(pick(*KINDS) for _ in range(rng.integers(4)))],
        constraint=pick(None, None, "linear", "curved", "equality", "guard", "output"),
        failure=pick(None, None, "nan", "edge", *["raise", "passing"] * has_fun),
        noisy=has_one_cost and pick(False, False, False, True),
        way=pick(*ways, *["vectorized", "threads"] * has_fun),
        width=pick(2, 5, 16),
        resume=pick(None, None, "killed", "extended", None if has_fun else "pickled"),
        maxfev=pick(3, 53, 400, 400, 1500 if has_one_cost else 4000),
        more=pick({}, {}, {}, {"maxiter": 6}, {"cache": True}, {"target": LEAST + 0.5}),
    )
    if ("target" in case.more and not has_one_cost) or ("cache" in case.more and case.noisy):
        case.more = {}
    if method == "auto" and has_one_cost and case.resume != "extended":
        case.maxfev = pick(case.maxfev, case.maxfev, None)
    if case.way == "vectorized" and case.failure in ("raise", "passing"):
        case.failure = "nan"
    if case.failure == "passing" and case.way == "threads":  # two might try one point at once
        case.failure = "raise"
    return case


class Problem:
    """A bowl. Each constraint comes to x[0] + x[1] >= 1 at the answer, where both are 0.5."""

    def __init__(self, case):
        self.case, self.calls, self.last_call = case, [], np.inf
        self.low, self.high, self.best, self.unit = np.transpose([KINDS[k] for k in case.kinds])
        self.kinds, self.noise = np.array(case.kinds), np.random.default_rng(case.seed)
        self.tries = Counter()
        self.least = LEAST + SHORTFALL * bool(case.constraint)

    def cost(self, x):
        return LEAST + (((x - self.best) / self.unit) ** 2).sum()

    def costs(self, x):
        return self.cost(x), LEAST + (x[0] - 1.5) ** 2 + (x[1] - 0.5) ** 2

    def miss(self, x):
        gap = 1 - x[0] - x[1]
        misses = {None: 0, "equality": abs(gap), "curved": curved(x) - 0.5}
        return max(misses.get(self.case.constraint, gap), 0)

    def fails(self, x):
        edges = {"nan": 1.3, "raise": 1.3, "edge": 0.5 if self.case.constraint else 0.3}
        return x[1] > edges.get(self.case.failure, np.inf)

    def __call__(self, x):
        if x.ndim == 2:
            rows = [self(column) for column in x.T]
            parts = zip(*rows, strict=True) if self.case.constraint == "output" else [rows]
            arrays = [np.transpose(part) for part in parts]
            return tuple(arrays) if len(arrays) > 1 else arrays[0]
        if len(self.calls) >= self.last_call:
            raise Killed
        if self.case.failure == "passing" and zlib.crc32(key := x.tobytes()) % 9 == 0:
            self.tries[key] += 1
            if self.tries[key] % 2:
                raise RuntimeError("no licence")
        self.calls.append(x.copy())
        if self.fails(x) and self.case.failure == "raise":
            raise RuntimeError("no mesh")
        value = np.array(self.costs(x)) if self.case.entry == "pareto" else self.cost(x)
        value = value + (np.nan if self.fails(x) else 0.01 * self.case.noisy * self.noise.normal())
        return (value, x[0] + x[1]) if self.case.constraint == "output" else value

    def arguments(self):
        case, total = self.case, [1, 1] + [0] * (len(self.kinds) - 2)
        constraints = {
            None: (),
            "linear": LinearConstraint(total, 1),
            "curved": NonlinearConstraint(curved, -np.inf, 0.5),
            "equality": LinearConstraint(total, 1, 1),
            "guard": LinearConstraint(total, 1, keep_feasible=True),
            "output": skswarm.OutputConstraint(lb=1),
        }
        given = case.more | {
            "bounds": np.c_[self.low, self.high],
            "integrality": self.kinds == "whole",
            "choices": {int(d): STOCK for d in np.flatnonzero(self.kinds == "stock")},
            "constraints": constraints[case.constraint],
            "maxfev": case.maxfev,
            "rng": case.seed,
        }
        if np.isinf(self.high).any():
            given["x0"] = np.where(self.high > 1e6, 1, self.high)
        given |= {"retries": 1} if case.failure == "passing" else {}
        given |= {"noisy": True} if case.noisy else {}
        given |= {"on_error": "skip"} if case.failure in ("raise", "passing") else {}
        given |= {"batch_size": case.width} if case.way == "batches" else {}
        return given | ({case.way: True} if case.way in ("vectorized", "asynchronous") else {})


def curved(x):
    return (x[0] - 1) ** 2 + (x[1] - 1) ** 2


def solve(problem, **changes):
    case, arguments = problem.case, problem.arguments() | changes
    if case.entry == "ask":
        return converse(problem, METHODS[case.method]().start(**arguments))
    with ThreadPoolExecutor(2) as pool:
        arguments |= {"workers": pool} if case.way == "threads" else {}
        return getattr(skswarm, case.entry)(problem, method=case.method, **arguments)


def converse(problem, run):
    """Asynchronous costs come back in any order."""
    case, out, rng = problem.case, [], np.random.default_rng(0)
    try:
        while not run.done:
            if case.way != "asynchronous":
                run.tell([problem(x) for x in run.ask()])
            elif out := [*out, *run.ask(case.width - len(out))]:
                x = out.pop(rng.integers(len(out)))
                run.tell([problem(x)], points=[x])
            if case.resume == "pickled" and rng.random() < 2 / max(len(problem.calls), 20):
                run = pickle.loads(pickle.dumps(run))
        return run.result
    finally:
        del run  # which lets go of its checkpoint


def resumed(problem, path):
    case, fresh = problem.case, Problem(problem.case)
    if case.resume == "extended":
        solve(problem, checkpoint=path, maxfev=max(case.maxfev * 2 // 3, 1))
        return solve(problem, checkpoint=path)
    whole, problem.last_call = solve(fresh, cache=not case.noisy), len(fresh.calls) // 2
    with contextlib.suppress(Killed):
        solve(problem, checkpoint=path)
    problem.last_call = np.inf
    result = solve(problem, checkpoint=path)
    if not case.noisy and (case.way, case.entry) != ("asynchronous", "ask"):
        np.testing.assert_array_equal(result.x, whole.x)
    return result


def check(seed):
    case, threads = draw(seed), threading.active_count()
    problem = Problem(case)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", r"The run ended before|All \d+ eval")
        has_file = case.resume in ("killed", "extended")
        result = resumed(problem, Path(folder, "run.db")) if has_file else solve(problem)
    assert threading.active_count() <= threads
    check_calls(problem, result)
    check_ending(problem, result)
    check_record(case, result)
    (check_front if case.entry == "pareto" else check_answer)(problem, result)


def check_calls(problem, result):
    case, points = problem.case, np.reshape(problem.calls, (-1, len(problem.kinds)))
    assert ((problem.low <= points) & (points <= problem.high)).all()
    assert (points[:, problem.kinds == "whole"] % 1 == 0).all()
    assert np.isin(points[:, problem.kinds == "stock"], STOCK).all()
    assert case.constraint != "guard" or (points[:, 0] + points[:, 1] >= 1 - 1e-15).all()
    assert result.nfev <= (case.maxfev or np.inf)
    if case.resume in ("killed", "extended"):  # a kill loses the points that were under way
        assert result.nfev - result.nfail <= len(points)
    elif case.failure != "passing":
        assert (result.nfev, result.nfail) == (len(points), sum(map(problem.fails, points)))
    if case.resume == "extended" and not case.noisy:
        keys = [x.tobytes() for x in points if not problem.fails(x)]
        assert len(keys) - len(set(keys)) <= (10 if case.failure == "passing" else CHECKS)


def check_record(case, result):
    table = result.evaluations
    assert np.array_equal(table["number"][:10_000], range(min(result.nfev, 10_000)))
    if result.success:
        costs = table["fun_0" if case.entry == "pareto" else "fun"][table["feasible"]]
        answers = result.fun[:, 0] if case.entry == "pareto" else result.fun
        assert case.noisy or np.isin(answers, costs).all()
        assert case.entry == "pareto" or str(skswarm.explain(result))


def is_ample(case):
    return case.method == "auto" and (case.maxfev or 1500) >= 1500 and "maxiter" not in case.more


def check_ending(problem, result):
    case = problem.case
    assert result.status >= 0 and result.success == (result.status <= 5)
    if (limit := LIMITS.get(result.status)) not in (None, "maxfev"):
        assert limit in case.more
    if limit == "maxfev" and case.maxfev:
        assert result.nfev >= 0.7 * case.maxfev - 8
    assert result.success or not is_ample(case)


def check_answer(problem, result):
    case, x = problem.case, result.x
    if not result.success:
        return
    assert problem.miss(x) < 1e-9 and not problem.fails(x)
    assert any((x == called).all() for called in problem.calls)
    if case.noisy:
        assert abs(result.fun - problem.cost(x)) < 0.06
    else:
        assert result.fun == problem.cost(x)
        usable = [p for p in problem.calls if not (problem.miss(p) or problem.fails(p))]
        lost = 16 * (case.resume == "killed")
        assert sum(problem.cost(p) < result.fun for p in usable) <= lost
    if result.status == 4:
        assert result.fun <= case.more["target"] + 0.06 * case.noisy
    if result.status == 0 and case.method == "auto":
        assert problem.cost(x) < problem.least + (0.03 if case.noisy else 1e-5)


def check_front(problem, result):
    case, costs = problem.case, result.fun
    if not result.success:
        return
    assert max(map(problem.miss, result.x)) < 1e-9
    np.testing.assert_array_equal(costs, [problem.costs(x) for x in result.x])
    usable = [problem.costs(p) for p in problem.calls if not (problem.miss(p) or problem.fails(p))]
    if usable and case.resume != "killed":
        assert not (np.array(usable)[:, None] < costs).all(axis=2).any()
        assert (costs.min(axis=0) <= (1 + 2e-6) * np.min(usable, axis=0)).all()
    if is_ample(case):
        assert costs[:, 0].min() < 1.01 * problem.least


if __name__ == "__main__":
    import traceback

    for number in range(*map(int, sys.argv[1:])):
        faulthandler.dump_traceback_later(300, exit=True)
        try:
            check(number)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"{draw(number)}\n    {place.name}: {place.line} {error!r:.200}", flush=True)
