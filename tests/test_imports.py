"""A script loads only what it uses, and the optimizers are estimators however they are reached."""

import pickle

import pytest
from traces import python

import skswarm

SLOW = ["sklearn", "scipy.stats", "pandas", "matplotlib", "sqlite3", "tqdm"]
PRELUDE = """
import pickle, sys
import skswarm
box, bowl = [(-1, 1)] * 2, lambda x: x @ x
"""


def printed(code):
    finished = python(PRELUDE + code)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout.split()


def test_the_import_alone_loads_no_library():
    assert {"numpy", "scipy"}.isdisjoint(printed("print(*sys.modules)"))


@pytest.mark.parametrize(
    "call",
    [
        "skswarm.minimize(bowl, bounds=box)",
        "skswarm.minimize(bowl, [1, 1], method='PSO', options={'inertia': 0.5}, cache=True)",
        "skswarm.minimize(bowl, bounds=box, constraints={'type': 'eq', 'fun': sum})",
        "skswarm.minimize(lambda x: x['n'], bounds={'n': skswarm.Integer(1, 9)})",
        "skswarm.differential_evolution(bowl, box)",
    ],
)
def test_a_plain_call_loads_nothing_slow(call):
    loaded = printed(f"{call}; print(*sys.modules)")
    unused = [*SLOW, "joblib", "skswarm._methods.swarms.clpso", "skswarm.problems"]
    assert [name for name in unused if name in loaded] == []


@pytest.mark.parametrize("bounds", ["box", "{'a': (0, 1)}"])
def test_a_worker_loads_neither_scipy_nor_the_methods(bounds):
    unused = [*SLOW, "scipy.optimize", "scipy.linalg", "skswarm._methods.base"]
    code = f"""
count = lambda x: sum(name in sys.modules for name in {unused})
print(skswarm.minimize(count, bounds={bounds}, method="pso", maxfev=40, workers=2).fun)
print("sklearn" in sys.modules)
"""
    assert printed(code) == ["0.0", "False"]


@pytest.mark.parametrize(
    "kind",
    [
        "skswarm.PSO",
        "skswarm.all_optimizers()['pso']",
        f"type(pickle.loads({pickle.dumps(skswarm.PSO(7))}))",
        f"type(pickle.loads({pickle.dumps(skswarm.PSO)})())",
    ],
    ids=["by name", "listed", "an unpickled instance", "an unpickled class"],
)
def test_an_optimizer_is_an_estimator_after_a_run_without_sklearn(kind):
    code = f"""
skswarm.minimize(bowl, bounds=box, method="pso", maxfev=40)
kind = {kind}
from sklearn.base import BaseEstimator, clone
print(issubclass(kind, BaseEstimator), clone(kind(7)))
"""
    assert printed(code) == ["True", "PSO(population_size=7)"]


def test_the_names_can_be_listed_and_starred():
    starred = {}
    exec("from skswarm import *", starred)
    assert {"minimize", "PSO", "plot", "__version__"} <= set(dir(skswarm)) & set(starred)
    assert not hasattr(skswarm, "nothing")
