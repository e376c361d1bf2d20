"""Reads what studies are given: optimizers, problems and results."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from skswarm._methods.base import Optimizer
from skswarm._methods.registry import as_optimizer
from skswarm.problems import Problem, get


def read_optimizers(optimizers: Any) -> dict[str, Optimizer]:
    """Each optimizer under its label."""
    items, labels = _items_and_labels("optimizers", optimizers)
    chosen = [as_optimizer("optimizer", item) for item in items]
    labels = labels or [
        optimizer._name if isinstance(item, str) else " ".join(repr(optimizer).split())
        for item, optimizer in zip(items, chosen, strict=True)
    ]
    return dict(zip(_distinct(labels), chosen, strict=True))


def read_problems(problems: Any) -> dict[str, Problem]:
    items, labels = _items_and_labels("problems", problems)
    for item in items:
        if not isinstance(item, (str, Problem)):
            raise TypeError(
                f"problems must hold names or Problems, got {item!r}. "
                "Wrap a function as skswarm.problems.Problem(fun, bounds)."
            )
    chosen = [get(item) if isinstance(item, str) else item for item in items]
    dims_differ = len({(p.name, p.dim) for p in chosen}) > len({p.name for p in chosen})
    labels = labels or [f"{p.name} ({p.dim}-D)" if dims_differ else p.name for p in chosen]
    return dict(zip(_distinct(labels), chosen, strict=True))


def recorded(result: Any, field: str) -> Any:
    """A result's `history` or `positions`."""
    if not isinstance(result, Mapping):
        raise TypeError(
            f"result must be what minimize returns, or a fitted optimizer's result_, "
            f"got a {type(result).__name__}."
        )
    if "x" in result and result["x"] is None:
        raise ValueError(f"result has no {field}, as its run raised {result['message']}")
    if field not in result:
        setting = "True" if field == "history" else repr(field)
        raise ValueError(f"result has no {field}; run with history={setting}.")
    if not len(result["history"]["nit"]):
        raise ValueError("result has no iterations: its run ended before the first population.")
    return result[field]


def as_list(given: Any) -> list[Any]:
    """Several things, or one on its own."""
    return list(given) if np.iterable(given) and not isinstance(given, (str, Mapping)) else [given]


def _items_and_labels(name: str, given: Any) -> tuple[list[Any], list[str]]:
    if isinstance(given, Mapping):
        items, labels = list(given.values()), [str(key) for key in given]
    else:
        items, labels = as_list(given), []
    if not items:
        raise ValueError(f"{name} is empty; give at least one.")
    return items, labels


def _distinct(labels: list[str]) -> list[str]:
    copies: Counter[str] = Counter()
    taken: dict[str, None] = {}
    for label in labels:
        candidate = label
        while candidate in taken:
            copies[label] += 1
            candidate = f"{label} #{copies[label] + 1}"
        taken[candidate] = None
    return list(taken)
