"""The cache of decoded photos."""

import numpy as np
from PIL import Image

from facerep.app import decode_cache
from facerep.io.sources.source import Source


def test_a_photo_is_decoded_once_until_it_changes_or_is_evicted(tmp_path, monkeypatch):
    photo_bytes = 64 * 64 * 3
    monkeypatch.setattr(decode_cache, "_MAX_CACHE_BYTES", 2 * photo_bytes)
    paths = [tmp_path / f"{name}.jpg" for name in "abc"]
    for path in paths:
        Image.new("RGB", (64, 64), "red").save(path)
    sources = [Source(path.name, path) for path in paths]
    first, *others = decode_cache.cached_inputs(sources).sources

    full_size = first.decode()
    assert first.decode(reduction=1.9) is full_size
    assert first.decode(reduction=2.1).reduction == 2

    for other in others:
        other.decode()
    assert first.decode() is not full_size

    Image.new("RGB", (48, 48), "blue").save(paths[0])
    assert np.array_equal(first.decode().pixels, Image.open(paths[0]))
