"""How much more memory this process may take, so that a need can be refused before it is fatal.

Compiled libraries do not all survive a failed allocation, and a process that passes the limit of
its control group or of the machine is killed without a word.
"""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from .errors import BudgetError

NO_ROOM = "does not fit in the memory"
# For each version of control groups: the folder, the limit, the use, and the file cache within
# that use which the system would give up first.
_CGROUP_V1 = "memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"
_CGROUP_V2 = "", "memory.max", "memory.current", "inactive_file"
# A smaller need is not worth the look at the system's files.
_NEGLIGIBLE = 2**24


class OutOfMemory(BudgetError, MemoryError):
    """Something is too large for the memory that the process may use."""


def require(what: str, used: float, reserved: float) -> None:
    """Raise OutOfMemory unless `what` can have so many more bytes in use, and of address space."""
    in_use = resident_room() if used > _NEGLIGIBLE else math.inf
    for need, room in ((reserved, address_room()), (used, in_use)):
        if need > room:
            raise OutOfMemory(
                f"{what} {NO_ROOM}: it needs about {need / 1e6:,.0f} MB more, and"
                f" {max(room, 0) / 1e6:,.0f} MB are left"
            )


def address_room() -> float:
    """The bytes that may still be reserved, used or not, under `ulimit -v` and `ulimit -d`."""
    if sys.platform != "linux":
        return math.inf
    import resource

    limits = {"vms": resource.RLIMIT_AS, "data": resource.RLIMIT_DATA}
    rooms = [
        limit - getattr(psutil.Process().memory_info(), use)
        for use, kind in limits.items()
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY
    ]
    return min(rooms, default=math.inf)


def resident_room() -> float:
    """The bytes that may still be filled, on this machine and in the process's control groups."""
    memory = psutil.virtual_memory()
    room = memory.available
    if sys.platform == "darwin":
        # macOS compresses memory and adds swap as it is needed, so little ever looks available.
        room = max(room, memory.total - psutil.Process().memory_info().rss)
    with suppress(OSError, RuntimeError):
        room += psutil.swap_memory().free
    return min([room, *cgroup_rooms()])


def cgroup_rooms(root: Path = Path("/")) -> Iterator[int]:
    """What is left of each limit on the process's control group and on those above it.

    A container sees its own group as the top one, so folders that are missing are passed over.
    """
    try:
        lines = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, limit, use, cache = _CGROUP_V1 if controllers else _CGROUP_V2
        groups = [part for part in name.split("/") if part]
        for depth in reversed(range(len(groups) + 1)):
            folder = os.path.join(root, "sys/fs/cgroup", mount, *groups[:depth])
            # No limit is written "max", or in version 1 as nearly 2^63.
            with suppress(OSError, ValueError):
                if (allowed := int(_read(folder, limit))) < 2**62:
                    counts = dict(map(str.split, _read(folder, "memory.stat").splitlines()))
                    yield allowed - int(_read(folder, use)) + int(counts.get(cache, 0))


def _read(folder: str, name: str) -> str:
    with open(os.path.join(folder, name), encoding="ascii") as file:
        return file.read()
