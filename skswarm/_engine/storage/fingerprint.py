"""Digests of an objective, to notice a change without calling it."""

from typing import NamedTuple

from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.storage.walk import Walk


class Fingerprint(NamedTuple):
    """Each is the first walk's digest and the second's, with a slash between."""

    code: str  # of the user's functions, and of the user's functions that they refer to
    data: str  # every other value within reach: closures, globals, attributes, text in args
    args: str  # the numbers in args, whatever holds them


def fingerprint(problem: PosedProblem) -> tuple[Fingerprint, list[str]]:
    """Also names what could not be inspected."""
    simulation, second = problem.simulation, Walk()
    first, constraints = Walk(second), problem.constraints
    first.visit_all([simulation.args, *(c.args for c in constraints)], 0, in_args=True)
    for function in (simulation.fun, *(constraint.fun for constraint in constraints)):
        first.code.update(type(function).__name__.encode())
        first.visit_all([function], 0)
    if problem.compiled_from is not None:
        second.unseen = [name for name in second.unseen if name != "a CompiledFunction"]
        second.visit_all([problem.compiled_from], 0)
    pairs = (first.code, second.code), (first.data, second.data), (first.args, second.args)
    return Fingerprint(
        *("/".join(d.hexdigest()[:16] for d in pair) for pair in pairs)
    ), second.unseen


def matches(digest: str, stored: str) -> bool:
    """`stored` has a digest for each state that was seen. Older files have only first halves."""
    return not {digest, digest.partition("/")[0]}.isdisjoint(stored.split())
