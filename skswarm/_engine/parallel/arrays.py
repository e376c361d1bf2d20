"""Keeps large arrays out of a pickle, so that workers can share one copy of each."""

import contextlib
import io
import mmap
import os
import pickle
import tempfile
from collections.abc import Iterator
from typing import IO, Any, NamedTuple, TypeAlias

import numpy as np
from joblib.externals.loky.backend import resource_tracker
from numpy.typing import NDArray

LARGE_BYTES = 2**20


class Mapped(NamedTuple):
    """An array in a file. What a worker writes to it stays that worker's own."""

    file: str | IO[bytes]
    offset: int  # of the first element
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    dtype: Any
    writeable: bool

    def load(self) -> NDArray[Any]:
        access = mmap.ACCESS_COPY if self.writeable else mmap.ACCESS_READ
        with contextlib.ExitStack() as stack:
            file = (
                stack.enter_context(open(self.file, "rb"))
                if isinstance(self.file, str)
                else self.file
            )
            pages = mmap.mmap(file.fileno(), 0, access=access)
        return np.ndarray(self.shape, self.dtype, pages, self.offset, self.strides)


class Enclosed(NamedTuple):
    """An array that travels, to a worker that may be on another machine."""

    array: NDArray[Any]
    writeable: bool

    def written_to(self, file: IO[bytes], name: str | None = None) -> Mapped:
        array = self.array if self.array.flags.forc else np.ascontiguousarray(self.array)
        file.write(array.ravel(order="K").view(np.uint8).data)
        file.flush()
        return Mapped(name or file, 0, array.shape, array.strides, array.dtype, self.writeable)


Part: TypeAlias = Mapped | Enclosed


def dumps_apart(value: Any, kind: type[pickle.Pickler]) -> tuple[bytes, list[NDArray[Any]]]:
    arrays: dict[int, tuple[int, NDArray[Any]]] = {}

    class Pickler(kind):  # type: ignore[valid-type, misc]
        def persistent_id(self, item: Any) -> int | None:
            if (
                type(item) in (np.ndarray, np.memmap)
                and item.nbytes >= LARGE_BYTES
                and not item.dtype.hasobject
            ):
                return arrays.setdefault(id(item), (len(arrays), item))[0]
            return None

    Pickler(stream := io.BytesIO()).dump(value)
    return stream.getvalue(), [array for _, array in arrays.values()]


def loads_with(pickled: bytes, arrays: list[NDArray[Any]]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> NDArray[Any]:
            return arrays[index]

    return Unpickler(io.BytesIO(pickled)).load()


@contextlib.contextmanager
def on_this_machine(array: NDArray[Any]) -> Iterator[Part]:
    """The array's own file if it has one, or a temporary one. With no room for that, it travels."""
    enclosed = Enclosed(array, array.flags.writeable)
    with contextlib.ExitStack() as stack:
        part: Part | None = _in_own_file(array)
        try:
            if part is None:
                descriptor, name = tempfile.mkstemp(prefix="skswarm-")
                resource_tracker.register(name, "file")  # which removes it if we are killed
                stack.callback(_remove, name)
                with open(descriptor, "wb") as file:
                    part = enclosed.written_to(file, name)
        except OSError:
            stack.close()
        yield part or enclosed


def _remove(name: str) -> None:
    with contextlib.suppress(OSError):  # Windows refuses while a worker has it mapped
        os.remove(name)
        resource_tracker.unregister(name, "file")


def _in_own_file(array: NDArray[Any]) -> Mapped | None:
    whole: Any = array
    while isinstance(whole.base, np.ndarray):
        whole = whole.base
    # In mode "c" the file lacks the caller's changes.
    if (
        not isinstance(whole, np.memmap)
        or whole.mode == "c"
        or not os.path.isfile(whole.filename or "")
    ):
        return None
    offset = whole.offset + array.ctypes.data - whole.ctypes.data
    return Mapped(
        os.fspath(whole.filename or ""),
        offset,
        array.shape,
        array.strides,
        array.dtype,
        array.flags.writeable,
    )
