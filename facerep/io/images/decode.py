"""Decode one image to upright sRGB pixels, or say why it cannot be done."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any

from PIL import Image
from PIL.ExifTags import Base as Tag

from facerep.errors import BadImageError, error_reason
from facerep.io.images import avif, bmp, jpeg
from facerep.io.images.formats import SIGNATURE_BYTES, TOO_LARGE, format_of, unsupported
from facerep.io.images.orientation import orientation_of, upright
from facerep.io.images.pillow import MOST_TEXT, header, our_settings
from facerep.io.images.pixels import Pixels, Size, from_pillow

Opener = Callable[[], IO[bytes]]

_PNG_DEPTH = 24  # where the header has it
# TIFF's numbers for none, fax, LZW, JPEG, deflate, PackBits, LZMA and Zstandard.
_PILLOW_UNPACKS = {1, 2, 3, 4, 5, 6, 7, 8, 32771, 32773, 32946, 34925, 50000}
_UNCOMPRESSED, _OLD_JPEG = 1, 6


@dataclass(frozen=True, eq=False)
class DecodedImage:
    pixels: Pixels
    notes: tuple[str, ...] = ()
    """What the user should be warned of."""
    reduction: int = 1
    """How many of the file's pixels each of these spans, each way."""


def decode(opener: Opener, *, reduction: float = 1, gray: bool = False) -> DecodedImage:
    """Decode the first frame.

    For speed, a JPEG may come reduced by up to ``reduction``, and grey if ``gray``.
    """
    with _opened(opener) as (file, format):
        match format:
            case "JPEG":
                return _picture(*jpeg.load(file.read(), reduction, gray))
            case "PNG":
                return _png(file)
            case "TIFF":
                return _tiff(file)
            case "AVIF":
                return _avif(file)
            case "BMP":
                return _picture(bmp.load(file.read()))
        return _picture(header(file, format))


def pixel_count(opener: Opener) -> int:
    """From the header alone; 0 if that cannot be read."""
    try:
        with _opened(opener) as (file, format):
            width, height = header(file, format).size
    except BadImageError:
        return 0
    return width * height


def read_provenance(opener: Opener) -> tuple[str, Size] | None:
    """What facerep wrote into a PNG, and the size that it has now; unless it was told to turn."""
    with suppress(BadImageError), _opened(opener) as (file, format):
        image = header(file, format) if format == "PNG" else None
        if image and "facerep" in image.info and orientation_of(image) in (None, 1):
            return image.info["facerep"], image.size
    return None


@contextmanager
def _opened(opener: Opener) -> Iterator[tuple[IO[bytes], str]]:
    """Give the file and its format, and make a bad image of whatever goes wrong with it."""
    format = None
    try:
        with opener() as file, our_settings:
            format = _format(file)
            yield file, format
    except (BadImageError, MemoryError):
        raise
    except (Image.DecompressionBombError, Image.DecompressionBombWarning) as error:
        raise BadImageError(f"it is {TOO_LARGE}") from error
    except Exception as error:  # Decoders raise nearly every type there is.
        reason = re.sub(r"\s+", " ", error_reason(error)).strip()
        if "MAX_TEXT" in reason:
            raise unsupported(f"a PNG with over {MOST_TEXT // 10**6} MB of text") from error
        what = f"a truncated or damaged {format} file" if format else "unreadable"
        raise BadImageError(f"it is {what} ({reason})") from error


def _format(file: IO[bytes]) -> str:
    head = file.read(SIGNATURE_BYTES)
    file.seek(0)
    if not head:
        raise BadImageError("the file is empty")
    if (format := format_of(head)) is None:
        raise BadImageError("its content is no image in a format that facerep reads")
    return format


def _picture(image: Image.Image, reduction: int = 1) -> DecodedImage:
    image.load()
    # Read after loading: the formats that turn themselves have dropped the tag by then.
    orientation = orientation_of(image)
    pixels, notes = from_pillow(image)
    return DecodedImage(upright(pixels, orientation), notes, reduction)


def _png(file: IO[bytes]) -> DecodedImage:
    image = header(file, "PNG")
    if _content(file, _PNG_DEPTH + 1)[_PNG_DEPTH] < 16:
        return _picture(image)
    from imagecodecs import png_decode

    from facerep.io.images.deep import finished

    pixels, notes = finished(png_decode(_content(file)), image.info.get("icc_profile"))
    return DecodedImage(upright(pixels, orientation_of(image)), notes)


def _tiff(file: IO[bytes]) -> DecodedImage:
    with suppress(SyntaxError):  # a kind that Pillow does not know
        if _suits_pillow(getattr(image := header(file, "TIFF"), "tag_v2", {})):
            if image.getexif().get(Tag.Orientation):  # Pillow turns it, so XMP must not as well.
                image.info.pop("xmp", None)
            return _picture(image)
    from facerep.io.images import tiff

    return DecodedImage(*tiff.read(_content(file)))


def _suits_pillow(tags: Any) -> bool:
    """Pillow gets the plainest files, for speed, and the kinds that it alone knows.

    It misreads odd depths and planes with alpha, and its libtiff writes to the terminal.
    """
    bits, space = max(tags.get(Tag.BitsPerSample, [1])), tags.get(Tag.PhotometricInterpretation, 0)
    compression = tags.get(Tag.Compression, _UNCOMPRESSED)
    planes, extras = tags.get(Tag.PlanarConfiguration) == 2, Tag.ExtraSamples in tags
    if bits > 8 or compression not in _PILLOW_UNPACKS or (planes and extras):
        return False
    gray_or_rgb = bits > 1 and space <= 2 and compression != _OLD_JPEG
    return not gray_or_rgb or (bits == 8 and compression == _UNCOMPRESSED and not planes)


def _avif(file: IO[bytes]) -> DecodedImage:
    image = header(file, "AVIF")
    pixels, notes = from_pillow(image)
    return DecodedImage(upright(avif.cropped(pixels, _content(file)), orientation_of(image)), notes)


def _content(file: IO[bytes], count: int = -1) -> bytes:
    file.seek(0)
    return file.read(count)
