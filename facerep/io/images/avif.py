"""The crop of an AVIF file (its "clean aperture"), which Pillow does not apply."""

import struct
from collections.abc import Iterator

from facerep.io.images.pixels import Pixels


def cropped(pixels: Pixels, content: bytes) -> Pixels:
    """Crop the picture as it is stored, before any turn."""
    if (aperture := _properties(memoryview(content)).get(b"clap")) is None:
        return pixels
    terms = struct.unpack_from(">IIIIiIiI", aperture)
    width, height, right, down = (a / b for a, b in zip(terms[::2], terms[1::2], strict=True))
    return pixels[_span(pixels.shape[0], height, down), _span(pixels.shape[1], width, right)]


def _span(whole: int, length: float, shift: float) -> slice:
    """``length`` pixels whose middle lies ``shift`` from the middle of the whole."""
    start = int((whole - length) / 2 + shift)
    if not 0 <= start < start + round(length) <= whole:
        raise ValueError("its crop lies outside the picture")
    return slice(start, start + round(length))


def _properties(content: memoryview) -> dict[bytes, memoryview]:
    """Those of the main picture, by type. A thumbnail has its own."""
    top = dict(_boxes(content))
    if b"meta" not in top:  # a bare sequence
        return {}
    meta = dict(_boxes(top[b"meta"][4:]))
    boxes = dict(_boxes(meta[b"iprp"]))
    every = list(_boxes(boxes[b"ipco"]))
    main = int.from_bytes(meta[b"pitm"][4:])
    return dict(
        every[index - 1] for item, index in _links(boxes[b"ipma"]) if item == main and index
    )


def _links(table: memoryview) -> Iterator[tuple[int, int]]:
    """Pairs of an item and the number of one of its properties."""
    item_size, index_size = 4 if table[0] else 2, 2 if table[3] & 1 else 1
    essential, position = 1 << (8 * index_size - 1), 8
    for _ in range(int.from_bytes(table[4:8])):
        item, count = table[position : position + item_size], table[position + item_size]
        position += item_size + 1
        for _ in range(count):
            index = int.from_bytes(table[position : position + index_size])
            yield int.from_bytes(item), index & ~essential
            position += index_size


def _boxes(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    while len(data) >= 8:
        (size, kind), start = struct.unpack_from(">I4s", data), 8
        if size == 1:
            size, start = int.from_bytes(data[8:16]), 16
        size = size or len(data)
        yield kind, data[start:size]
        data = data[max(size, start) :]
