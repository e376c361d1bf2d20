"""How much memory a run may ask for."""

import contextlib
import functools
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_SURE_BYTES = 2**26  # any process has room for this, so a small run need not load psutil


@functools.cache
def memory_bytes() -> int:
    """Physical memory, or the container's or the process's limit if that is lower."""
    import psutil

    limit = psutil.virtual_memory().total
    for name in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limit = min(limit, int(Path(name).read_text()))
    if hasattr(psutil, "RLIMIT_AS") and (cap := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limit = min(limit, cap)
    return limit


def require_memory(size: float) -> None:
    """Refuse a run whose arrays of `size` bytes cannot fit."""
    if size > _SURE_BYTES and size > memory_bytes():
        raise ValueError(
            f"The population needs at least {size / 2**30:.3g} GiB of memory and this process "
            f"may use {memory_bytes() / 2**30:.3g} GiB. Lower population_size or the number of "
            "variables."
        )
