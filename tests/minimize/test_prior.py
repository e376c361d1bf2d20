"""`prior_evaluations`."""

import pickle

import moocore
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint
from shorthand import Spy

import skswarm
from skswarm import Categorical, OutputConstraint, minimize

SPACE = {"width": (0.01, 0.1), "height": (0.01, 0.3), "metal": Categorical(["steel", "brass"])}


def beam(x, mesh=1):
    width, height, is_steel = x["width"], x["height"], x["metal"] == "steel"
    sag = (2e-8 if is_steel else 4e-8) / (width * height**3)
    return 7850 * width * height, {"sag": mesh * sag, "ratio": height / width}


def design(sag, **call):
    limits = OutputConstraint(ub={"sag": sag, "ratio": 4})
    return minimize(beam, bounds=SPACE, constraints=limits, rng=0, **call)


def lightest(sag):
    return 7850 * 4 * (2e-8 / 64 / sag) ** 0.5


@pytest.fixture(scope="module")
def earlier():
    return design(0.01, maxfev=50)


def test_a_tighter_limit_takes_few_evaluations(earlier):
    result = design(0.007, maxfev=15, prior_evaluations=earlier)
    assert result.nfev <= 15 and result.fun == pytest.approx(lightest(0.007), rel=2e-3)


def test_they_head_the_table_and_their_best_goes_first(earlier):
    old = pd.DataFrame(earlier.evaluations)
    result = design(0.007, maxfev=5, prior_evaluations=earlier)
    table = pd.DataFrame(result.evaluations)
    assert (table.stage == "prior").tolist() == [True] * len(old) + [False] * result.nfev
    assert table.number.tolist() == list(range(len(table)))
    assert table.fun[len(old)] == old.query("out_sag <= 0.007 and out_ratio <= 4").fun.min()
    assert result.outputs["sag"] == skswarm.explain(result).constraints["value"][0]


def test_a_coarse_run_guides_a_fine_one_and_is_never_its_answer(earlier):
    result = design(0.01, args=(1.2,), maxfev=15, prior_evaluations=earlier)
    assert result.fun == pytest.approx(lightest(0.01 / 1.2), rel=1e-2)
    assert beam(result.x, 1.2) == (result.fun, result.outputs)


def test_every_form_gives_one_run(tmp_path):
    earlier = design(0.01, maxfev=30, checkpoint=tmp_path / "run.db")
    frame = pd.DataFrame(earlier.evaluations)
    typed = frame.rename(columns={"x_width": " Width", "out_sag": "SAG", "fun": "Fun"})
    typed = pd.concat([typed, pd.DataFrame([{"notes": "left blank"}])])
    halves = [frame[:9], pl.from_dict(frame[9:].drop(columns="failure").to_dict("list"))]
    forms = [
        earlier,
        tmp_path / "run.db",
        earlier.evaluations,
        frame.to_dict("list"),
        typed,
        halves,
    ]
    assert len({design(0.008, maxfev=6, prior_evaluations=form).fun for form in forms}) == 1


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"width": [0.1], "height": [0.1], "fun": [1]}, "no column 'x_metal'"),
        ({"width": [0.1], "height": [0.1], "metal": ["brass"], "fun": [1]}, "no column 'out_sag'"),
        (dict.fromkeys(["width", "height", "metal", "fun", "sag", "ratio"], ("1 mm",)), "numbers"),
        (3, "must be a result"),
        ("absent.db", "no checkpoint"),
    ],
)
def test_what_cannot_be_read_is_refused(given, words):
    with pytest.raises((TypeError, ValueError, FileNotFoundError), match=words):
        design(0.01, prior_evaluations=given)


@pytest.mark.parametrize("method", ["auto", "pso", "cma-es"])
def test_rows_outside_todays_bounds_and_limits_are_passed_over(method):
    table = {"x_0": [5, 0.9, 0.4, 0.2], "x_1": [0, 0.9, 0.3, 0.1], "fun": [-9, -5, 1, 2]}
    spy, limit = Spy(), LinearConstraint([1, 1], ub=1)
    call = {"bounds": [(0, 1)] * 2, "constraints": limit, "method": method, "maxfev": 20, "rng": 0}
    result = minimize(spy, prior_evaluations=table, **call)
    assert spy.calls[0].tolist() == [0.4, 0.3] and result.fun == min(spy.values)


def test_a_constraint_function_is_not_called_for_them():
    spy = Spy(np.sum)
    call = {"bounds": [(0, 1)] * 2, "constraints": NonlinearConstraint(spy, 1, 9), "rng": 0}
    earlier = minimize(lambda x: x @ x, maxfev=40, **call)
    spy.calls.clear()
    result = minimize(lambda x: x @ x, maxfev=8, prior_evaluations=earlier, **call)
    assert len(spy.calls) == result.nfev and result.fun <= earlier.fun


def test_a_pickled_run_keeps_them_though_their_file_has_gone(tmp_path):
    design(0.01, maxfev=20, checkpoint=(file := tmp_path / "run.db"))
    limits = OutputConstraint(ub={"sag": 0.008, "ratio": 4})
    run = skswarm.Auto().start(SPACE, constraints=limits, maxfev=9, prior_evaluations=file, rng=0)
    run.tell(list(map(beam, run.ask())))
    file.unlink()
    assert pickle.loads(pickle.dumps(run)).ask() == run.ask()


def test_a_front_goes_on_from_an_earlier_one():
    call = {"fun": lambda x: (x @ x, (x - 1) @ (x - 1)), "bounds": [(-2, 3)] * 6, "rng": 0}
    earlier = skswarm.pareto(maxfev=70, **call)
    front = skswarm.pareto(maxfev=12, prior_evaluations=earlier, **call)
    assert front.nfev == 12 and (front.fun.min(axis=0) <= earlier.fun.min(axis=0)).all()
    fronts = front, skswarm.pareto(maxfev=12, **call)
    warm, cold = (moocore.hypervolume(f.fun, ref=[7, 7]) for f in fronts)
    assert warm > cold
    with pytest.raises(ValueError, match="one cost"):
        minimize(np.sum, bounds=call["bounds"], prior_evaluations=earlier)
