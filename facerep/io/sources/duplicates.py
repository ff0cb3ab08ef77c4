"""Find input files that are identical, byte for byte.

Reading every file whole would be slow. Files are first compared by a cheap *fingerprint*, made
from their size and first bytes, and only those with equal fingerprints are read whole and hashed.
"""

import hashlib
from collections import defaultdict
from collections.abc import Hashable, Sequence

from facerep.io.images.formats import format_of
from facerep.io.sources.source import Source, close_archives
from facerep.support.text import format_names

_MAX_NAMES_PER_GROUP = 3  # in the warning; further copies of the same photo are shown as "..."
_READ_CHUNK_BYTES = 1 << 16


def fingerprint(size: int, head: bytes) -> Hashable | None:
    """Return a key that copies of a file share, from its size in bytes and its first bytes.

    Few other files share it. Return None if the file is not in a known image format.
    """
    if not format_of(head):
        return None
    return size, hash(head)


def duplicate_warnings(
    sources: Sequence[Source], fingerprints: Sequence[Hashable | None]
) -> list[str]:
    """Return a list with one warning if some sources are identical, and an empty list if not.

    ``fingerprints`` has an entry for each source. A source whose entry is None is not compared.
    """
    groups = []
    for candidates in _groups_with_equal_keys(sources, fingerprints):
        digests = [_sha256_or_none(source) for source in candidates]
        groups += _groups_with_equal_keys(candidates, digests)
    close_archives()  # Hashing a member of a zip archive has left the archive open.
    if not groups:
        return []
    listing = format_names([_format_group(group) for group in groups])
    return [f"The same photo appears more than once, and every copy is counted: {listing}."]


def _groups_with_equal_keys(
    sources: Sequence[Source], keys: Sequence[Hashable | None]
) -> list[list[Source]]:
    """Return the groups of two or more sources that have the same key. None equals no key."""
    sources_by_key = defaultdict(list)
    for source, key in zip(sources, keys, strict=True):
        if key is not None:
            sources_by_key[key].append(source)
    return [group for group in sources_by_key.values() if len(group) > 1]


def _sha256_or_none(source: Source) -> bytes | None:
    """Return the SHA-256 of a source's file, or None if it cannot be read."""
    digest = hashlib.sha256()
    try:
        with source.open() as file:
            for chunk in iter(lambda: file.read(_READ_CHUNK_BYTES), b""):
                digest.update(chunk)
    except Exception:  # What is wrong with the file will be reported when it is decoded.
        return None
    return digest.digest()


def _format_group(identical: list[Source]) -> str:
    """Return the names of identical sources as "a.jpg = b.jpg"."""
    names = [source.name for source in identical[:_MAX_NAMES_PER_GROUP]]
    if len(identical) > _MAX_NAMES_PER_GROUP:
        names.append("...")
    return " = ".join(names)
