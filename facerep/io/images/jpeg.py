"""JPEG files, judged whole by their data and not by their end marker.

libjpeg takes the marker's word: it paints grey whatever is missing before one, and it waits for
more where there is none.
"""

import io
import re
from collections.abc import Iterator

from PIL import ImageFile

from facerep.io.images.formats import unsupported
from facerep.io.images.pillow import header

_END = b"\xff\xd9"
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")  # of a segment, or the end
_SCAN = 0xDA
_SEQUENTIAL, _PROGRESSIVE = {0xC0, 0xC1, 0xC3}, {0xC2, 0xCA}
_HIERARCHICAL = {0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF}
_FRAMES = _SEQUENTIAL | _PROGRESSIVE | _HIERARCHICAL | {0xC9, 0xCB}
# The decoder reads up to 8 bytes ahead of what it uses.
_SLACK = bytes(16)
_NOISE = bytes(range(3, 250, 5))


def load(content: bytes, reduction: float, gray: bool) -> tuple[ImageFile.ImageFile, int]:
    """The decoded image, and by how much it is reduced."""
    image = header(io.BytesIO(_prepared(content)), "JPEG")
    # Only factors that divide both sides, so that coordinates scale exactly however it is turned.
    width, height = image.size
    step = max(k for k in (1, 2, 4, 8) if k == 1 or (k <= reduction and not (width | height) % k))
    if gray and image.mode == "RGB":
        image.info.pop("icc_profile", None)
        image.draft("L", (width // step, height // step))
    elif step > 1:
        image.draft(None, (width // step, height // step))
    image.load()
    return image, width // image.width


def _prepared(content: bytes) -> bytes:
    """The file in a form that decodes only if the whole picture is there."""
    segments = _segments(content)
    kind, frame = next(((code, body) for code, body in segments if code in _FRAMES), (0, b""))
    first = next((body for code, body in segments if code == _SCAN), None)
    if not first or len(frame) < 6:
        raise ValueError("its header cannot be read")
    if frame[0] != 8:
        raise unsupported(f"a {frame[0]}-bit JPEG")
    if kind in _HIERARCHICAL:
        raise unsupported("a hierarchical JPEG")
    if kind in _SEQUENTIAL and first[0] == frame[5]:
        # With all in one scan, the decoder needs no marker: it stops at the last row, or runs dry.
        # Zeros at the end are room that a download never filled.
        return content.rstrip(b"\0").removesuffix(_END) + _SLACK
    rest = list(segments)
    scans = [first, *(body for code, body in rest if code == _SCAN)]
    if not _cover(scans, frame, kind in _PROGRESSIVE):
        raise ValueError("its last scans are missing")
    if (_END[1], b"") in rest:
        return content
    # Only a scan that is cut short would take in what is put after it.
    data = content.removesuffix(_END[:1])
    if data.endswith(_SLACK) or _pixels(data + _END) != _pixels(data + _NOISE + _END):
        raise ValueError("its last scan is cut short")
    return data + _END


def _segments(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each segment's code and body, up to the end marker."""
    position = 0
    while marker := _MARKER.search(content, position):
        if marker[0] == _END:
            yield _END[1], b""
            return
        start = marker.end()
        position = start + int.from_bytes(content[start : start + 2])
        if position <= len(content):
            yield marker[0][1], content[start + 2 : position]


def _cover(scans: list[bytes], frame: bytes, progressive: bool) -> bool:
    """Whether the scans give every coefficient of every component down to its last bit."""
    lacking = {component: set(range(64)) for component in frame[6::3]}
    for scan in scans:
        first, last, bits = scan[-3:] if progressive else (0, 63, 0)
        if not bits & 0x0F:
            for component in scan[1:-3:2]:
                lacking[component].difference_update(range(first, last + 1))
    return not any(lacking.values())


def _pixels(content: bytes) -> bytes:
    return header(io.BytesIO(content), "JPEG").tobytes()
