"""How much more memory this process can have."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def available() -> int:
    """Bytes left under the tightest of the machine, its containers and ``ulimit -v``."""
    return max(0, min(_in_machine(), *_in_groups(), _in_address_space()))


def _in_machine() -> int:
    memory = psutil.virtual_memory()
    # macOS makes room on demand, so what is free now says little.
    return int(memory.total if sys.platform == "darwin" else memory.available + _free_swap())


def _free_swap() -> int:
    try:
        return int(psutil.swap_memory().free)
    except (OSError, RuntimeError):  # Windows can have its counters switched off.
        return 0


def _in_groups() -> Iterator[int]:
    """Every cgroup above ours binds us too. Cached files give way, so they do not count as used."""
    for controller, path in re.findall(r"^\d+:(memory|):/(.*)$", _text(_MEMBERSHIP), re.M):
        limit = "memory.limit_in_bytes" if controller else "memory.max"
        for group in (Path(path), *Path(path).parents):
            folder = _GROUPS / controller / group
            used = re.search(r"^(?:anon|total_rss) (\d+)", _text(folder / "memory.stat"), re.M)
            with suppress(ValueError):  # no such group, or no limit
                yield int(_text(folder / limit)) - (int(used[1]) if used else 0)


def _in_address_space() -> int:
    if sys.platform == "linux":  # the others lack this limit, or do not enforce it
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            return int(limit - process.memory_info().vms)
    return sys.maxsize


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
