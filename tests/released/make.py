"""Writes a release's fixtures. With that release installed, and from the repository's root:

    PYTHONPATH=tests python tests/released/make.py tests/released/<commit>

A folder is made once, and never again.
"""

import json
import pickle
import sys
from pathlib import Path

from scipy.stats import loguniform
from sklearn.datasets import load_iris
from sklearn.linear_model import RidgeClassifier
from stored_cases import BOX, CHECKPOINTS, RUN_BUDGET, RUNS, STORED_EVALUATIONS, valley
from surface import parameters_of, public_callables

import skswarm


def summary(result):
    return {"x": result.x.tolist(), "fun": result.fun, "nfev": result.nfev}


def checkpoints(folder):
    for name, case in CHECKPOINTS.items():
        path = folder / f"{name}.db"
        result = skswarm.minimize(**case, maxfev=STORED_EVALUATIONS, rng=0, checkpoint=path)
        yield path.name, summary(result)


def pickles():
    """Each object, with what it should still say when it is loaded."""
    fitted = skswarm.CLPSO(8, random_state=0).fit(valley, bounds=BOX, maxfev=200)
    yield "optimizer", fitted, summary(fitted.result_)
    unfitted = {name: kind() for name, kind in skswarm.all_optimizers().items()}
    yield "optimizers", unfitted, sorted(unfitted)

    space = {"alpha": loguniform(1e-3, 1e3), "fit_intercept": [True, False]}
    search = skswarm.SwarmSearchCV(RidgeClassifier(), space, n_iter=12, cv=3, random_state=0)
    data = load_iris(return_X_y=True)
    yield "search", search.fit(*data), {"best": search.best_params_, "score": search.score(*data)}

    case = CHECKPOINTS["constrained"]
    result = skswarm.minimize(**case, maxfev=120, rng=0, history="positions")
    yield "result", result, summary(result)

    problems = [
        skswarm.problems.get("rastrigin", 3, shift=True, rotate=True, rng=0),
        skswarm.problems.get("hybrid_1", 10),
        skswarm.problems.get("pressure_vessel"),
        skswarm.problems.Problem(valley, BOX, minimum=0),
    ]
    yield "problems", problems, [float(p(p.bounds @ [0.3, 0.7])) for p in problems]

    for name, (kind, fun, arguments) in RUNS.items():
        run = getattr(skswarm, kind)(random_state=0).start(**arguments, maxfev=RUN_BUDGET)
        while run.result.nfev < RUN_BUDGET / 2:
            run.tell([fun(x) for x in run.ask()])
        facts = summary(run.result) | {"waiting": run.ask().tolist()}
        ending = pickle.loads(pickle.dumps(run))
        while not ending.done:
            ending.tell([fun(x) for x in ending.ask()])
        yield f"run_{name}", run, facts | {"ending": summary(ending.result)}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    facts = dict(checkpoints(folder))
    for name, value, known in pickles():
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(value))
        facts[f"{name}.pkl"] = known
    (folder / "facts.json").write_text(json.dumps(facts) + "\n")
    signatures = {name: parameters_of(value) for name, value in public_callables().items()}
    lines = (f"{json.dumps(name)}: {json.dumps(signatures[name])}" for name in sorted(signatures))
    (folder / "signatures.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
