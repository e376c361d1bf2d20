"""Carries an exception from a worker to the caller, with its type and message."""

import io
import pickle
import traceback
from contextlib import suppress
from typing import Any


class WorkerTraceback(Exception):
    """Where in the worker the exception below was raised."""


class RemoteError:
    """Returned, not raised: pools rewrap some exceptions, and hang on those they cannot load."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        error = self.error
        trace = "".join(traceback.format_exception(error))
        error.__traceback__ = error.__cause__ = error.__context__ = None  # the text has them
        error.__dict__ = {name: value for name, value in vars(error).items() if _pickled(value)}
        if not (pickled := _pickled(error)):
            error.args = (str(error),)
        return _arrive, (pickled or _pickled(error), trace)


def _pickled(value: Any) -> bytes:
    """Empty if it cannot be. Plain pickling would call __init__ with `args`, which suits few."""
    import cloudpickle  # a serial run has no use for these
    from tblib.pickling_support import pickle_exception

    pickler = cloudpickle.Pickler(stream := io.BytesIO())
    with suppress(Exception):
        pickler.dump(pickle_exception(value) if isinstance(value, BaseException) else value)
        return stream.getvalue()
    return b""


def _arrive(pickled: bytes, trace: str) -> RemoteError:
    error: BaseException = RuntimeError(f"A worker raised {trace.splitlines()[-1]}")
    with suppress(Exception):
        rebuild, arguments, *state = pickle.loads(pickled)
        error = rebuild(*arguments)
        vars(error).update(*state[:1])
    error.__cause__ = WorkerTraceback("\n" + trace)
    return RemoteError(error)
