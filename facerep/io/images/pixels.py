"""The type of pixel arrays, and conversions of their depth, transparency, colour and size.

The *depth* of an array is its dtype, which sets the value of white: 255 for uint8, 65535 for
uint16, and 1 for floats.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from PIL import Image

Pixels = NDArray[Any]
"""(H, W) grey or (H, W, 3) RGB; uint8, uint16, or floats from 0 to 1."""
Size = tuple[int, int]
"""Width and height."""

_LUMA_WEIGHTS = np.array([0.299, 0.587, 0.114])  # of R, G and B, by ITU-R BT.601, as in JPEG


def white_level(dtype: DTypeLike) -> float:
    """Return the value of white in pixels of type ``dtype``."""
    pixel_type = np.dtype(dtype)
    if pixel_type.kind == "f":
        return 1.0
    return float(256**pixel_type.itemsize - 1)


def round_to_dtype(values: Pixels, dtype: DTypeLike) -> Pixels:
    """Cast ``values`` to ``dtype`` without rescaling. For integers, round and clip them."""
    if np.dtype(dtype).kind != "f":
        values = np.rint(values)
        values.clip(0, white_level(dtype), out=values)
    return values.astype(dtype, copy=False)


def convert_depth(pixels: Pixels, dtype: DTypeLike) -> Pixels:
    """Return the same picture as ``dtype``, rescaled so that white stays white."""
    if pixels.dtype == dtype:
        return pixels
    values = np.multiply(pixels, white_level(dtype), dtype=np.float64)
    values /= white_level(pixels.dtype)
    return round_to_dtype(values, dtype)


def has_alpha(samples: Pixels) -> bool:
    """Return whether the last channel is alpha: the second after grey, or the fourth after RGB."""
    return samples.ndim == 3 and samples.shape[2] in (2, 4)


def flatten_on_white(samples: Pixels) -> Pixels:
    """Return a picture as (H, W) or (H, W, 3), laid over a white background if it has alpha."""
    if has_alpha(samples):
        white = white_level(samples.dtype)
        colour = samples[..., :-1]
        opacity = samples[..., -1:] / np.float32(white)
        samples = round_to_dtype(colour * opacity + white * (1 - opacity), samples.dtype)
    has_one_channel = samples.shape[2:] == (1,)
    return samples[..., 0] if has_one_channel else samples


def to_gray(pixels: Pixels) -> Pixels:
    """Return the luma of RGB pixels, at the same depth. Grey pixels are returned as they are."""
    if pixels.ndim == 2:
        return pixels
    if pixels.dtype == np.uint8:  # Pillow uses the same weights, and is faster.
        image = Image.fromarray(pixels)
        return np.asarray(image.convert("L"))
    return round_to_dtype(pixels @ _LUMA_WEIGHTS, pixels.dtype)


def resize_to_cover(pixels: Pixels, size: Size) -> Pixels:
    """Return a picture scaled in proportion until it covers ``size``, and cropped to its centre."""
    height, width = pixels.shape[:2]
    if (width, height) == size:
        return pixels
    if pixels.dtype == np.uint8:
        return _resize_centre(pixels, size)

    # Pillow resizes deeper pixels only as float32, and only one channel at a time.
    channels = np.moveaxis(np.atleast_3d(pixels), 2, 0)
    resized = np.dstack([_resize_centre(channel.astype(np.float32), size) for channel in channels])
    resized = resized.clip(0, white_level(pixels.dtype))  # Lanczos overshoots at edges.
    resized = round_to_dtype(resized, pixels.dtype)
    # This is called only to turn grey from (H, W, 1) back into (H, W). RGB passes unchanged.
    return flatten_on_white(resized)


def _resize_centre(pixels: Pixels, size: Size) -> Pixels:
    """Resize the largest central rectangle that has the proportions of ``size``, with Pillow."""
    height, width = pixels.shape[:2]
    new_width, new_height = size
    shrink_factor = min(width / new_width, height / new_height)
    # The margins are cropped from each side, and are measured in the original's pixels. One of them
    # is 0, and rounding must not make it negative.
    x_margin = max(0, width - shrink_factor * new_width) / 2
    y_margin = max(0, height - shrink_factor * new_height) / 2
    box = (x_margin, y_margin, width - x_margin, height - y_margin)
    resized = Image.fromarray(pixels).resize(size, Image.Resampling.LANCZOS, box)
    return np.asarray(resized)


def make_thumbnail(pixels: Pixels, side: int) -> Pixels:
    """Return the picture in 8 bits, shrunk if its width or height is over ``side`` pixels."""
    height, width = pixels.shape[:2]
    scale = min(1.0, side / max(width, height))
    new_width = max(1, round(width * scale))
    new_height = max(1, round(height * scale))
    return resize_to_cover(convert_depth(pixels, np.uint8), (new_width, new_height))
