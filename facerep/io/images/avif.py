"""Apply the crop that an AVIF file asks for (its "clean aperture"), which Pillow ignores.

An AVIF file is a tree of *boxes*, each with a length, a four-letter type and a body. It holds
*items*, such as the main picture and a thumbnail, and each item has *properties*, which are boxes:

    meta            the metadata
      pitm          the ID of the primary item, which is the main picture
      iprp          the items' properties
        ipco        a list of all the properties; a crop has the type "clap"
        ipma        a table that says which item has which of them
"""

import struct
from collections.abc import Iterator

from facerep.io.images.pixels import Pixels

_BOX_HEADER_BYTES = 8  # a 32-bit length and the type
_LONG_BOX_HEADER_BYTES = 16  # the same, followed by a 64-bit length
_VERSION_AND_FLAGS_BYTES = 4  # with which the bodies of meta, pitm and ipma begin
_ITEM_COUNT_BYTES = 4  # which follow those in ipma


def apply_crop(pixels: Pixels, content: bytes) -> Pixels:
    """Return ``pixels`` cropped as the AVIF file ``content`` says.

    The crop refers to the picture as it is stored, so apply it before any rotation or flip.
    """
    properties = _primary_item_properties(memoryview(content))
    if b"clap" not in properties:
        return pixels
    # The box holds four fractions, each as a 32-bit numerator and denominator. They are the crop's
    # size, and the signed offset of its centre from the picture's centre, all in pixels.
    terms = struct.unpack_from(">IIIIiIiI", properties[b"clap"])
    fractions = zip(terms[0::2], terms[1::2], strict=True)
    values = [numerator / denominator for numerator, denominator in fractions]
    crop_width, crop_height, x_offset, y_offset = values

    height, width = pixels.shape[:2]
    rows = _centred_slice(height, crop_height, y_offset)
    columns = _centred_slice(width, crop_width, x_offset)
    return pixels[rows, columns]


def _centred_slice(full_length: int, length: float, offset: float) -> slice:
    """Return a slice of ``length`` pixels, centred in ``full_length`` and moved by ``offset``."""
    start = int((full_length - length) / 2 + offset)
    stop = start + round(length)
    if not 0 <= start < stop <= full_length:
        raise ValueError("its crop lies outside the picture")
    return slice(start, stop)


def _primary_item_properties(content: memoryview) -> dict[bytes, memoryview]:
    """Return the body of each property of the file's main picture, by type."""
    file_boxes = dict(_read_boxes(content))
    if b"meta" not in file_boxes:  # A bare image sequence has no items.
        return {}
    meta_boxes = dict(_read_boxes(file_boxes[b"meta"][_VERSION_AND_FLAGS_BYTES:]))
    property_boxes = dict(_read_boxes(meta_boxes[b"iprp"]))
    all_properties = list(_read_boxes(property_boxes[b"ipco"]))
    primary_id = int.from_bytes(meta_boxes[b"pitm"][_VERSION_AND_FLAGS_BYTES:])

    properties = {}
    for item_id, property_number in _read_associations(property_boxes[b"ipma"]):
        # Properties are numbered from 1, and 0 means none.
        if item_id == primary_id and property_number != 0:
            box_type, body = all_properties[property_number - 1]
            properties[box_type] = body
    return properties


def _read_associations(table: memoryview) -> Iterator[tuple[int, int]]:
    """Yield (item ID, property number) for every entry in the body of an ipma box.

    The body holds a version, flags and the number of items. For each item there follow its ID, one
    byte that counts its properties, and their numbers. The version and flags set the widths.
    """
    version = table[0]
    last_byte_of_flags = table[_VERSION_AND_FLAGS_BYTES - 1]
    has_wide_numbers = last_byte_of_flags & 1
    id_bytes = 2 if version == 0 else 4
    number_bytes = 2 if has_wide_numbers else 1
    # The top bit is not part of the number. It says whether the property is essential.
    essential_bit = 1 << (8 * number_bytes - 1)

    position = _VERSION_AND_FLAGS_BYTES
    item_count = int.from_bytes(table[position : position + _ITEM_COUNT_BYTES])
    position += _ITEM_COUNT_BYTES
    for _ in range(item_count):
        item_id = int.from_bytes(table[position : position + id_bytes])
        property_count = table[position + id_bytes]
        position += id_bytes + 1
        for _ in range(property_count):
            number = int.from_bytes(table[position : position + number_bytes])
            yield item_id, number & ~essential_bit
            position += number_bytes


def _read_boxes(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """Yield the type and the body of each box in ``data``, without looking inside the bodies."""
    while len(data) >= _BOX_HEADER_BYTES:
        length, box_type = struct.unpack_from(">I4s", data)
        body_start = _BOX_HEADER_BYTES
        if length == 1:  # The real length follows, in 64 bits.
            length = int.from_bytes(data[_BOX_HEADER_BYTES:_LONG_BOX_HEADER_BYTES])
            body_start = _LONG_BOX_HEADER_BYTES
        if length == 0:  # The box runs to the end of the data.
            length = len(data)
        yield box_type, data[body_start:length]
        # Move past the header at least, even if a damaged length is shorter.
        data = data[max(length, body_start) :]
