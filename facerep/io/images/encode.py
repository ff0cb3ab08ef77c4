"""Encode an image as PNG, JPEG, TIFF or NumPy's .npy, and save it.

An image is (H, W) or (H, W, channels), and has alpha if it has two or four channels. Each picture
carries two texts: the *signature* `RESULT_SIGNATURE`, by which facerep recognises its own results,
and a *provenance*, which records how the picture was made.
"""

import io
import struct
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from facerep.errors import ArgumentError
from facerep.io.images.formats import PROVENANCE_KEYWORD
from facerep.io.images.pixels import Pixels, convert_depth, has_alpha
from facerep.support.files import RESULT_SIGNATURE, PathLike, check_not_an_input, write_atomically
from facerep.support.text import printable

_JPEG_SUFFIXES = (".jpg", ".jpeg")
_TIFF_SUFFIXES = (".tif", ".tiff")
_JPEG_QUALITY = 95  # from 0 to 100
_PNG_HEADER_BYTES = 33  # the signature and the IHDR chunk, which must come first


def save_image(
    path: PathLike, image: Pixels, bit_depth: int, provenance: str, inputs: Iterable[Path]
) -> None:
    """Write ``image`` atomically, in the format of the path's suffix, but never over ``inputs``."""
    path = Path(path)
    check_format(path, bit_depth, alpha=has_alpha(image))
    check_not_an_input(path, inputs)
    content = encode_image(image, path.suffix, bit_depth, provenance)
    write_atomically(path, content)


def check_format(path: Path, bit_depth: int, *, alpha: bool = False) -> None:
    """Raise unless the path's suffix names a format that can hold this depth, and any alpha."""
    suffix = path.suffix.lower()
    if suffix not in (".png", ".npy", *_JPEG_SUFFIXES, *_TIFF_SUFFIXES):
        raise ArgumentError(f"the output {printable(path)} must end in .png, .jpg, .tif or .npy")
    if bit_depth not in (8, 16):
        raise ArgumentError(f"bit_depth (--bit-depth) must be 8 or 16; got {bit_depth!r}")
    if bit_depth == 16 and suffix in _JPEG_SUFFIXES:
        raise ArgumentError(
            f"{printable(path)}: JPEG supports only 8 bits; use .png or .tif for 16 bits"
        )
    if alpha and suffix in _JPEG_SUFFIXES:
        raise ArgumentError(f"{printable(path)}: JPEG cannot be transparent; use .png or .tif")


def encode_image(image: Pixels, suffix: str, bit_depth: int, provenance: str) -> bytes:
    """Return the bytes of a file in the format that ``suffix`` names.

    A picture is rounded to ``bit_depth``, 8 or 16. A .npy file holds only the exact array.
    """
    suffix = suffix.lower()
    if suffix == ".npy":
        return _encode_npy(image)
    pixels = convert_depth(image, np.uint8 if bit_depth == 8 else np.uint16)
    if suffix in _TIFF_SUFFIXES:
        return _encode_tiff(pixels, provenance)
    if suffix in _JPEG_SUFFIXES:
        return _encode_jpeg(pixels, provenance)
    return _encode_png(pixels, provenance)


def _encode_npy(image: Pixels) -> bytes:
    file = io.BytesIO()
    np.save(file, image)
    return file.getvalue()


def _encode_tiff(pixels: Pixels, provenance: str) -> bytes:
    """Return a TIFF with the signature in its Software tag, and the provenance as description."""
    import imageio.v3 as iio  # It is slow to import, and only TIFF needs it.

    channel_count = np.atleast_3d(pixels).shape[2]
    tags: dict[str, Any] = {
        "photometric": "rgb" if channel_count >= 3 else "minisblack",
        "extrasamples": ["unassalpha"] if has_alpha(pixels) else None,  # not premultiplied
        "software": RESULT_SIGNATURE,
        "description": provenance,
    }
    file = io.BytesIO()
    # With metadata=None, tifffile adds no description of its own.
    iio.imwrite(file, pixels, plugin="tifffile", metadata=None, **tags)
    return file.getvalue()


def _encode_jpeg(pixels: Pixels, provenance: str) -> bytes:
    """Return a JPEG with the signature and the provenance as its comment."""
    file = io.BytesIO()
    image = Image.fromarray(pixels)
    image.save(
        file,
        "JPEG",
        quality=_JPEG_QUALITY,
        subsampling=0,  # Colour keeps its full resolution.
        comment=f"{RESULT_SIGNATURE} {provenance}",
    )
    return file.getvalue()


def _encode_png(pixels: Pixels, provenance: str) -> bytes:
    """Return a PNG with the signature and the provenance in text chunks, right after its header."""
    if pixels.dtype == np.uint16:  # Pillow cannot write colour at this depth.
        import imagecodecs

        png = bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels)))
    else:
        file = io.BytesIO()
        Image.fromarray(pixels).save(file, "PNG")
        png = file.getvalue()
    signature_chunk = _png_text_chunk("Software", RESULT_SIGNATURE)
    provenance_chunk = _png_text_chunk(PROVENANCE_KEYWORD, provenance)
    return png[:_PNG_HEADER_BYTES] + signature_chunk + provenance_chunk + png[_PNG_HEADER_BYTES:]


def _png_text_chunk(keyword: str, text: str) -> bytes:
    """Return a PNG chunk that stores ``text`` under ``keyword``."""
    chunk_type = b"tEXt"
    data = f"{keyword}\0{text}".encode("latin-1")
    length = struct.pack(">I", len(data))
    checksum = struct.pack(">I", zlib.crc32(chunk_type + data))
    return length + chunk_type + data + checksum
