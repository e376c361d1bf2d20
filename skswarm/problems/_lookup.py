"""Problems and suites by name."""

from typing import Any

import numpy as np

from skswarm._checks import Choice, Number, Whole, flag, nearest_hint, plain_word
from skswarm._kernels.seeding import entropy_of
from skswarm._types import Seed
from skswarm.problems._composites import COMPOSITION_DIMS, COMPOSITIONS, make_composition
from skswarm.problems._engineering import DESIGNS, make_design
from skswarm.problems._functions import DEFAULT_DIM, FUNCTIONS, make_function
from skswarm.problems._problem import Problem
from skswarm.problems._suites import SUITES
from skswarm.problems._transforms import transformed


def names() -> list[str]:
    """The names that `get` knows, in alphabetical order.

    See Also
    --------
    skswarm.problems.get : Makes a test problem by name.

    Examples
    --------
    >>> from skswarm import problems
    >>> "rastrigin" in problems.names()
    True
    """
    return sorted([*FUNCTIONS, *COMPOSITIONS, *DESIGNS])


def get(
    name: str,
    dim: int | None = None,
    *,
    shift: bool = False,
    rotate: bool = False,
    condition: float = 1,
    rng: Seed = 0,
) -> Problem:
    """A test function or an engineering design.

    Parameters
    ----------
    name : str
        One of `names`, in any letter case.
    dim : int, optional
        The number of variables. By default 30, unless the problem has a fixed number.
    shift : bool, default=False
        Move the minimizer to a random point in the central 80% of each range.
    rotate : bool, default=False
        Turn the function about its minimizer, which couples the variables. Up to 2,000 variables.
    condition : float, default=1
        Scale the function's own axes by factors from 1 to this, in random order. The sphere's
        Hessian then has a condition number of ``condition**2``.
    rng : int or numpy.random.Generator, default=0
        The seed of those changes, and of a composition function's centres.

    Returns
    -------
    Problem
        Its box and its minimum are the same whatever the changes. A design cannot be changed.

    See Also
    --------
    skswarm.problems.names : Lists the test problems.
    skswarm.problems.suite : Makes the problems of one paper.

    Examples
    --------
    >>> from skswarm.problems import get
    >>> problem = get("rastrigin", 5, shift=True, rotate=True)
    >>> problem
    <Problem 'shifted_rotated_rastrigin', 5 variables>
    >>> problem(problem.minimizer)
    0.0
    """
    name = _known_name(name)
    changes = _changes(shift, rotate, condition)
    generator = np.random.default_rng(entropy_of("rng", rng))
    if name in DESIGNS:
        design = make_design(name)
        _dimension(name, dim, (design.dim, design.dim))
        if shift or rotate or condition != 1:
            raise ValueError(f"{name} is an engineering design; drop shift, rotate and condition.")
        return design
    if name in COMPOSITIONS:
        problem = make_composition(name, _dimension(name, dim, COMPOSITION_DIMS), generator)
    else:
        problem = make_function(name, _dimension(name, dim, FUNCTIONS[name].dims))
    return transformed(problem, generator, **changes)


def suite(
    name: str,
    dim: int | None = None,
    *,
    shift: bool = False,
    rotate: bool = False,
    condition: float = 1,
    rng: Seed = 0,
) -> list[Problem]:
    """The test functions of one paper, in its order and with its boxes.

    Parameters
    ----------
    name : {"balance", "clpso", "dpso", "kam", "psmsao"}
        These have 42, 16, 24, 30 and 7 problems.
    dim : int, optional
        The number of variables: by default 30, 30, 14, 10 and 10. Functions that the paper runs
        at one size alone, as "kam" does with 15, keep that size.
    shift, rotate, condition : optional
        As in `get`, on top of the paper's own changes, and drawn anew for each problem.
    rng : int or numpy.random.Generator, default=0
        The seed of every shift and rotation. The papers do not print theirs.

    Returns
    -------
    list of Problem

    See Also
    --------
    skswarm.problems.get : Makes a test problem by name.
    skswarm.compare : Sets optimizers side by side on your problems.

    Examples
    --------
    >>> from skswarm.problems import suite
    >>> suite("clpso", 10)[11]
    <Problem 'rotated_rastrigin', 10 variables>
    """
    name = Choice(*SUITES)("name", name)
    changes = _changes(shift, rotate, condition)
    generator = np.random.default_rng(entropy_of("rng", rng))
    chosen = SUITES[name]
    dim = _dimension(f"the {name} suite", dim, chosen.dims, chosen.default_dim)
    return [transformed(problem, generator, **changes) for problem in chosen.make(dim, generator)]


def _known_name(name: Any) -> str:
    if not isinstance(name, str):
        raise TypeError(f"name must be a string such as 'rastrigin', got {name!r}.")
    for known in names():
        if plain_word(name) == plain_word(known):
            return known
    hint = nearest_hint(name, names())
    raise ValueError(f"Unknown problem name {name!r}.{hint} skswarm.problems.names() lists them.")


def _changes(shift: Any, rotate: Any, condition: Any) -> dict[str, Any]:
    return {
        "shift": flag("shift", shift),
        "rotate": flag("rotate", rotate),
        "condition": Number(1, 1e12)("condition", condition),
    }


def _dimension(owner: str, dim: Any, dims: tuple[int, int], default: int = DEFAULT_DIM) -> int:
    low, high = dims
    if dim is None:
        return min(default, high)
    if not low <= Whole(1)("dim", dim) <= high:
        allowed = low if low == high else f"from {low} to {high}"
        raise ValueError(f"dim must be {allowed} for {owner}, got {dim!r}.")
    return int(dim)
