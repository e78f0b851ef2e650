"""The cores and the memory that this process may use, under a container's or a queue's limits."""

import contextlib
import math
import os
import re
import resource
from collections.abc import Iterator
from pathlib import Path

from .environment import granted_cores


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1, granted_cores() or math.inf]
    for names in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
        for words in _control_groups("cpu", names):
            if words[0].isdecimal():
                limits.append(math.ceil(int(words[0]) / int(words[1])))
    return int(min(limits))


def usable_memory() -> float:
    """The memory in bytes, for all ranks on this machine together."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with contextlib.suppress(OSError):
        free = re.findall(r"MemAvailable: *(\d+) kB", Path("/proc/meminfo").read_text())
        limits += [1024 * int(amount) for amount in free]
    for name in ("memory.max", "memory.limit_in_bytes"):
        limits += [int(w[0]) for w in _control_groups("memory", (name,)) if w[0].isdecimal()]
    if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(address_space)
    return min(limits)


def _control_groups(controller: str, names: tuple[str, ...]) -> Iterator[list[str]]:
    """The words in some files of this process's control group, and of each group above it."""
    root, folders = Path("/sys/fs/cgroup"), set()
    with contextlib.suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                base, own = root / controller if controllers else root, Path(group.lstrip("/"))
                folders |= {base / part for part in (own, *own.parents)}
    for folder in folders:
        with contextlib.suppress(OSError):
            if words := " ".join((folder / name).read_text() for name in names).split():
                yield words
