"""BMP files, with the channel masks and the profile that Pillow passes over."""

import io
import struct

import numpy as np
from PIL import Image

from facerep.io.images.formats import check_size, unsupported
from facerep.io.images.pillow import header

_INFO = 14  # where the second header starts
_MASKED, _MASKED_WITH_ALPHA = 3, 6
_WRAPPED = {4: "JPEG", 5: "PNG"}


def load(content: bytes) -> Image.Image:
    start, length = struct.unpack_from("<II", content, 10)
    if length in (12, 64):  # OS/2's headers
        return header(io.BytesIO(content), "BMP")
    width, height, _, bits, compression = struct.unpack_from("<iiHHI", content, _INFO + 4)
    if compression in _WRAPPED:
        raise unsupported(f"a {_WRAPPED[compression]} wrapped in a BMP")
    if bits in (2, 64):
        raise unsupported(f"a {bits}-bit BMP")
    masks: tuple[int, ...] = ()
    if compression in (_MASKED, _MASKED_WITH_ALPHA) and bits in (16, 32):
        count = 4 if length >= 56 or compression == _MASKED_WITH_ALPHA else 3
        masks = struct.unpack_from(f"<{count}I", content, _INFO + 40)
    if any(masks):
        image = _unmasked(content[start:], width, height, bits // 8, masks)
    else:
        image = header(io.BytesIO(content), "BMP")
    if length == 124 and content[_INFO + 56 : _INFO + 60] == b"DEBM":  # "embedded"
        offset, size = struct.unpack_from("<II", content, _INFO + 112)
        if len(profile := content[_INFO + offset : _INFO + offset + size]) < size:
            raise ValueError("its colour profile is cut short")
        image.info["icc_profile"] = profile
    return image


def _unmasked(
    data: bytes, width: int, height: int, size: int, masks: tuple[int, ...]
) -> Image.Image:
    check_size(width, abs(height))
    stride = -(-width * size // 4) * 4
    if min(width, abs(height)) < 1 or len(data) < stride * (abs(height) - 1) + width * size:
        raise ValueError("it has fewer pixels than its header says")
    words = np.ndarray((abs(height), width), f"<u{size}", data, strides=(stride, size))
    words = words[::-1] if height > 0 else words
    planes = [
        np.rint((words & np.uint32(mask)) * (255 / max(mask, 1))).astype(np.uint8) for mask in masks
    ]
    # Many programs declare an alpha channel and leave it at zero.
    return Image.fromarray(np.dstack(planes if planes[-1].any() else planes[:3]))
