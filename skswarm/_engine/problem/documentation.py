"""Puts the shared arguments' text from `settings.py` into an entry point's docstring."""

import dataclasses
import inspect
import textwrap
from collections.abc import Callable
from typing import TypeVar

from skswarm._engine.problem.settings import Settings
from skswarm._types import Function

F = TypeVar("F", bound=Function)

_INDENT = " " * 4


def with_shared_arguments(**own_texts: str) -> Callable[[F], F]:
    """Fills in {purposes} and {arguments}, for those of them that the function takes."""
    return lambda function: _filled(function, own_texts)


def _filled(function: F, own_texts: dict[str, str]) -> F:
    if function.__doc__ is None:  # under python -OO
        return function
    taken, entries = inspect.signature(function).parameters, []
    purposes: dict[str, list[str]] = {}
    for field in dataclasses.fields(Settings):
        if field.name in taken:
            purposes.setdefault(field.metadata["purpose"], []).append(f"`{field.name}`")
            kind, _, text = inspect.cleandoc(field.metadata["text"]).partition("\n")
            text = inspect.cleandoc(own_texts.get(field.name, text))
            entries += [f"{field.name} : {kind}", textwrap.indent(text, _INDENT)]
    overview = "\n".join(f"- {purpose}: {', '.join(names)}" for purpose, names in purposes.items())
    text = inspect.cleandoc(function.__doc__).replace("{purposes}", overview)
    function.__doc__ = text.replace("{arguments}", "\n".join(entries))
    return function
