"""Warnings that point at the user's own line."""

import inspect
import warnings

_ON_THE_WAY = ("skswarm.", "scipy.optimize.")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called this package, however deep the way here."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_ON_THE_WAY):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, level)
