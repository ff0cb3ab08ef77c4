"""Decode JPEG files, and judge from their data whether they are complete.

libjpeg trusts the end marker. If data is missing before the marker, it paints the rest grey and
reports nothing. If only the marker is missing, it can run out of bytes as it reads ahead, and fail.
So a file is checked and adjusted here before it is decoded.

A JPEG is a series of *segments*, each introduced by a *marker*: the byte 0xFF and a code. The
*frame header* describes the picture and its *components* (channels). Each *scan* is a header
followed by compressed data. A *sequential* file sends each component once. A *progressive* file
refines the 64 DCT coefficients of each block over many scans.
"""

import io
import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from PIL import ImageFile

from facerep.io.images.formats import unsupported_error
from facerep.io.images.pillow import open_image

# This matches the markers that start a segment, and the end marker. It passes over those that have
# no body (restarts, for example) and over a 0xFF in compressed data, which is followed by 0x00.
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")
_END_MARKER = b"\xff\xd9"
_END_CODE = 0xD9
_SCAN_CODE = 0xDA

# The code of the frame header tells how the picture is coded.
_SEQUENTIAL_HUFFMAN_CODES = {0xC0, 0xC1, 0xC3}
_SEQUENTIAL_ARITHMETIC_CODES = {0xC9, 0xCB}
_PROGRESSIVE_CODES = {0xC2, 0xCA}
_HIERARCHICAL_CODES = {0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF}
_FRAME_CODES = (
    _SEQUENTIAL_HUFFMAN_CODES
    | _SEQUENTIAL_ARITHMETIC_CODES
    | _PROGRESSIVE_CODES
    | _HIERARCHICAL_CODES
)

# The layout of the frame header's body, in bytes.
_BIT_DEPTH_OFFSET = 0
_COMPONENT_COUNT_OFFSET = 5
_COMPONENTS_OFFSET = 6
_BYTES_PER_COMPONENT = 3  # of which the first is its ID

_COEFFICIENT_COUNT = 64  # in a block of 8x8 pixels
_REDUCTIONS = (8, 4, 2)  # the factors by which libjpeg can shrink a picture as it decodes
_READ_AHEAD_PADDING = bytes(16)  # the decoder reads up to 8 bytes beyond those that it uses
_UNFILLED_ENDING = bytes(16)  # a file that ends in this many zeros is an unfinished download
_JUNK = bytes(range(3, 250, 5))  # arbitrary data that holds no marker


class _JpegSegment(NamedTuple):
    code: int
    """The second byte of its marker."""
    body: bytes
    """What follows its length. For a scan, this is the header without the compressed data."""


def load(content: bytes, reduction: float, gray: bool) -> tuple[ImageFile.ImageFile, int]:
    """Return the decoded image, and the factor by which its width and height were reduced.

    That factor is 1, 2, 4 or 8, and at most ``reduction``. If ``gray`` is true, an RGB file is
    decoded straight to grey. Both shortcuts save time.
    """
    image = open_image(io.BytesIO(_prepare_for_decoder(content)), "JPEG")
    width, height = image.size
    factor = _choose_reduction(width, height, limit=reduction)
    reduced_size = width // factor, height // factor
    # Pillow's `draft` asks libjpeg to decode in another mode, or at a smaller size.
    if gray and image.mode == "RGB":
        image.info.pop("icc_profile", None)  # An RGB profile does not apply to grey pixels.
        image.draft("L", reduced_size)
    elif factor > 1:
        image.draft(None, reduced_size)
    image.load()
    actual_factor = width // image.width  # A draft is only a request, so measure the result.
    return image, actual_factor


def _choose_reduction(width: int, height: int, limit: float) -> int:
    """Return the largest factor up to ``limit`` by which the picture can be decoded smaller.

    It must divide both sides, so that coordinates scale exactly however the picture is turned.
    """
    for factor in _REDUCTIONS:
        if factor <= limit and width % factor == 0 and height % factor == 0:
            return factor
    return 1


def _prepare_for_decoder(content: bytes) -> bytes:
    """Return the file in a form that decodes only if the whole picture is there.

    Raise ValueError if it is already plain that some of the picture is missing.
    """
    # The segments are read lazily, so that the usual file's compressed data is never searched.
    segments = _read_segments(content)
    frame = _next_segment(segments, _FRAME_CODES)
    first_scan = _next_segment(segments, {_SCAN_CODE})
    if frame is None or first_scan is None:
        raise ValueError("its header cannot be read")
    is_cut_short = len(frame.body) < _COMPONENTS_OFFSET or not first_scan.body
    if is_cut_short:
        raise ValueError("its header cannot be read")
    _check_supported(frame)

    if _is_only_scan(first_scan, frame):
        # With padding in place of the end marker, a complete scan still decodes. One that is cut
        # short runs out of bytes and fails, where the marker would have hidden the loss.
        return _replace_end_marker_with_padding(content)

    # Other files need their end marker to be decoded, so check here that no scan is missing.
    later_segments = list(segments)
    later_scans = [segment for segment in later_segments if segment.code == _SCAN_CODE]
    if not _scans_are_complete([first_scan, *later_scans], frame):
        raise ValueError("part of its image data is missing")
    has_end_marker = any(segment.code == _END_CODE for segment in later_segments)
    return content if has_end_marker else _restore_end_marker(content)


