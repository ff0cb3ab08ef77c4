"""Notice one photo under several names."""

import hashlib
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

from facerep.io.images.formats import format_of
from facerep.io.sources.source import Source, close_archives
from facerep.support.text import format_names

T = TypeVar("T")


def glimpse(size: int, head: bytes) -> Hashable | None:
    """What copies share and few other files do, from what a scan has read anyway."""
    return (size, hash(head)) if format_of(head) else None


def warn_of_copies(sources: Sequence[Source], glimpses: Sequence[Hashable | None]) -> list[str]:
    """A warning, if some sources are the same byte for byte. Only look-alikes are read whole."""
    groups = [
        " = ".join(source.name for source in same[:3]) + " = ..." * (len(same) > 3)
        for alike in _sharing(zip(glimpses, sources, strict=True))
        for same in _sharing((_digest(source), source) for source in alike)
    ]
    close_archives()
    if not groups:
        return []
    return [
        f"The same photo is there more than once, and counts each time: {format_names(groups)}."
    ]


def _sharing(pairs: Iterable[tuple[Hashable | None, T]]) -> list[list[T]]:
    """The groups of two or more with one key."""
    groups = defaultdict(list)
    for key, item in pairs:
        groups[key].append(item)
    return [group for key, group in groups.items() if key is not None and len(group) > 1]


def _digest(source: Source) -> bytes | None:
    digest = hashlib.sha256()
    try:
        with source.open() as file:
            while block := file.read(1 << 16):
                digest.update(block)
    except Exception:  # Decoding will say what is wrong with it.
        return None
    return digest.digest()
