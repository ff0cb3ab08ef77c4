"""Decode an image file to upright grey or sRGB pixels, or raise a BadImageError that says why not.

The format is recognised by the file's content, never by its name. Pillow decodes most files. Those
that it would misread, or cut down to 8 bits, go to other libraries, which are imported only then
because they are slow to load. *Notes* are warnings for the user about one image.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any

from PIL import Image
from PIL.ExifTags import Base as Tag

from facerep.errors import BadImageError, DamagedImageError, error_reason
from facerep.io.images import avif, bmp, jpeg
from facerep.io.images.formats import (
    OVER_PIXEL_LIMIT,
    PROVENANCE_KEYWORD,
    SIGNATURE_BYTES,
    format_of,
    unsupported_error,
)
from facerep.io.images.orientation import UPRIGHT, read_orientation, turn_upright
from facerep.io.images.pillow import MAX_PNG_TEXT_BYTES, open_image, pillow_settings
from facerep.io.images.pixels import Pixels, Size
from facerep.io.images.srgb import pillow_to_srgb, samples_to_srgb

Opener = Callable[[], IO[bytes]]
"""A function that opens the file for reading."""

_PNG_BIT_DEPTH_OFFSET = 24  # bytes from the start of the file

# Values of TIFF's tags.
_UNCOMPRESSED = 1
_OLD_STYLE_JPEG = 6
# No compression, and the variants of fax, LZW, JPEG, deflate, PackBits, LZMA and Zstandard.
_PILLOW_COMPRESSIONS = {1, 2, 3, 4, 5, 6, 7, 8, 32771, 32773, 32946, 34925, 50000}
_WHITE_IS_ZERO = 0
_BLACK_IS_ZERO = 1
_RGB = 2
_GRAY_AND_RGB_SPACES = (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB)
_SEPARATE_PLANES = 2  # each channel is stored by itself


@dataclass(frozen=True, eq=False)
class DecodedImage:
    """The pixels of one image, and what was noticed while decoding it."""

    pixels: Pixels
    """(H, W) grey or (H, W, 3) sRGB, upright, with any transparency laid on white."""
    notes: tuple[str, ...] = ()
    """Warnings for the user, each a clause that follows the image's name."""
    reduction: int = 1
    """The factor by which the width and height are smaller than in the file."""

    @property
    def full_size(self) -> Size:
        """The width and height that the image has without the reduction."""
        height, width = self.pixels.shape[:2]
        return width * self.reduction, height * self.reduction


def decode(opener: Opener, *, reduction: float = 1, gray: bool = False) -> DecodedImage:
    """Decode an image file, or its first frame if it has several.

    The keywords allow shortcuts that only JPEG offers: the result may be smaller by a factor of up
    to ``reduction``, and it may be grey if ``gray`` is true.
    """
    with _open_for_decoding(opener) as (file, format):
        match format:
            case "JPEG":
                image, actual_reduction = jpeg.load(file.read(), reduction, gray)
                return _decode_pillow_image(image, actual_reduction)
            case "PNG":
                return _decode_png(file)
            case "TIFF":
                return _decode_tiff(file)
            case "AVIF":
                return _decode_avif(file)
            case "BMP":
                return _decode_pillow_image(bmp.load(file.read()))
            case _:
                return _decode_pillow_image(open_image(file, format))


def pixel_count(opener: Opener) -> int:
    """Return an image's width times its height, from the header alone; 0 if that is unreadable."""
    try:
        with _open_for_decoding(opener) as (file, format):
            width, height = open_image(file, format).size
    except BadImageError:
        return 0
    return width * height


def read_provenance(opener: Opener) -> tuple[str, Size] | None:
    """Return the text in which facerep recorded how it made a PNG, and the picture's present size.

    Return None if the file is unreadable, or is not a PNG with such a text. Also return None if
    an orientation tag has since rotated or flipped the picture, which the text then no longer fits.
    """
    with suppress(BadImageError), _open_for_decoding(opener) as (file, format):
        if format != "PNG":
            return None
        image = open_image(file, format)
        if PROVENANCE_KEYWORD in image.info and read_orientation(image) in (None, UPRIGHT):
            return image.info[PROVENANCE_KEYWORD], image.size
    return None


@contextmanager
def _open_for_decoding(opener: Opener) -> Iterator[tuple[IO[bytes], str]]:
    """Yield the open file and the name of its format, with our settings for Pillow in force.

    Any failure, here or in the body of the ``with`` statement, becomes a BadImageError. A lack of
    memory is the exception, since it is not the file's fault.
    """
    format = None
    try:
        with opener() as file, pillow_settings:
            format = _identify_format(file)
            yield file, format
    except (BadImageError, MemoryError):
        raise
    except Exception as error:  # Decoders raise nearly every type of exception.
        raise _explain_failure(error, format) from error


