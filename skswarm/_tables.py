"""Names columns, and reads the labels of pandas and polars objects without importing either."""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any


def element_names(name: object, shape: tuple[int, ...]) -> list[str]:
    return ["_".join(map(str, (name, *index))) for index in itertools.product(*map(range, shape))]


def repeated(names: Iterable[Hashable]) -> list[Hashable]:
    return [name for name, count in Counter(names).items() if count > 1]


def as_records(given: Any) -> Any:
    """A data frame as a list of dicts, a labelled series as a dict, and anything else as it is."""
    if hasattr(given, "to_dicts"):  # polars
        return given.to_dicts()
    if hasattr(given, "to_dict"):
        return given.to_dict("records") if given.ndim == 2 else given.to_dict()
    return given


def labels_of(given: Any) -> list[Hashable]:
    """Of a series, or of a frame's rows. The numbers that pandas gives by default are none."""
    index = given.index if hasattr(given, "iloc") else None
    return [] if index is None or list(index) == list(range(len(index))) else list(index)


def order_fault(
    name: str, labels: Sequence[Hashable], other: str, known: Sequence[Hashable]
) -> str:
    """What to say if two things that are matched by position have a label in different places."""
    places = {label: place for place, label in enumerate(known)}
    if list(labels) == list(known) or all(places.get(x, i) == i for i, x in enumerate(labels)):
        return ""
    return (
        f"The labels of {name} are {list(labels)}, and those of {other} {list(known)}. They are "
        "matched by position, so give both one order, as with .reindex, or drop the labels with "
        ".to_numpy()."
    )
