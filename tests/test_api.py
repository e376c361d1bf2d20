"""The public surface, its docstrings and docs/api.md agree."""

import ast
import dataclasses
import doctest
import inspect
import pydoc
import re
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot
from numpydoc.docscrape import NumpyDocString
from shorthand import bowl, solve
from sklearn.base import BaseEstimator

import skswarm
from skswarm._engine.problem.settings import Settings

matplotlib.use("Agg")
DOCS = Path(__file__).parents[1] / "docs"
LISTED = re.findall(r"^   ~(skswarm\.[\w.]+)$", (DOCS / "api.md").read_text(), re.MULTILINE)
NEVER_CONSTRUCTED = ("Optimizer", "Run", "Comparison", "Balance")
NONE_MEANS = {
    ("skswarm.minimize", "method"): "auto",
    ("skswarm.minimize", "tol"): 1e-8,
    ("skswarm.pareto", "method"): "auto",
}


def docstring_of(name):
    return NumpyDocString(inspect.getdoc(pydoc.locate(name)))


def test_the_page_lists_every_public_name():
    modules = (skswarm, skswarm.adapters, skswarm.diagnostics, skswarm.plot, skswarm.problems)
    public = {f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    assert {name for name in public if callable(pydoc.locate(name))} == {
        name for name in LISTED if "._" not in name
    }


@pytest.mark.parametrize("name", [n for n in LISTED if n.split(".")[-1] not in NEVER_CONSTRUCTED])
def test_every_parameter_is_documented_with_its_default(name):
    parameters = inspect.signature(pydoc.locate(name)).parameters
    fields = [(field.name.split(", "), field.type) for field in docstring_of(name)["Parameters"]]
    assert sorted(n.lstrip("*") for names, _ in fields for n in names) == sorted(parameters)
    for names, kind in fields:
        if "default=" in kind and "np.nan" not in kind:
            stated = kind.partition("default=")[2].split(" and ")
            for parameter, value in zip(names, stated * len(names), strict=False):
                default = parameters[parameter].default
                assert NONE_MEANS.get((name, parameter), default) == ast.literal_eval(value)


@pytest.mark.parametrize(("name", "parameter"), NONE_MEANS)
def test_none_acts_as_the_default_that_is_documented(name, parameter):
    def fun(x):
        return (x @ x, x[0]) if name == "skswarm.pareto" else x @ x

    arguments = {"bounds": [(-1, 2)] * 2, "rng": 0}
    arguments |= {"method": "de"} if parameter == "tol" else {"maxfev": 300}
    given = {parameter: NONE_MEANS[name, parameter]}
    first, second = (pydoc.locate(name)(fun, **arguments, **more) for more in ({}, given))
    assert (first.x.tolist(), first.nfev) == (second.x.tolist(), second.nfev)


@pytest.mark.parametrize("name", LISTED)
def test_every_name_leads_on_and_has_an_example_that_runs_as_it_stands(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sections = docstring_of(name)
    others = [other for names, _ in sections["See Also"] for other, _ in names]
    assert others and set(others) <= set(LISTED) - {name}
    example = doctest.DocTestParser().get_doctest("\n".join(sections["Examples"]), {}, name, "", 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    pyplot.close("all")
    assert attempted and not failed


def test_minimize_states_the_defaults_of_the_shared_arguments():
    parameters = inspect.signature(skswarm.minimize).parameters
    shared = {field.name: field.default for field in dataclasses.fields(Settings)}
    assert {name: parameters[name].default for name in shared} == shared


def test_an_optimizer_has_no_stray_attributes(optimizer):
    known = {*dir(BaseEstimator), *optimizer.get_params(), "fit", "start", "preset"}
    assert [name for name in dir(optimizer) if name[0] != "_" and name not in known] == []


def test_the_guide_lists_every_method():
    rows = re.findall(r"^\| `([\w-]+)` \| \[`(\w+)`\]", (DOCS / "methods.md").read_text(), re.M)
    assert dict(rows) == {name: cls.__name__ for name, cls in skswarm.all_optimizers().items()}


def test_every_field_of_the_result_is_documented():
    constraint = {"type": "ineq", "fun": lambda x: x[0]}
    result = solve(bowl, "pso", constraints=constraint, history="positions")
    for text in (
        " ".join(docstring_of("skswarm.minimize")["Returns"][0].desc),
        (DOCS / "methods.md").read_text(),
    ):
        assert [field for field in result if f"`{field}`" not in text] == []
