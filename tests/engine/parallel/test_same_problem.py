"""Workers solve the caller's problem, or the run is refused."""

import importlib
import multiprocessing
import os
import sys
import uuid
from concurrent.futures import BrokenExecutor

import numpy as np
import pytest
from shorthand import bowl, solve
from traces import forking, note, notes, python

import skswarm

PLANT = """
import numpy as np

TARGET, LABEL, RNG = 0.0, "a", np.random.default_rng(0)

class Settings:
    target = 0.0

class Metal:
    pass

METALS = {"brass": Metal(), "steel": Metal()}

def cost(x):
    return ((x - TARGET - Settings.target) ** 2).sum()

def by_metal(x):
    return x["t"] + (x["metal"] is not METALS["steel"])

def draw():
    return RNG.random()
"""


@pytest.fixture
def plant(tmp_path, monkeypatch):
    name = f"plant_{uuid.uuid4().hex}"
    (tmp_path / f"{name}.py").write_text(PLANT)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module(name)
    del sys.modules[name]


def test_a_global_that_changes_the_cost_is_named(plant):
    plant.LABEL = "b"
    assert solve(plant.cost, "pso", workers=2, maxfev=40).nfev == 40
    plant.LABEL, plant.Settings.target = "a", 0.5
    with pytest.raises(
        ValueError, match=r"another \w+\.Settings\.target\. Pass such values in args"
    ):
        solve(plant.cost, "pso", workers=2, maxfev=40)


def test_choices_arrive_as_their_modules_own_objects(plant):
    bounds = {"t": (0, 1), "metal": skswarm.Categorical(list(plant.METALS.values()))}
    result = solve(plant.by_metal, "pso", bounds=bounds, workers=2, maxfev=80)
    assert result.fun == plant.by_metal(result.x) < 1


def test_each_worker_draws_its_own_noise(plant, tmp_path):
    rng, legacy, draw = np.random.default_rng(1), np.random.RandomState(2), plant.draw

    def fun(x):
        with open(tmp_path / "draws", "a") as file:
            print(rng.random(), legacy.rand(), draw(), file=file)
        __import__("time").sleep(0.003)
        return bowl(x)

    solve(fun, "pso", noisy=True, workers=2, maxfev=300)
    draws = np.loadtxt(tmp_path / "draws")
    assert len(np.unique(draws)) == draws.size


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot replace a mapped file")
def test_a_memory_map_whose_name_has_passed_to_another_file(tmp_path):
    np.save(tmp_path / "old.npy", table := np.zeros(300_000))
    mapped, table[-7] = np.load(tmp_path / "old.npy", mmap_mode="r"), 1
    np.save(tmp_path / "new.npy", table)
    os.replace(tmp_path / "new.npy", tmp_path / "old.npy")
    assert solve(lambda x, t: t.sum(), "pso", args=(mapped,), workers=2, maxfev=4).fun == 0


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_script_with_a_cached_function_and_a_pool_behind_a_lambda(start, tmp_path):
    (tmp_path / "main.py").write_text(f"""
import functools, multiprocessing, skswarm
OFFSET = SCALE = 0
def load():
    global OFFSET
    OFFSET = 5
@functools.cache
def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)
def cost(x):
    return OFFSET + SCALE * fibonacci(10)
if __name__ == "__main__":
    with multiprocessing.get_context({start!r}).Pool(1, load) as pool:
        SCALE, workers = 2, lambda function, items: pool.map(function, items)
        print(skswarm.minimize(cost, bounds=[(0, 1)], method="pso", maxfev=2, workers=workers).fun)
""")
    code = (
        f"import subprocess, sys; subprocess.run([sys.executable, {str(tmp_path / 'main.py')!r}])"
    )
    assert python(code).stdout == "115.0\n"


def test_a_crash_in_a_multiprocessing_pool_is_laid_to_its_point(tmp_path):
    def fun(x):
        note(tmp_path / "calls", x.tolist())
        return os._exit(1) if x[0] > 1.9 else bowl(x)

    arguments = {"x0": [[2, 0], [0.3, 0.3]], "maxfev": 2}
    with forking() as context, context.Pool(2) as pool:
        result = solve(fun, "pso", workers=pool.map, on_error="skip", **arguments)
        assert (result.fun, result.nfail, len(notes(tmp_path / "calls"))) == (0, 1, 2)
        with pytest.raises(BrokenExecutor, match="died"):
            solve(fun, "pso", workers=pool.map, **arguments)


def test_a_timeout_in_a_daemonic_process_is_explained(monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    with pytest.raises(ValueError, match="timeout needs a process of its own"):
        solve(bowl, "pso", timeout=5)


def test_a_timeout_may_be_as_long_as_you_like():
    assert solve(bowl, "pso", timeout=1e300, maxfev=2).nfail == 0


def test_a_reused_pool_lets_go_of_earlier_args():
    def count(x, table):
        import psutil

        return sum("skswarm-" in region.path for region in psutil.Process().memory_maps())

    with forking() as context, context.Pool(1) as pool:
        for _ in range(8):
            result = solve(count, "pso", args=(np.ones(200_000),), workers=pool.map, maxfev=1)
    assert 1 <= result.fun <= 3
