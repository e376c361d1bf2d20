"""Limits BLAS's threads. That is one setting for the whole process, shared by all its runs."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

from threadpoolctl import ThreadpoolController

_change = threading.Condition()
_holder: list[bool] = []  # for the block whose limit is in force, whether it is brief
_libraries = functools.cache(ThreadpoolController)


def lower_threads(libraries: ThreadpoolController, api: str, most: int) -> Any:
    """Never raises a limit that the user has set. Leaving the returned context undoes it."""
    libraries = libraries.select(user_api=api)
    present = [library["num_threads"] for library in libraries.info()]
    return libraries.limit(limits=min([most, *filter(None, present)]))


@contextlib.contextmanager
def blas_threads(libraries: ThreadpoolController, most: int, brief: bool = False) -> Iterator[None]:
    """Only the thread that sets a limit can undo it, so one block at a time does, and others share.

    A `brief` block calls none of the user's code, so it is safe to wait for one to end.
    """
    with _change:
        _change.wait_for(lambda: not any(_holder))
        is_first = not _holder
        _holder.extend([brief] * is_first)
    if not is_first:
        yield
        return
    try:
        with lower_threads(libraries, "blas", most):
            yield
    finally:
        with _change:
            _holder.clear()
            _change.notify_all()


def one_blas_thread() -> contextlib.AbstractContextManager[None]:
    """For a model's small matrices, where threads cost time and change the rounding."""
    return blas_threads(_libraries(), 1, brief=True)
