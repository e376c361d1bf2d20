"""Writes a release's fixtures. With that release installed, and from the repository's root:

    PYTHONPATH=tests python tests/released/make.py tests/released/<commit>

A folder is made once, and never again.
"""

import contextlib
import json
import pickle
import sys
from pathlib import Path

import stored_cases as cases
from sklearn.datasets import load_iris
from sklearn.linear_model import RidgeClassifier
from stored_cases import BOX, RUN_BUDGET, STORED_EVALUATIONS, plain, summary, valley
from surface import parameters_of, public_callables

import skswarm
from skswarm import plot

DATA = load_iris(return_X_y=True)


def checkpoints():
    for name, case in (cases.CHECKPOINTS | cases.LATER_CHECKPOINTS).items():
        result = skswarm.minimize(**case, maxfev=STORED_EVALUATIONS, rng=0, checkpoint=f"{name}.db")
        yield name, summary(result)
    yield "noisy", summary(skswarm.minimize(**cases.NOISY, checkpoint="noisy.db"))
    yield "front", summary(skswarm.pareto(**cases.FRONT, maxfev=150, checkpoint="front.db"))
    found, _, info, *_ = skswarm.curve_fit(**cases.CURVE, maxfev=150, checkpoint="curve.db")
    yield "curve", {"x": found.tolist(), "nfev": info["nfev"]}
    fit = skswarm.least_squares(**cases.RESIDUALS, max_nfev=150, checkpoint="residuals.db")
    yield "residuals", summary(fit)
    search = cases.ridge_search(n_iter=8, checkpoint="search.db").fit(*DATA)
    yield "search", plain({key: search.cv_results_[key] for key in ("params", "mean_test_score")})


def estimators():
    """Each object, with what it should still say when it is loaded."""
    fitted = skswarm.CLPSO(8, random_state=0).fit(valley, bounds=BOX, maxfev=200)
    yield "optimizer", fitted, summary(fitted.result_)
    unfitted = {name: kind() for name, kind in skswarm.all_optimizers().items()}
    yield "optimizers", unfitted, sorted(unfitted)
    swarm = skswarm.MOPSO(10, random_state=0).fit(cases.two_costs, bounds=BOX, maxfev=100)
    yield "mopso", swarm, summary(swarm.result_)
    sphere = skswarm.problems.get("sphere", 2)
    tuned = skswarm.self_tune("pso", [sphere], trials=4, repeats=2, maxfev=100, rng=0)
    yield "tuned", tuned, plain({"parameters": tuned.get_params(), "trials": tuned.tuning_})

    search = cases.ridge_search(n_iter=12).fit(*DATA)
    yield "search", search, {"best": search.best_params_, "score": search.score(*DATA)}
    selector = skswarm.SwarmFeatureSelector(RidgeClassifier(), n_iter=8, cv=3, random_state=0)
    yield "selector", selector.fit(*DATA), selector.get_support().tolist()


def inputs():
    problems = [
        skswarm.problems.get("rastrigin", 3, shift=True, rotate=True, rng=0),
        skswarm.problems.get("hybrid_1", 10),
        skswarm.problems.get("pressure_vessel"),
        skswarm.problems.Problem(valley, BOX, minimum=0),
    ]
    yield "problems", problems, [float(p(p.bounds @ [0.3, 0.7])) for p in problems]
    declarations = cases.NAMED, skswarm.OutputConstraint([0, 1], 2)
    yield "declarations", declarations, repr(declarations)


def results():
    short = {"maxfev": 120, "rng": 0}
    traced = skswarm.minimize(**cases.CHECKPOINTS["constrained"], **short, history="positions")
    yield "result", traced, summary(traced)
    others = {
        "named": skswarm.minimize(**cases.LATER_CHECKPOINTS["named"], **short),
        "failures": skswarm.minimize(**cases.LATER_CHECKPOINTS["failures"], **short),
        "noisy": skswarm.minimize(**cases.NOISY),
        "front": skswarm.pareto(**cases.FRONT, maxfev=120),
        "evolution": skswarm.differential_evolution(valley, BOX, maxiter=2, popsize=3, rng=0),
        "residuals": skswarm.least_squares(**cases.RESIDUALS),
        "curve": skswarm.curve_fit(**cases.CURVE),
    }
    yield "results", others, plain(others)

    problems = [skswarm.problems.get(name, 2) for name in ("sphere", "rastrigin")]
    study = skswarm.compare(["pso", "de", "sa"], problems, repeats=3, history=True, **short)
    yield "comparison", study, {"costs": study.costs.tolist(), "text": str(study)}
    balance = skswarm.diagnostics.balance(traced)
    yield "balance", balance, plain(balance)

    flight = skswarm.minimize(
        problems[0], bounds=problems[0].bounds, method="pso", history="positions", **short
    )
    displays = [
        plot.BalanceDisplay.from_result(traced),
        plot.ConvergenceDisplay.from_comparison(study),
        plot.DistributionDisplay.from_comparison(study),
        plot.FrontDisplay.from_result(others["front"]),
        plot.RankDisplay.from_comparison(study),
        plot.SearchDisplay.from_search(cases.ridge_search(n_iter=4).fit(*DATA)),
        plot.SwarmDisplay.from_result(flight, problems[0], resolution=8),
    ]
    # A figure is matplotlib's to store, and opens only in the version that drew it.
    for display in displays:
        display.__dict__ = {k: v for k, v in vars(display).items() if k.strip("_") == k}
    yield "displays", displays, [type(display).__name__ for display in displays]


def runs():
    for name, (kind, fun, arguments) in (cases.RUNS | cases.LATER_RUNS).items():

        def after(nfev, kind=kind, fun=fun, **arguments):
            run = getattr(skswarm, kind)(random_state=0).start(**arguments, maxfev=RUN_BUDGET)
            while not run.done and run.result.nfev < nfev:
                run.tell([fun(x) for x in run.ask()])
            return run

        unsaved = arguments | {"checkpoint": None, "cache": "checkpoint" in arguments}
        ending, run = after(RUN_BUDGET + 1, **unsaved), after(RUN_BUDGET / 2, **arguments)
        if "checkpoint" in arguments:  # so that it opens in any folder
            run._arguments["checkpoint"] = arguments["checkpoint"]
        facts = summary(run.result) | {"waiting": plain(run.ask())}
        yield f"run_{name}", run, facts | {"ending": summary(ending.result)}


def write():
    facts = {f"{name}.db": known for name, known in checkpoints()}
    for kind in (estimators, inputs, results, runs):
        for name, value, known in kind():
            Path(f"{name}.pkl").write_bytes(pickle.dumps(value))
            facts[f"{name}.pkl"] = known
    Path("facts.json").write_text(json.dumps(facts) + "\n")
    signatures = {name: parameters_of(value) for name, value in public_callables().items()}
    lines = (f"{json.dumps(name)}: {json.dumps(signatures[name])}" for name in sorted(signatures))
    Path("signatures.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir()
    with contextlib.chdir(sys.argv[1]):
        write()
