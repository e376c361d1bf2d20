"""`param_distributions` as a unit cube."""

import itertools
import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from skswarm._space.blocks import is_number
from skswarm._space.domains import Domain, Levels, identity, read_domain
from skswarm._types import Array, Mask

_UNUSED = 0.5  # where a point lies along a parameter that its dict does not have


class Candidate(NamedTuple):
    params: dict[str, Any]
    key: Hashable  # equal for candidates that give the same fit
    point: Array | None  # None for a given setting that has no place in the cube


class Cube:
    """Column 0 chooses one of the dicts, and each other column is a parameter.

    Dicts that give one name the same values share its column, and so what is learned of it.
    """

    def __init__(self, distributions: Any, rng: np.random.Generator) -> None:
        several = np.iterable(distributions) and not isinstance(distributions, Mapping)
        dicts = list(distributions) if several else [distributions]
        if not dicts or not all(isinstance(one, Mapping) for one in dicts):
            raise TypeError(
                f"param_distributions must be a dict or a list of dicts, got {distributions!r}."
            )
        self._chooser = Levels([str(i) for i in range(len(dicts))], np.ones(len(dicts)))
        self.domains: list[Domain] = [self._chooser]
        self._branches: list[dict[str, int]] = []
        columns: dict[tuple[str, Hashable], int] = {}
        for one in dicts:
            for name in one:
                if not isinstance(name, str):
                    raise TypeError(f"param_distributions must have names as keys, got {name!r}.")
            keys = [(name, identity(one[name]) if len(dicts) > 1 else None) for name in sorted(one)]
            for name, content in keys:
                if (name, content) not in columns:
                    columns[name, content] = len(self.domains)
                    self.domains.append(read_domain(name, one[name], rng))
            self._branches.append({name: columns[name, content] for name, content in keys})

        self.names = {name for name, _ in columns}
        self.dim = len(self.domains)
        self.free = np.array([domain.size > 1 for domain in self.domains])
        self.ordered = np.array([domain.ordered for domain in self.domains])
        self.size = sum(
            math.prod(float(self.domains[column].size) for column in branch.values())
            for branch in self._branches
        )
        self._used = np.zeros((len(dicts), self.dim), dtype=bool)
        for used, branch in zip(self._used, self._branches, strict=True):
            used[[0, *branch.values()]] = True

    def snap(self, points: Array) -> Array:
        """Move points so that those that stand for one candidate coincide."""
        snapped = np.column_stack([d.snap(x) for d, x in zip(self.domains, points.T, strict=True)])
        return np.where(self.used(snapped), snapped, _UNUSED)

    def used(self, points: Array) -> Mask:
        """Which coordinates of snapped points have a meaning."""
        return self._used[np.searchsorted(self._chooser.centres, points[:, 0])]

    def branch(self, point: Array) -> dict[str, int]:
        """The names that a snapped point sets, with their columns."""
        return self._branches[int(self._chooser.value(point[0]))]

    def candidate(self, point: Array) -> Candidate:
        """The candidate at a snapped point."""
        params = {name: self.domains[c].value(point[c]) for name, c in self.branch(point).items()}
        return Candidate(params, _key(params), point)

    def grid(self) -> Iterator[Array]:
        """Every point of the dicts that have finitely many, in `GridSearchCV`'s order."""
        for centre, branch in zip(self._chooser.centres, self._branches, strict=True):
            domains = [self.domains[column] for column in branch.values()]
            axes = [domain.as_listed for domain in domains if isinstance(domain, Levels)]
            if len(axes) == len(domains):
                for positions in itertools.product(*axes):
                    point = np.full(self.dim, _UNUSED)
                    point[[0, *branch.values()]] = centre, *positions
                    yield point

    def locate(self, params: dict[str, Any], defaults: Mapping[str, Any]) -> Candidate:
        """A given setting, placed in the dict that suits it best. `defaults` fill its gaps."""
        placings = [
            self._place(params, defaults, centre, branch)
            for centre, branch in zip(self._chooser.centres, self._branches, strict=True)
        ]
        return min(placings, key=lambda placing: placing[0])[1]

    def admit(self, params: Mapping[str, Any], defaults: Mapping[str, Any]) -> Candidate | None:
        """The candidate nearest to a row of an earlier search, unless that lies outside."""
        settings = []
        for branch in self._branches:
            setting = {}
            for name, column in branch.items():
                domain = self.domains[column]
                if name in params:
                    setting[name] = domain.admit(params[name])
                else:
                    setting[name] = domain.admit(defaults.get(name)) or [domain.value(_UNUSED)]
            if all(setting.values()):
                settings.append({name: values[0] for name, values in setting.items()})
        best = max(settings, key=lambda s: 2 * len(s.keys() & params) - len(s), default=None)
        return None if best is None else self.locate(best, {})

    def _place(
        self,
        params: dict[str, Any],
        defaults: Mapping[str, Any],
        centre: float,
        branch: dict[str, int],
    ) -> tuple[tuple[int, ...], Candidate]:
        """How badly a setting suits one dict, and the setting as a candidate of that dict."""
        whole = {name: defaults[name] for name in branch if name in defaults} | params
        point = np.full(self.dim, np.nan)
        point[0], unlisted = centre, 0
        for name in branch.keys() & whole.keys():
            domain = self.domains[branch[name]]
            if (position := domain.find(whole[name])) is not None:
                point[branch[name]], whole[name] = position, domain.value(position)
                continue
            unlisted += isinstance(domain, Levels)
            if domain.ordered and is_number(whole[name]):
                positions, numbers = domain.table()
                point[branch[name]] = np.interp(whole[name], numbers, positions)
        unplaced = int(np.isnan(point[list(branch.values())]).sum())
        misfit = len(params.keys() - branch.keys()), unplaced, unlisted, len(branch)
        snapped = None if unplaced else self.snap(np.nan_to_num(point)[None])[0]
        return misfit, Candidate(params, _key(whole), snapped)


def _key(params: dict[str, Any]) -> Hashable:
    return frozenset((name, identity(value)) for name, value in params.items())
