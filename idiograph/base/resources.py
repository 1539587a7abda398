"""How many cores and how much memory this process may use."""

import os
from contextlib import suppress
from pathlib import Path

from idiograph.base.checks import whole_number

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ALWAYS_FITS = 64e6


class TooLargeError(ValueError, MemoryError):
    """The work asked for cannot fit in memory."""


def core_count(name: str, wanted: int | None) -> int:
    """Return the checked option `name`, or all usable cores if it is None."""
    if wanted is not None:
        return whole_number(name, wanted, low=1)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def checked_threads(threads: int | None) -> int | None:
    """Return a simulation's `threads` option. None leaves the choice to the engine."""
    return None if threads is None else core_count("threads", threads)


def available_memory() -> int:
    """Return the bytes that can still be allocated."""
    import psutil

    limits = [int(psutil.virtual_memory().available)]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text(encoding="ascii")))
    return min(limits)


def require_memory(what: str, size: float, remedy: str) -> None:
    """Refuse `what` at once if its `size` in bytes does not fit."""
    if size > _ALWAYS_FITS and size > (available := available_memory()):
        raise TooLargeError(
            f"{what} needs about {readable_size(size)} of memory, but only "
            f"{readable_size(available)} is available; {remedy}."
        )


def readable_size(size: float) -> str:
    """Return a number of bytes as text, such as '1.2 GB'."""
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"