def _explain_failure(error: Exception, format: str | None) -> BadImageError:
    """Return a decoder's ``error`` in words for the user. ``format`` is None if not yet known."""
    if isinstance(error, Image.DecompressionBombError | Image.DecompressionBombWarning):
        return BadImageError(f"it is {OVER_PIXEL_LIMIT}")
    reason = re.sub(r"\s+", " ", error_reason(error)).strip()
    if "MAX_TEXT" in reason:  # Pillow's message names the setting that was exceeded.
        return unsupported_error(f"a PNG with over {MAX_PNG_TEXT_BYTES // 10**6} MB of text")
    if format is None:
        return BadImageError(f"it cannot be read ({reason})")
    return DamagedImageError(f"it is a truncated or damaged {format} file ({reason})", format)


def _identify_format(file: IO[bytes]) -> str:
    """Return the name of the file's format, and leave the file at its start."""
    head = file.read(SIGNATURE_BYTES)
    file.seek(0)
    if not head:
        raise BadImageError("the file is empty")
    format = format_of(head)
    if format is None:
        raise BadImageError("it is not an image in a supported format")
    return format


def _decode_pillow_image(image: Image.Image, reduction: int = 1) -> DecodedImage:
    """Load an image that Pillow has opened, convert it to grey or sRGB, and turn it upright.

    ``reduction`` is the factor by which the decoder has shrunk it, and is only recorded.
    """
    image.load()
    # Some of Pillow's readers turn the picture as they load it, and then drop the tag. Reading the
    # tag only now avoids turning the picture twice.
    orientation = read_orientation(image)
    pixels, notes = pillow_to_srgb(image)
    return DecodedImage(turn_upright(pixels, orientation), notes, reduction)


def _decode_png(file: IO[bytes]) -> DecodedImage:
    """Decode a PNG: with Pillow up to 8 bits, and with imagecodecs at 16, to keep them all."""
    image = open_image(file, "PNG")
    head = _read_from_start(file, _PNG_BIT_DEPTH_OFFSET + 1)
    bit_depth = head[_PNG_BIT_DEPTH_OFFSET]
    if bit_depth < 16:
        return _decode_pillow_image(image)

    from imagecodecs import png_decode

    profile = image.info.get("icc_profile")
    pixels, notes = samples_to_srgb(png_decode(_read_from_start(file)), profile)
    orientation = read_orientation(image)
    return DecodedImage(turn_upright(pixels, orientation), notes)


def _decode_tiff(file: IO[bytes]) -> DecodedImage:
    """Decode a TIFF with Pillow if that suits the file, and otherwise with tifffile."""
    # Pillow raises SyntaxError for a kind of TIFF that it does not know. Then tifffile gets a turn.
    with suppress(SyntaxError):
        image = open_image(file, "TIFF")
        tags = getattr(image, "tag_v2", {})
        if _tiff_suits_pillow(tags):
            if image.getexif().get(Tag.Orientation):
                # Pillow turns the picture upright as it loads it. If the XMP metadata repeats the
                # orientation, we would find it there and turn the picture a second time.
                image.info.pop("xmp", None)
            return _decode_pillow_image(image)

    from facerep.io.images import tiff

    pixels, notes = tiff.read(_read_from_start(file))
    return DecodedImage(pixels, notes)


def _tiff_suits_pillow(tags: Any) -> bool:
    """Return whether a TIFF with these ``tags`` should be decoded by Pillow and not by tifffile."""
    bits_by_channel = tags.get(Tag.BitsPerSample, [1])  # TIFF's default is a single bit.
    bits = max(bits_by_channel)
    colour_space = tags.get(Tag.PhotometricInterpretation, _WHITE_IS_ZERO)
    compression = tags.get(Tag.Compression, _UNCOMPRESSED)
    has_planes = tags.get(Tag.PlanarConfiguration) == _SEPARATE_PLANES
    has_alpha = Tag.ExtraSamples in tags

    # Pillow would lose bits from these files, fail on them, or misread them.
    if bits > 8 or compression not in _PILLOW_COMPRESSIONS or (has_planes and has_alpha):
        return False
    # Pillow handles the special kinds: one-bit, a palette or CMYK for example, and old-style JPEG.
    if bits <= 1 or colour_space not in _GRAY_AND_RGB_SPACES or compression == _OLD_STYLE_JPEG:
        return True
    # Of the other files, Pillow gets only the plainest, for speed. It misreads odd bit depths, and
    # it decompresses with libtiff, which prints its complaints to the terminal.
    return bits == 8 and compression == _UNCOMPRESSED and not has_planes


def _decode_avif(file: IO[bytes]) -> DecodedImage:
    """Decode an AVIF, and apply its crop before turning it upright, as the format requires."""
    image = open_image(file, "AVIF")
    pixels, notes = pillow_to_srgb(image)
    pixels = avif.apply_crop(pixels, _read_from_start(file))
    orientation = read_orientation(image)
    return DecodedImage(turn_upright(pixels, orientation), notes)


def _read_from_start(file: IO[bytes], count: int = -1) -> bytes:
    """Return the first ``count`` bytes of ``file``, or by default all of them."""
    file.seek(0)
    return file.read(count)
