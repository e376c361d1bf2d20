"""Reads the arguments that steer the search, with SciPy's meanings and kinds of error."""

import numbers
from typing import Any

import numpy as np

from skswarm._caller import warn
from skswarm._checks import Choice, float_array
from skswarm._differential_evolution.seeds import Generator
from skswarm._methods.evolution.de_rule import STRATEGIES
from skswarm._types import Array, Function


def read_number(name: str, value: Any) -> float:
    """Any sign and size: scripts pass a negative tolerance to turn convergence off."""
    number = float_array(name, value)
    if number.size != 1 or np.isnan(number).any():
        raise ValueError(f"{name} must be one number, got {value!r}.")
    return number.item()


def read_args(args: Any) -> tuple[Any, ...]:
    if args is not None and not np.iterable(args):
        raise TypeError(f"args must be a tuple; for a single argument write args=({args!r},).")
    return () if args is None else tuple(args)


def read_strategy(strategy: Any) -> str:
    """A callable strategy replaces the rule's own, so any name will do for it."""
    return STRATEGIES[0] if callable(strategy) else Choice(*STRATEGIES)("strategy", strategy)


def read_mutation(mutation: Any) -> tuple[float, float]:
    values = float_array("mutation", mutation).ravel()
    if values.size not in (1, 2) or not ((values >= 0) & (values < 2)).all():
        raise ValueError(
            f"mutation must be a number from 0 to below 2, or a pair of them, got {mutation!r}."
        )
    return values[0], values[-1]


def read_modes(updating: Any, workers: Any, vectorized: bool) -> tuple[str, bool]:
    """The `updating` and `vectorized` in force, with a warning for each that is overridden."""
    updating = Choice("immediate", "deferred")("updating", updating)
    if isinstance(workers, numbers.Real) and not (workers == -1 or float(workers) >= 1):
        raise RuntimeError(
            f"workers must be -1, a count from 1 up or a map-like callable, got {workers!r}."
        )
    parallel, overrides = workers != 1, []
    if (parallel or vectorized) and updating == "immediate":
        updating, cause = "deferred", "workers" if parallel else "vectorized"
        overrides.append(f"the {cause!r} keyword needs whole generations, so updating='deferred'")
    if parallel and vectorized:
        vectorized = False
        overrides.append("the 'workers' keyword sends single points, so vectorized=False")
    for override in overrides:
        warn(f"differential_evolution: {override} is used.")
    return updating, vectorized


def custom_trials(strategy: Function, members: range, population: Array, rng: Generator) -> Array:
    trials = np.empty((len(members), population.shape[1]))
    for trial, member in zip(trials, members, strict=True):
        returned = strategy(member, population, rng=rng)
        if np.shape(returned) != trial.shape:
            raise RuntimeError(
                f"strategy must have signature f(candidate, population, rng=None) and return "
                f"shape {trial.shape}, but it returned shape {np.shape(returned)}."
            )
        trial[:] = returned
    return trials
