"""The scores that release 0.2 kept for a search, under digests that can no longer be made."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeAlias

from skswarm._checks import without_addresses

Rows: TypeAlias = list[tuple[str, int, str]]  # a candidate, a fold and its fit


def name_of(params: dict[str, Any]) -> str:
    """What stands for a candidate in `unkeyed_series`."""
    return without_addresses(repr(params))


def unkeyed_series(scores: dict[str, Rows]) -> Iterator[Rows]:
    """The latest first, without the candidates that their text cannot tell apart."""
    for rows in map(scores.__getitem__, _searches(scores)):
        names = {digest: without_addresses(json.loads(fit)["params"]) for digest, _, fit in rows}
        counts = Counter(names.values())
        yield [(names[key], fold, fit) for key, fold, fit in rows if counts[names[key]] == 1]


def unkeyed_notes(scores: dict[str, Rows], notes: dict[str, dict[str, str]]) -> dict[str, str]:
    """The latest search's seed, and its last plan's budgets by their number."""
    latest = notes.get(next(iter(_searches(scores)), ""), {})
    return {name.split()[-1]: value for name, value in latest.items()}


def _searches(scores: dict[str, Rows]) -> list[str]:
    return [search for search in reversed(scores) if "/" not in search]
