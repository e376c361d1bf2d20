"""Keeps large arrays out of a pickle, so that workers can share one copy of each."""

import contextlib
import mmap
import os
import tempfile
from collections.abc import Iterator
from typing import IO, Any, NamedTuple, TypeAlias

import numpy as np
from joblib.externals.loky.backend import resource_tracker
from numpy.typing import NDArray

LARGE_BYTES = 2**20


class Mapped(NamedTuple):
    """An array in a file. What a worker writes to it stays that worker's own."""

    file: str
    inode: int
    offset: int  # of the first element
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    dtype: Any
    writeable: bool

    def load(self) -> NDArray[Any]:
        access = mmap.ACCESS_COPY if self.writeable else mmap.ACCESS_READ
        with open(self.file, "rb") as file:
            if os.fstat(file.fileno()).st_ino != self.inode:
                raise OSError(f"The mapped file {self.file!r} was replaced during the run.")
            pages = mmap.mmap(file.fileno(), 0, access=access)
        return np.ndarray(self.shape, self.dtype, pages, self.offset, self.strides)


class Enclosed(NamedTuple):
    """An array that travels, to a worker that may be on another machine."""

    array: NDArray[Any]
    writeable: bool

    def load(self) -> NDArray[Any]:
        array = self.array.copy("K") if self.writeable else self.array.view()
        array.flags.writeable = self.writeable
        return array

    def written_to(self, file: IO[bytes], name: str) -> Mapped:
        array = self.array if self.array.flags.forc else np.ascontiguousarray(self.array)
        file.write(array.ravel(order="K").view(np.uint8).data)
        file.flush()
        return _mapped(name, 0, array, self.writeable)


Part: TypeAlias = Mapped | Enclosed


def is_large(item: Any) -> bool:
    is_array = type(item) in (np.ndarray, np.memmap)
    return is_array and item.nbytes >= LARGE_BYTES and not item.dtype.hasobject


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
    if not isinstance(whole, np.memmap) or whole.mode == "c" or whole.filename is None:
        return None
    import psutil

    with contextlib.suppress(OSError, TypeError, ValueError):  # it is gone, or has become shorter
        offset = whole.offset + array.ctypes.data - whole.ctypes.data
        part = _mapped(os.fspath(whole.filename), offset, array, array.flags.writeable)
        # The name may have passed to another file since this process mapped it.
        is_old = os.stat(part.file).st_ctime < psutil.Process().create_time() - 1
        if is_old or all(map(bytes.__eq__, _chunks(array), _chunks(part.load()))):
            return part
    return None


def _mapped(file: str, offset: int, like: NDArray[Any], writeable: bool) -> Mapped:
    inode = os.stat(file).st_ino
    return Mapped(file, inode, offset, like.shape, like.strides, like.dtype, writeable)


def _chunks(array: NDArray[Any]) -> Any:
    chunks = np.nditer(array, ["external_loop", "buffered"], buffersize=LARGE_BYTES)
    return (np.asarray(chunk).tobytes() for chunk in chunks)
