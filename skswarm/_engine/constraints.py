"""Released pickles of ask/tell runs name this path."""

from skswarm._engine.problem.constraints import OutputConstraint

__all__ = ["OutputConstraint"]
