"""The public surface, its docstrings and docs/api.md agree."""

import ast
import dataclasses
import inspect
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest
from shorthand import bowl, solve
from sklearn.base import BaseEstimator

import skswarm
from skswarm._engine.problem.settings import Settings

DOCS = Path(__file__).parents[1] / "docs"
builder = SimpleNamespace(**runpy.run_path(str(DOCS / "build_api.py")))
OBJECTS = {name: value for *_, objects in builder.chapters() for name, value in objects.items()}
CONSTRUCTED = [name for name, value in OBJECTS.items() if value not in builder.NEVER_CONSTRUCTED]


def test_the_page_is_up_to_date():
    is_current = builder.PAGE.read_text(encoding="utf-8") == builder.page()
    assert is_current, "Run: python docs/build_api.py"


@pytest.mark.parametrize("name", CONSTRUCTED)
def test_every_parameter_is_documented_with_its_default(name):
    parameters = inspect.signature(OBJECTS[name]).parameters
    text = builder.sections(OBJECTS[name])[1].get("Parameters")
    fields = list(builder.fields(text)) if text else []
    assert sorted(n.lstrip("*") for names, *_ in fields for n in names) == sorted(parameters)
    for names, kind, _ in fields:
        if "default=" in kind and "np.nan" not in kind:
            stated = kind.partition("default=")[2].split(" and ")
            for parameter, value in zip(names, stated * len(names), strict=False):
                # None may stand for the value that the docstring states.
                assert parameters[parameter].default in (ast.literal_eval(value), None)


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
        builder.sections(skswarm.minimize)[1]["Returns"],
        (DOCS / "methods.md").read_text(),
    ):
        assert [field for field in result if f"`{field}`" not in text] == []
