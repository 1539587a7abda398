"""How many cores and how much memory this process may use.

Containers and SLURM set their limits through Linux control groups, of version 1 or 2. A limit on
any group above the process binds it too. The files are described in the kernel's
admin-guide/cgroup-v2, admin-guide/cgroup-v1/memory and scheduler/sched-bwc.
"""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from idiograph.base.checks import whole_number
from idiograph.base.errors import TooLargeError

_ALWAYS_FITS = 64e6


_PROCESS = Path("/proc/self")
_UNREADABLE = (OSError, ValueError)  # "max" means no limit, and raises a ValueError.

# Each row names the limit, the usage, and the prefix of the statistics that include subgroups.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def core_count(name: str, wanted: int | None) -> int:
    """Return the checked option `name`, or all usable cores if it is None."""
    if wanted is not None:
        return whole_number(name, wanted, low=1)
    allowed = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return math.ceil(min(allowed, _cpu_quota()))


def checked_threads(threads: int | None) -> int | None:
    """Return a simulation's `threads` option. None leaves the choice to the engine."""
    return None if threads is None else core_count("threads", threads)


def available_memory() -> int:
    """Return the bytes that can still be allocated."""
    import psutil

    left = [psutil.virtual_memory().available, _memory_left()]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for kind, size in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                left.append(max(0, limit - size))
    return int(min(left))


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


def _memory_left() -> float:
    """Return the bytes that the tightest group can still allocate."""
    left = [math.inf]
    for group in _groups("memory"):
        for limit, usage, prefix in _MEMORY_FILES:
            with suppress(*_UNREADABLE):
                room = int(_read(group / limit)) - int(_read(group / usage))
                left.append(max(0, room + _file_cache(group, prefix)))
    return min(left)


def _file_cache(group: Path, prefix: str) -> int:
    """Return the part of the usage that the kernel gives back before it kills."""
    with suppress(*_UNREADABLE):
        stat = dict(line.split() for line in _read(group / "memory.stat").splitlines())
        return sum(int(stat.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
    return 0


@cache  # Every replay asks for it.
def _cpu_quota() -> float:
    """Return how many cores' worth of time the tightest group may use."""
    quotas = [math.inf]
    for group in _groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(*_UNREADABLE):
                quota, period = map(int, " ".join(_read(group / name) for name in names).split())
                quotas.append(quota / period if quota > 0 else math.inf)
    return min(quotas)


def _read(path: Path) -> str:
    return path.read_text("utf-8", "replace")


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's groups, and of all above them that can be seen."""
    with suppress(*_UNREADABLE):
        member = {}
        for line in _read(_PROCESS / "cgroup").splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(",") or not controllers:
                member["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
        for line in _read(_PROCESS / "mountinfo").splitlines():
            _, _, _, root, mount, *_ = line.split()
            kind, *_, options = line.partition(" - ")[2].split()
            if kind in member and (kind == "cgroup2" or controller in options.split(",")):
                for group in (member[kind], *member[kind].parents):
                    if group.is_relative_to(root):  # A container may mount only its own branch.
                        yield mount / Path(group.relative_to(root))
