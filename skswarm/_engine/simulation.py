"""Released pickles of ask/tell runs name this path."""

from skswarm._engine.problem.simulation import Outcome

__all__ = ["Outcome"]
