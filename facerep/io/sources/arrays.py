"""Check the arrays that a Python caller passes as images, and convert them to a supported type.

The supported types are those in which the value of white is known: uint8 (255), uint16 (65535),
and float32 or float64 (1).
"""

import numpy as np

from facerep.errors import ArgumentError
from facerep.io.images.pixels import Pixels

# What may follow the height and width in an array's shape: nothing, or 1, 3 (RGB) or 4 (RGBA).
_CHANNEL_SHAPES = ((), (1,), (3,), (4,))

# Floats should run from 0 to 1. Filters and added noise overshoot that a little, which is accepted.
# Values beyond these bounds are taken to be on another scale, such as 0 to 255.
_MIN_FLOAT_VALUE = -1
_MAX_FLOAT_VALUE = 2


def as_pixels(value: object, name: str, *, ndim: int, requirement: str) -> Pixels:
    """Return ``value`` as an array of a supported type, or raise ArgumentError.

    ``ndim`` is the number of axes without the channel axis: 2 for one image, and 3 for an array of
    images. For the error messages, ``name`` is what the value is called, such as "images[2]", and
    ``requirement`` is a clause that says what is accepted, such as "images must be a path or ...".
    """
    is_pillow_image = hasattr(value, "getpalette")
    if is_pillow_image:
        raise ArgumentError(f"{name} is a Pillow image; pass its path, or an array of its pixels")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ArgumentError(f"{name} has rows of different lengths; {requirement}") from None

    is_real_or_boolean = array.dtype.kind in "biuf"
    if not is_real_or_boolean:
        raise ArgumentError(f"{requirement}, but {name} contains {array.dtype}")
    channel_shape = array.shape[ndim:]
    has_image_axes = array.ndim >= ndim and channel_shape in _CHANNEL_SHAPES
    if array.size == 0 or not has_image_axes:
        raise ArgumentError(f"{requirement}, but {name} has shape {array.shape}")

    if array.dtype.kind == "b":
        return np.where(array, np.uint8(255), np.uint8(0))
    if array.dtype.kind == "f":
        return _as_float_pixels(array, name)
    return _as_integer_pixels(array, name)


def _as_float_pixels(array: Pixels, name: str) -> Pixels:
    """Return floats as float32 or float64. Raise unless they run from about 0 to about 1."""
    low = array.min()
    high = array.max()
    if not _MIN_FLOAT_VALUE <= low <= high <= _MAX_FLOAT_VALUE:  # NaN fails this test too.
        raise ArgumentError(
            f"{name} must be finite and from 0 to 1, but runs from {low:g} to {high:g}; "
            "divide it by the value of white, or pass uint8"
        )
    fits_float32 = array.itemsize <= np.dtype(np.float32).itemsize
    dtype = np.float32 if fits_float32 else np.float64
    return array.astype(dtype, copy=False)


def _as_integer_pixels(array: Pixels, name: str) -> Pixels:
    """Return uint8 and uint16 in native byte order. Other integers must fit in uint8."""
    is_uint8_or_uint16 = array.dtype.kind == "u" and array.itemsize <= 2
    if is_uint8_or_uint16:
        return array.astype(array.dtype.newbyteorder("="), copy=False)
    low = array.min()
    high = array.max()
    if low < 0 or high > 255:
        raise ArgumentError(
            f"{name} contains {array.dtype} from {low} to {high}, "
            "so the value of white is unknown; pass uint8, uint16, or floats from 0 to 1"
        )
    return array.astype(np.uint8)
