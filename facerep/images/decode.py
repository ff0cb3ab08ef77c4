"""Decode one image to upright sRGB pixels, or say why it cannot be done."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import IO

import numpy as np
from PIL import Image, ImageFile, UnidentifiedImageError

from facerep.errors import BadImageError, cause, missing_extra
from facerep.images import pixels as convert
from facerep.images.formats import HEAD, MOST_PIXELS, TOO_LARGE, check_size, format_of
from facerep.images.pixels import Pixels

# Pillow's own limit is below what cameras make. Ours is tested before any decoding.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MOST_PIXELS)

Opener = Callable[[], IO[bytes]]

_ORIENTATION = 0x0112


@dataclass(frozen=True, eq=False)
class Picture:
    pixels: Pixels
    notes: tuple[str, ...] = ()
    """What the user should be warned of."""
    reduction: int = 1
    """How many of the file's pixels each of these spans, each way."""


def decode(opener: Opener, *, reduction: float = 1, gray: bool = False) -> Picture:
    """Decode the first frame.

    For speed, a JPEG may come reduced by up to ``reduction``, and grey if ``gray``.
    """
    with _opened(opener) as (image, file):
        if image is None or _is_deep(image, file):
            from facerep.images import deep

            if image is not None and image.format == "PNG":
                return Picture(_upright(deep.read_png(file, image), _orientation(image)))
            pixels, orientation, notes = deep.read_tiff(file)
            return Picture(_upright(pixels, orientation), notes)
        width = image.width
        if image.format in ("JPEG", "MPO"):
            _draft(image, reduction, gray)
        step = width // image.width
        image.load()
        # Read after loading: the formats that turn themselves have dropped the tag by then.
        orientation = _orientation(image)
        pixels, notes = convert.from_pillow(image)
        return Picture(_upright(pixels, orientation), notes, step)


def pixel_count(opener: Opener) -> int:
    """From the header alone; 0 if that cannot be read."""
    try:
        with _opened(opener) as (image, _):
            return image.width * image.height if image else 0
    except BadImageError:
        return 0


@contextmanager
def _opened(opener: Opener) -> Iterator[tuple[ImageFile.ImageFile | None, IO[bytes]]]:
    """Open the file and its header. The image is None for a TIFF that Pillow does not know."""
    format = None
    try:
        with opener() as file:
            format = _format(file)
            try:
                image = Image.open(file, formats=[format])
                check_size(*image.size)
            except UnidentifiedImageError:
                if format != "TIFF":
                    raise ValueError("its header cannot be read") from None
                image = None
            yield image, file
    except BadImageError:
        raise
    except (Image.DecompressionBombError, Image.DecompressionBombWarning) as error:
        raise BadImageError(f"it is {TOO_LARGE}") from error
    except MemoryError:
        raise
    except Exception as error:  # Decoders raise nearly every type there is.
        what = f"a truncated or damaged {format} file" if format else "unreadable"
        reason = re.sub(r"\s+", " ", cause(error)).strip()
        raise BadImageError(f"it is {what} ({reason})") from error


def _format(file: IO[bytes]) -> str:
    """Judge by content, and load just that format's reader."""
    head = file.read(HEAD)
    file.seek(0)
    if not head:
        raise BadImageError("the file is empty")
    if (format := format_of(head)) is None:
        raise BadImageError("its content is no image in a format that facerep reads")
    if format == "HEIF":
        try:
            import_module("pillow_heif").register_heif_opener()
        except ImportError:
            raise BadImageError(missing_extra("heif", "reading HEIC")) from None
    elif format not in Image.OPEN:
        import_module(f"PIL.{'WebP' if format == 'WEBP' else format.title()}ImagePlugin")
    return format


def _is_deep(image: ImageFile.ImageFile, file: IO[bytes]) -> bool:
    """Whether Pillow would cut the samples down to 8 bits, or misjudge their range."""
    if image.format == "TIFF":
        return bool(np.max(getattr(image, "tag_v2", {}).get(258, 1)) > 8)
    if image.format == "PNG":
        position = file.tell()
        file.seek(24)
        depth = file.read(1)
        file.seek(position)
        return depth == b"\x10"
    return False


def _draft(image: ImageFile.ImageFile, reduction: float, gray: bool) -> None:
    # Only factors that divide both sides, so that coordinates scale exactly however it is turned.
    step = max(
        k for k in (1, 2, 4, 8) if k == 1 or (k <= reduction and not any(n % k for n in image.size))
    )
    if gray and image.mode == "RGB":
        image.info.pop("icc_profile", None)
        image.draft("L", (image.width // step, image.height // step))
    elif step > 1:
        image.draft(None, (image.width // step, image.height // step))


def _orientation(image: Image.Image) -> object:
    try:
        return image.getexif().get(_ORIENTATION)
    except (SyntaxError, ValueError, OSError):  # Viewers, too, show such a photo as it is stored.
        return None


def _upright(pixels: Pixels, orientation: object) -> Pixels:
    """Apply an EXIF orientation."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return pixels