def _replace_end_marker_with_padding(content: bytes) -> bytes:
    """Return a file of one scan in a form in which missing data makes the decoder fail.

    Without an end marker, the decoder either reaches the last row or runs out of bytes. The padding
    is there for it to read ahead at the end of a complete picture.
    """
    # An interrupted download can leave a run of zeros, which would be decoded as image data.
    data = content.rstrip(b"\0").removesuffix(_END_MARKER)
    return data + _READ_AHEAD_PADDING


def _read_segments(content: bytes) -> Iterator[_JpegSegment]:
    """Yield each complete segment, up to and including the end marker."""
    position = 0
    while match := _MARKER.search(content, position):
        code = match.group()[1]
        if code == _END_CODE:
            yield _JpegSegment(code, body=b"")
            return
        # Two bytes give the segment's length, which counts those two bytes as well.
        start = match.end()
        length = int.from_bytes(content[start : start + 2])
        position = start + length
        if position <= len(content):
            yield _JpegSegment(code, body=content[start + 2 : position])


def _next_segment(segments: Iterator[_JpegSegment], codes: Container[int]) -> _JpegSegment | None:
    """Advance ``segments`` to the next one that has any of ``codes``, and return it."""
    for segment in segments:
        if segment.code in codes:
            return segment
    return None


def _check_supported(frame: _JpegSegment) -> None:
    bit_depth = frame.body[_BIT_DEPTH_OFFSET]
    if bit_depth != 8:
        raise unsupported_error(f"a {bit_depth}-bit JPEG")
    if frame.code in _HIERARCHICAL_CODES:
        raise unsupported_error("a hierarchical JPEG")


def _is_only_scan(scan: _JpegSegment, frame: _JpegSegment) -> bool:
    """Return whether ``scan`` holds the whole of a sequential, Huffman-coded picture."""
    components_in_scan = scan.body[0]
    components_in_picture = frame.body[_COMPONENT_COUNT_OFFSET]
    return frame.code in _SEQUENTIAL_HUFFMAN_CODES and components_in_scan == components_in_picture


def _scans_are_complete(scans: list[_JpegSegment], frame: _JpegSegment) -> bool:
    """Return whether the scans give every coefficient of every component, down to its last bit."""
    component_ids = frame.body[_COMPONENTS_OFFSET::_BYTES_PER_COMPONENT]
    missing = {component_id: set(range(_COEFFICIENT_COUNT)) for component_id in component_ids}
    for scan in scans:
        finished = _finished_coefficients(scan, progressive=frame.code in _PROGRESSIVE_CODES)
        if finished is None:  # The scan sends only high bits, so it completes no coefficient.
            continue
        # A scan's header has one byte that counts its components, two bytes for each of them (an
        # ID and a choice of tables), and three final bytes.
        ids_in_scan = scan.body[1:-3:2]
        for component_id in ids_in_scan:
            missing[component_id].difference_update(finished)
    return not any(missing.values())


def _finished_coefficients(scan: _JpegSegment, *, progressive: bool) -> range | None:
    """Return the indices of the DCT coefficients that are fully known after ``scan``.

    A progressive file may send a coefficient's high bits first, and its low bits in later scans.
    Return None for a scan that stops short of bit 0, and so finishes no coefficient.
    """
    if not progressive:
        return range(_COEFFICIENT_COUNT)
    # The scan's header ends with three bytes: its first coefficient, its last coefficient, and two
    # 4-bit numbers. The second of those is the position of the lowest bit that the scan sends.
    first, last, bit_positions = scan.body[-3:]
    lowest_bit_sent = bit_positions & 0x0F
    return range(first, last + 1) if lowest_bit_sent == 0 else None


def _restore_end_marker(content: bytes) -> bytes:
    """Return ``content`` with its missing end marker added. Raise if image data is missing too.

    To find out, the file is decoded with and without junk after its last scan. If that scan is cut
    short, the decoder reads on into the junk, and the two pictures differ.
    """
    data = content.removesuffix(b"\xff")  # The file may end in the middle of the marker.
    restored = data + _END_MARKER
    with_junk = data + _JUNK + _END_MARKER
    if data.endswith(_UNFILLED_ENDING) or _raw_pixels(restored) != _raw_pixels(with_junk):
        raise ValueError("its image data ends too early")
    return restored


def _raw_pixels(content: bytes) -> bytes:
    return open_image(io.BytesIO(content), "JPEG").tobytes()
