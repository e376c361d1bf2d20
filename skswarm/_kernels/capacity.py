"""How much memory a run may ask for."""

import contextlib
import functools
import os
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ASSUMED_BYTES = 2**36


@functools.cache
def memory_bytes() -> int:
    """Physical memory, or the container's or the process's limit if that is lower."""
    try:
        limit = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        limit = _ASSUMED_BYTES
    for name in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limit = min(limit, int(Path(name).read_text()))
    with contextlib.suppress(ImportError):  # Windows has no such cap
        import resource

        if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            limit = min(limit, cap)
    return limit


def require_memory(size: float) -> None:
    """Refuse a run whose arrays of `size` bytes cannot fit."""
    if size > memory_bytes():
        raise ValueError(
            f"The population needs at least {size / 2**30:.3g} GiB of memory and this process "
            f"may use {memory_bytes() / 2**30:.3g} GiB. Lower population_size or the number of "
            "variables."
        )
