"""The memory that is free to this process, in a container or a cluster's job too."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")
# By controller, for versions 2 and 1 of Linux's control groups: the files that hold the limit and
# the use, and the line of memory.stat for cached files, which count as used but can be dropped.
_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def free_bytes() -> int:
    """The least that the machine, or any control group round this process, has left."""
    return max(0, min([psutil.virtual_memory().available, *_left_in_groups()]))


def _left_in_groups() -> Iterator[int]:
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controller, path = line.split(":", 2)
            if controller in _FILES:
                # A parent's limit binds too, and a container mounts its own group as the root.
                own = Path(path.lstrip("/"))
                for group in (own, *own.parents):
                    yield from _left(_MOUNT / controller / group, *_FILES[controller])


def _left(group: Path, limit: str, use: str, cached: str) -> Iterator[int]:
    with suppress(OSError, ValueError):  # no such group, or a limit of "max"
        left = int((group / limit).read_text()) - int((group / use).read_text())
        with suppress(OSError):
            lines = (group / "memory.stat").read_text().splitlines()
            left += int(dict(line.split() for line in lines).get(cached, 0))
        yield left
