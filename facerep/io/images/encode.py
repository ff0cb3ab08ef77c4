"""A float image as the bytes of a file."""

import io
import struct
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from facerep.errors import ArgumentError
from facerep.io.images.pixels import Pixels, convert_depth
from facerep.support.files import MARK, PathLike, check_not_an_input, write_atomically
from facerep.support.text import printable

_JPEG = (".jpg", ".jpeg")
_TIFF = (".tif", ".tiff")
_PNG_HEADER = 33  # the signature and the IHDR chunk, which must come first


def save_image(
    path: PathLike, image: Pixels, bit_depth: int, provenance: str, inputs: Iterable[Path]
) -> None:
    """Write atomically, and never over one of ``inputs``."""
    check_format(path := Path(path), bit_depth, alpha=image.shape[2:] in ((2,), (4,)))
    check_not_an_input(path, inputs)
    write_atomically(path, encode_image(image, path.suffix, bit_depth, provenance))


def check_format(path: Path, bit_depth: int, *, alpha: bool = False) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".png", ".npy", *_JPEG, *_TIFF):
        raise ArgumentError(f"the output {printable(path)} must end in .png, .jpg, .tif or .npy")
    if bit_depth not in (8, 16):
        raise ArgumentError(f"bit_depth (--bit-depth) must be 8 or 16; got {bit_depth!r}")
    if bit_depth == 16 and suffix in _JPEG:
        raise ArgumentError(f"{printable(path)}: JPEG has only 8 bits; use .png or .tif for 16")
    if alpha and suffix in _JPEG:
        raise ArgumentError(f"{printable(path)}: JPEG cannot be transparent; use .png or .tif")


def encode_image(image: Pixels, suffix: str, bit_depth: int, provenance: str) -> bytes:
    """Pictures carry facerep's mark and ``provenance``; .npy is the bare array."""
    suffix, file = suffix.lower(), io.BytesIO()
    if suffix == ".npy":
        np.save(file, image)
        return file.getvalue()
    pixels = convert_depth(image, np.uint8 if bit_depth == 8 else np.uint16)
    if suffix in _TIFF:
        import imageio.v3 as iio

        channels = np.atleast_3d(pixels).shape[2]
        tags: dict[str, Any] = {
            "photometric": "rgb" if channels >= 3 else "minisblack",
            "extrasamples": ["unassalpha"] if channels % 2 == 0 else None,
            "software": MARK,
            "description": provenance,
        }
        iio.imwrite(file, pixels, plugin="tifffile", metadata=None, **tags)
    elif suffix in _JPEG:
        comment = f"{MARK} {provenance}"
        Image.fromarray(pixels).save(file, "JPEG", quality=95, subsampling=0, comment=comment)
    else:
        png = _png(pixels)
        text = _text_chunk("Software", MARK) + _text_chunk("facerep", provenance)
        return png[:_PNG_HEADER] + text + png[_PNG_HEADER:]
    return file.getvalue()


def _png(pixels: Pixels) -> bytes:
    if pixels.dtype == np.uint16:  # Pillow cannot write colour at this depth.
        import imagecodecs

        return bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels)))
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG")
    return file.getvalue()


def _text_chunk(keyword: str, text: str) -> bytes:
    body = f"tEXt{keyword}\0{text}".encode("latin-1")
    return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))
