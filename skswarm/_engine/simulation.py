"""Released pickles of ask/tell runs name this path."""

from skswarm._engine.problem.outcome import Outcome

__all__ = ["Outcome"]
