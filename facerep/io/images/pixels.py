"""Conversions between kinds of pixels: mode, depth, transparency, colour and size."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from PIL import Image

from facerep.errors import BadImageError

Pixels = NDArray[Any]
"""(H, W) or (H, W, 3); uint8, uint16, or floats from 0 to 1."""
Size = tuple[int, int]
"""Width and height."""

_LUMA = np.array([0.299, 0.587, 0.114])


def white_level(dtype: DTypeLike) -> float:
    """The value of white in a type of pixels."""
    return 1.0 if np.dtype(dtype).kind == "f" else float(256 ** np.dtype(dtype).itemsize - 1)


def round_to_dtype(values: Pixels, dtype: DTypeLike) -> Pixels:
    """``values``, which are on the scale of ``dtype``, in that type."""
    if np.dtype(dtype).kind != "f":
        values = np.rint(values)
        values.clip(0, white_level(dtype), out=values)
    return values.astype(dtype, copy=False)


def convert_depth(pixels: Pixels, dtype: DTypeLike) -> Pixels:
    """The same picture at another depth."""
    if pixels.dtype == dtype:
        return pixels
    values = np.multiply(pixels, white_level(dtype), dtype=np.float64)
    values /= white_level(pixels.dtype)
    return round_to_dtype(values, dtype)


def from_pillow(image: Image.Image) -> tuple[Pixels, tuple[str, ...]]:
    """Any Pillow mode as grey or sRGB on white, with any warnings."""
    if image.mode == "F":
        return in_known_range(np.asarray(image))
    if image.mode.startswith("I"):  # Pillow has scaled these to 16 bits.
        samples = np.asarray(image).astype(np.uint16)
        return samples, unused_depth(samples)
    profile, paletted, alpha = image.info.get("icc_profile"), image.mode in ("P", "PA"), None
    gray = image.mode in ("1", "L", "LA", "La")
    if image.has_transparency_data:
        image = image.convert("LA" if gray else "RGBA")
        alpha = np.asarray(image.getchannel("A"))
    if image.mode not in ("L", "RGB", "CMYK"):
        image = image.convert("L" if gray else "RGB")
    if profile:
        from facerep.io.images.profiles import to_srgb

        image = to_srgb(image, profile)
    pixels = np.asarray(image.convert("RGB") if image.mode == "CMYK" else image)
    if alpha is not None:
        pixels = flatten_on_white(np.dstack([pixels, alpha]))
    if paletted and (pixels == pixels[..., :1]).all():  # how GIF stores grey
        pixels = pixels[..., 0]
    return pixels, ()


def flatten_on_white(samples: Pixels) -> Pixels:
    """Lay any alpha channel on white; return (H, W) or (H, W, 3)."""
    if samples.ndim == 3 and samples.shape[2] in (2, 4):
        white = white_level(samples.dtype)
        opacity = samples[..., -1:] / np.float32(white)
        samples = round_to_dtype(samples[..., :-1] * opacity + white * (1 - opacity), samples.dtype)
    return samples[..., 0] if samples.shape[2:] == (1,) else samples


def in_known_range(samples: Pixels) -> tuple[Pixels, tuple[str, ...]]:
    """Rescale floats and wide or signed integers, whose files do not say what white is."""
    if samples.dtype in (np.uint8, np.uint16):
        return samples, ()
    if not np.isfinite(samples).all():
        raise BadImageError("some of its pixels are NaN or infinite; replace them")
    low, high = min(0.0, float(samples.min())), max(1.0, float(samples.max()))
    # A little above 1 is a highlight, not a nearly black 8-bit image.
    if low == 0 and 16 < high <= 65535:
        high = 255.0 if high <= 255 else 65535.0
    elif samples.dtype.kind in "iu" and high > 65535:
        high = float(np.iinfo(samples.dtype).max)
    scaled = ((samples.astype(np.float64) - low) / (high - low)).astype(np.float32)
    guessed = (low, high) != (0, 1)
    return scaled, (f"its values were rescaled, {low:g} as black and {high:g} as white",) * guessed


def unused_depth(samples: Pixels) -> tuple[str, ...]:
    """A warning if 16-bit samples look like a sensor's 10, 12 or 14 bits, stored unscaled."""
    if samples.dtype != np.uint16 or not 0 < (high := int(samples.max())) < 2**14:
        return ()
    bits = next(bits for bits in (8, 10, 12, 14) if high < 2**bits)
    return (
        f"it is very dark, as only {bits} of its 16 bits are used; "
        f"if it holds {bits}-bit data, multiply that by {2 ** (16 - bits)}",
    )


def to_gray(pixels: Pixels) -> Pixels:
    """The luma of ITU-R BT.601, as in JPEG."""
    if pixels.ndim == 2:
        return pixels
    if pixels.dtype == np.uint8:
        return np.asarray(Image.fromarray(pixels).convert("L"))
    return round_to_dtype(pixels @ _LUMA, pixels.dtype)


def resize_to_cover(pixels: Pixels, size: Size) -> Pixels:
    """Scale in proportion until ``size`` is covered, and crop what is left over on both sides."""
    height, width = pixels.shape[:2]
    if (width, height) == size:
        return pixels
    step = min(width / size[0], height / size[1])
    left, top = max(0, width - step * size[0]) / 2, max(0, height - step * size[1]) / 2

    def resize(values: Pixels) -> Any:
        box = (left, top, width - left, height - top)
        return np.asarray(Image.fromarray(values).resize(size, Image.Resampling.LANCZOS, box))

    if pixels.dtype == np.uint8:
        return np.asarray(resize(pixels))
    planes = np.moveaxis(np.atleast_3d(pixels), 2, 0)
    resized = np.dstack([resize(plane.astype(np.float32)) for plane in planes])
    return flatten_on_white(
        round_to_dtype(resized.clip(0, white_level(pixels.dtype)), pixels.dtype)
    )


def make_thumbnail(pixels: Pixels, side: int) -> Pixels:
    """An 8-bit copy whose longer side is at most ``side``."""
    height, width = pixels.shape[:2]
    scale = min(1.0, side / max(width, height))
    size = max(1, round(width * scale)), max(1, round(height * scale))
    return resize_to_cover(convert_depth(pixels, np.uint8), size)
