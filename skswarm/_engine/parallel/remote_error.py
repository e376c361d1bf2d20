"""Carries an exception from a worker to the caller, with its type and message."""

import pickle
import traceback
from collections.abc import Iterator
from contextlib import suppress
from typing import Any


def dumps_by_value(value: Any) -> bytes:
    """A pickle that may hold lambdas, closures and whatever a script or notebook defines."""
    import cloudpickle  # a serial run has no use for it

    return cloudpickle.dumps(value)


class WorkerTraceback(Exception):
    """Where in the worker the exception below was raised."""


class RemoteError:
    """Returned, not raised: pools rewrap some exceptions, and hang on those they cannot load."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrive, (_pickled(self.error), "".join(traceback.format_exception(self.error)))


def _arrive(pickled: bytes | None, trace: str) -> RemoteError:
    error: BaseException = RuntimeError(f"A worker raised {trace.splitlines()[-1]}")
    if pickled is not None:
        with suppress(Exception):
            error = _rebuild(pickled)
    error.__cause__ = WorkerTraceback("\n" + trace)
    return RemoteError(error)


def _pickled(error: BaseException) -> bytes | None:
    for form in _forms(error):
        for dumps in (pickle.dumps, dumps_by_value):
            with suppress(Exception):
                pickled = dumps(form)
                if str(_rebuild(pickled)) == str(error):
                    return pickled
    return None


def _forms(error: BaseException) -> Iterator[Any]:
    """From the most faithful down. Unpickling calls __init__ with `args`, which suits few."""
    yield error
    attributes = {name: value for name, value in vars(error).items() if _can_travel(value)}
    yield type(error), error.args, attributes
    yield type(error), (str(error),), attributes


def _can_travel(value: Any) -> bool:
    with suppress(Exception):
        return bool(dumps_by_value(value))
    return False


def _rebuild(pickled: bytes) -> BaseException:
    form = pickle.loads(pickled)
    if isinstance(form, BaseException):
        return form
    kind, args, attributes = form
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(attributes)
    return error
