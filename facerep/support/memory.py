"""Find out how much more memory this process can allocate.

Three things can limit it: the machine, a container, and ``ulimit -v``. Linux limits a container
through control groups (cgroups), which form a tree of folders and exist in two versions.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

_CGROUP_MEMBERSHIP_FILE = Path("/proc/self/cgroup")
_CGROUP_ROOT = Path("/sys/fs/cgroup")

# A line of the membership file is "4:memory:/path" in version 1, and "0::/path" in version 2.
_MEMBERSHIP_LINE = r"(?m)^\d+:(memory|):/(.*)$"
# The line of memory.stat that gives the bytes in use: "total_rss" in version 1, "anon" in version
# 2. It leaves out cached files, which the kernel drops when memory is needed.
_USED_BYTES_LINE = r"(?m)^(?:anon|total_rss) (\d+)"


def available_memory() -> int:
    """Return the bytes left under the tightest limit: the machine, a cgroup or ``ulimit -v``."""
    limits = [_free_in_machine(), *_free_in_cgroups(), _free_in_address_space()]
    return max(0, min(limits))


def _free_in_machine() -> int:
    """Return the bytes that the machine can still provide, including swap space."""
    memory = psutil.virtual_memory()
    if sys.platform == "darwin":
        # macOS makes room on demand, so what is free now says little.
        return int(memory.total)
    return int(memory.available + _free_swap())


def _free_swap() -> int:
    try:
        return int(psutil.swap_memory().free)
    except (OSError, RuntimeError):  # Windows can have its performance counters switched off.
        return 0


def _free_in_cgroups() -> Iterator[int]:
    """Yield the bytes left in each cgroup that limits this process: its own, and those above.

    The folder of the group "a/b" is /sys/fs/cgroup/memory/a/b in version 1. In version 2 the
    controller's name is empty, so the folder is /sys/fs/cgroup/a/b.
    """
    membership = _read_text_or_empty(_CGROUP_MEMBERSHIP_FILE)
    for controller, group_path in re.findall(_MEMBERSHIP_LINE, membership):
        is_version_1 = controller == "memory"  # The only other value is "".
        limit_file_name = "memory.limit_in_bytes" if is_version_1 else "memory.max"
        own_group = Path(group_path)
        for group in (own_group, *own_group.parents):
            folder = _CGROUP_ROOT / controller / group
            try:
                limit = int(_read_text_or_empty(folder / limit_file_name))
            except ValueError:  # The group does not exist, or its limit is "max".
                continue
            yield limit - _used_in_cgroup(folder)


def _used_in_cgroup(folder: Path) -> int:
    """Return the bytes that the processes of a cgroup use, or 0 if that is unknown."""
    statistics = _read_text_or_empty(folder / "memory.stat")
    if match := re.search(_USED_BYTES_LINE, statistics):
        return int(match[1])
    return 0


def _free_in_address_space() -> int:
    """Return the bytes left under ``ulimit -v``, or a huge number if there is no such limit."""
    if sys.platform == "linux":  # Other systems lack this limit, or do not enforce it.
        process = psutil.Process()
        soft_limit, _ = process.rlimit(psutil.RLIMIT_AS)
        if soft_limit != psutil.RLIM_INFINITY:
            return int(soft_limit - process.memory_info().vms)
    return sys.maxsize


def _read_text_or_empty(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
