import numpy as np
from PIL import Image

from facerep.app import decoded
from facerep.io.sources.source import Source


def test_a_photo_is_decoded_once_until_it_changes_or_room_runs_out(tmp_path, monkeypatch):
    monkeypatch.setattr(decoded, "_MOST_BYTES", 2 * 64 * 64 * 3)
    paths = [tmp_path / f"{name}.jpg" for name in "abc"]
    for path in paths:
        Image.new("RGB", (64, 64), "red").save(path)
    first, *others = decoded.remembered([Source(path.name, path) for path in paths]).sources
    whole = first.decode()
    assert first.decode(reduction=1.9) is whole and first.decode(reduction=2.1).reduction == 2
    for other in others:
        other.decode()
    assert first.decode() is not whole
    Image.new("RGB", (48, 48), "blue").save(paths[0])
    assert np.array_equal(first.decode().pixels, Image.open(paths[0]))
