"""A cache of decoded photos, so that the next portrait need not decode them again.

A `Source` is an input image before decoding. The library decodes it by calling its ``decode``
method, which the subclass here overrides. The least recently used images are evicted first.
"""

import math
import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from facerep.io.images.decode import DecodedImage
from facerep.io.sources.inputs import Inputs
from facerep.io.sources.source import Source

_MAX_CACHE_BYTES = 200 * 2**20  # of decoded pixels
_MAX_CACHED_PHOTOS = 100  # In a larger set, each photo would be evicted before its next use.

_cache: dict[Hashable, DecodedImage] = {}  # in order of use, the most recent last
_cache_lock = threading.Lock()


def cached_inputs(sources: Sequence[Source]) -> Inputs:
    """Return the sources as a job's inputs, which decode through the cache if they are few."""
    if len(sources) > _MAX_CACHED_PHOTOS:
        return Inputs(list(sources))
    return Inputs([_CachedSource.from_source(source) for source in sources])


@dataclass(frozen=True, slots=True, eq=False)
class _CachedSource(Source):
    """A source that looks in the cache before it decodes its file."""

    @classmethod
    def from_source(cls, source: Source) -> "_CachedSource":
        return cls(source.name, source.path, source.member, source.pixels, source.landmarks)

    def decode(self, *, reduction: float = 1, gray: bool = False) -> DecodedImage:
        """Return the image, which may be scaled down by a factor of up to ``reduction``.

        A cached image is reused while its file's time and size are unchanged. A source without a
        file on disk cannot be checked like that, so it is never cached. For a photo in a zip,
        ``path`` is the zip and ``member`` is the photo in it.
        """
        if not (self.path and self.path.is_file()):
            # The base class is named because a bare super() fails in a dataclass with slots.
            return Source.decode(self, reduction=reduction, gray=gray)

        # Decoders reduce by powers of two, so all factors between two powers give the same image.
        halvings = int(math.log2(max(1, reduction)))
        status = self.path.stat()
        key = (self.path, self.member, status.st_mtime_ns, status.st_size, halvings, gray)

        # A hit is removed and stored again, which makes it the most recently used.
        with _cache_lock:
            image = _cache.pop(key, None)
        if image is None:
            image = Source.decode(self, reduction=reduction, gray=gray)
        _store(key, image)
        return image


def _store(key: Hashable, image: DecodedImage) -> None:
    """Add an image to the cache, and evict the oldest ones until the cache is within its limit."""
    with _cache_lock:
        _cache[key] = image
        while sum(cached.pixels.nbytes for cached in _cache.values()) > _MAX_CACHE_BYTES:
            oldest_key = next(iter(_cache))
            del _cache[oldest_key]
