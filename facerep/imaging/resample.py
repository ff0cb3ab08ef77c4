"""Resample an image through a coordinate map, without aliasing.

A *coordinate map* is an (H, W, 2) float32 array that holds, for each pixel of a result, the x and y
in the input from which that pixel is taken. Its *step* is the number of input pixels between two
neighbouring pixels of the result, so a step over 1 shrinks the image. A *size* is (width, height).

The part of the input that the map reaches is cut out, blurred as much as the step requires, and
interpolated once. OpenCV does this if it can, because it is much faster. Otherwise scikit-image
does. Each is imported only when it is used.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from facerep.io.images.pixels import Pixels, Size, round_to_dtype, white_level
from facerep.support import opencv

_OPENCV_SIDE_LIMIT = 32_767  # pixels; OpenCV's remap takes only shorter sides, in and out
_MARGIN_STEPS = 4  # the blur reaches at most this many steps, and interpolation this many pixels
_PROBE_SPACING = 8  # pixels of a map, between those that are examined to find how far it reaches
_KERNEL_RADIUS = 2.5  # standard deviations; the blur is cut off here, as in `gaussian_blur`


class ResamplingFilter(NamedTuple):
    """A compromise between sharpness and aliasing."""

    blur: float
    """The standard deviation of the blur that a pixel is taken to have, in its own widths."""
    max_cubic_step: float
    """Interpolation is cubic up to this step, and linear beyond it."""
    min_opencv_version: tuple[int, int]
    """With an older OpenCV, scikit-image does the work."""


SHARP_FILTER = ResamplingFilter(
    blur=0.45, max_cubic_step=1.3, min_opencv_version=opencv.MIN_VERSION
)
"""For pictures that are looked at. At larger steps the blur leaves a cubic nothing to gain."""
SMOOTH_FILTER = ResamplingFilter(blur=0.5, max_cubic_step=-math.inf, min_opencv_version=(5, 0))
"""For pictures that are measured. It aliases less, never overshoots at an edge, and is faster.

OpenCV 4 rounds coordinates to 1/32 of a pixel, which can change a measured pixel by several levels.
"""


def resample(pixels: Pixels, coordinates: Pixels, size: Size, step: float = 1) -> Pixels:
    """Return the image ``pixels`` seen through the map ``coordinates``, as floats.

    The image may have any dtype. The result has ``size``, and is float32 from 0 to 1. ``step`` is
    the width of one of its pixels, in input pixels. The filter favours sharpness over smoothness.
    """
    result = resample_at_depth(pixels, coordinates, size, step, SHARP_FILTER)
    # Cubic interpolation overshoots at edges. Integers have been clipped to their range already.
    if result.dtype.kind == "f":
        result = result.clip(0, 1)
    floats = result.astype(np.float32)
    floats *= 1 / white_level(result.dtype)
    return floats


def resample_at_depth(
    pixels: Pixels,
    coordinates: Pixels,
    size: Size,
    step: float,
    resampling_filter: ResamplingFilter,
) -> Pixels:
    """Return the image ``pixels`` seen through the map ``coordinates``, in its own dtype.

    The image is (H, W) or (H, W, 3), and its border pixels are repeated beyond it. The result has
    ``size``. A map of another size is resized first, so the image is still interpolated only once.
    ``step`` is the width of a pixel of the result, in input pixels. ``resampling_filter`` sets how
    much to blur, and up to which step the interpolation is cubic rather than linear.
    """
    margin = _MARGIN_STEPS * (step + 1)  # so many steps for the blur, and pixels for interpolation
    rows, columns = _reached_region(pixels, coordinates, margin)
    # OpenCV is much faster in 8 bits. Its 16-bit blur can be two levels off, so that is not used.
    working_dtype = np.uint8 if pixels.dtype == np.uint8 else np.float32
    region = np.ascontiguousarray(pixels[rows, columns], working_dtype)
    origin = float(columns.start), float(rows.start)

    sigma = _anti_aliasing_sigma(resampling_filter.blur, step)
    cubic = step <= resampling_filter.max_cubic_step

    longest_side = max(*region.shape, *size)
    if _has_opencv(resampling_filter.min_opencv_version) and longest_side < _OPENCV_SIDE_LIMIT:
        result = _resample_with_opencv(region, origin, coordinates, size, sigma=sigma, cubic=cubic)
    else:
        result = _resample_with_skimage(region, origin, coordinates, size, sigma=sigma, cubic=cubic)
    if result.dtype == pixels.dtype:
        return result
    return round_to_dtype(result, pixels.dtype)


def _anti_aliasing_sigma(pixel_blur: float, step: float) -> float:
    """Return the Gaussian blur, in input pixels, that an image needs before it shrinks by ``step``.

    The input is assumed to have a blur of ``pixel_blur`` pixels already. The result should have as
    much in its own pixels, which are ``step`` times larger. Variances add, so sigma solves

        pixel_blur^2 + sigma^2 = (step * pixel_blur)^2.

    A sigma under half a pixel blurs less than intended, as so narrow a kernel is poorly sampled.
    """
    if step <= 1:
        return 0
    return float(pixel_blur * (step**2 - 1) ** 0.5)


def _reached_region(pixels: Pixels, coordinates: Pixels, margin: float) -> tuple[slice, slice]:
    """Return the rows and columns of the image within ``margin`` pixels of the map's bounds.

    The region is never empty. A map is smooth, so for speed only its rim and a sparse grid inside
    it are examined. A spike between the grid's points may therefore be cut short.
    """
    rim = [coordinates[0], coordinates[-1], coordinates[:, 0], coordinates[:, -1]]
    interior = coordinates[::_PROBE_SPACING, ::_PROBE_SPACING].reshape(-1, 2)
    probes = np.concatenate([*rim, interior])
    height, width = pixels.shape[:2]
    rows = _span(probes[:, 1], margin, height)
    columns = _span(probes[:, 0], margin, width)
    return rows, columns


def _span(positions: Pixels, margin: float, length: int) -> slice:
    """Return the pixels, on an axis of ``length``, around all ``positions`` with a margin."""
    first = np.clip(positions.min() - margin, 0, length - 1)
    last = np.clip(positions.max() + margin, 0, length - 1)
    return slice(int(first), int(last) + 1)


@cache
def _has_opencv(min_version: tuple[int, int]) -> bool:
    return opencv.version() >= min_version


def _resample_with_opencv(
    region: Pixels,
    origin: tuple[float, float],
    coordinates: Pixels,
    size: Size,
    *,
    sigma: float,
    cubic: bool,
) -> Pixels:
    """Blur ``region`` by ``sigma`` pixels, and look it up through the map, resized to ``size``.

    The map refers to the whole image, in which the region's first pixel is at (x, y) ``origin``.
    """
    import cv2

    from facerep.imaging.filters import gaussian_blur
    from facerep.imaging.grids import remap, resize_map

    if sigma > 0:
        region = gaussian_blur(region, sigma)
    # This is `coordinates - origin`, but faster. OpenCV wants a constant padded to four channels.
    region_map = cv2.subtract(coordinates, (*origin, 0, 0))  # type: ignore[call-overload]
    region_map = resize_map(region_map, size)
    return remap(region, region_map, cv2.INTER_CUBIC if cubic else cv2.INTER_LINEAR)


def _resample_with_skimage(
    region: Pixels,
    origin: tuple[float, float],
    coordinates: Pixels,
    size: Size,
    *,
    sigma: float,
    cubic: bool,
) -> Pixels:
    """Blur ``region`` by ``sigma`` pixels, and look it up through the map, resized to ``size``.

    The map refers to the whole image, in which the region's first pixel is at (x, y) ``origin``.
    """
    from skimage.filters import gaussian

    left, top = origin
    x = _resize_coordinate(coordinates[..., 0] - left, size)
    y = _resize_coordinate(coordinates[..., 1] - top, size)

    channels_first = np.moveaxis(np.atleast_3d(region), 2, 0)
    channels = []
    for channel in channels_first:
        values = channel.astype(np.float32)
        if sigma > 0:
            # Round the radius up as `gaussian_blur` does. `truncate` takes it in units of sigma.
            radius = round(_KERNEL_RADIUS * sigma + 0.5)
            values = gaussian(values, sigma=sigma, mode="reflect", truncate=radius / sigma)
        channels.append(_interpolate_plane(values, x, y, order=3 if cubic else 1))
    result = np.dstack(channels) if region.ndim == 3 else channels[0]
    return round_to_dtype(result, region.dtype)


def _resize_coordinate(plane: Pixels, size: Size) -> Pixels:
    """Resize ``plane``, the x or y channel of a coordinate map, extrapolating it at its edges."""
    height, width = plane.shape
    new_width, new_height = size
    if (width, height) == size:
        return plane
    # An odd reflection extrapolates linearly, here by one pixel on each side.
    padded = np.pad(plane, 1, "reflect", reflect_type="odd")
    # The centre of new pixel i is i + 0.5 new pixels from the plane's outer edge.
    edge_in_padded = 0.5
    columns = (np.arange(new_width) + 0.5) * width / new_width + edge_in_padded
    rows = (np.arange(new_height) + 0.5) * height / new_height + edge_in_padded
    x, y = np.meshgrid(columns, rows)
    return _interpolate_plane(padded, x, y, order=1)


def _interpolate_plane(plane: Pixels, x: Pixels, y: Pixels, order: int) -> Pixels:
    """Return a 2-D float array at the points (x, y), by scikit-image's spline of that ``order``."""
    from skimage.transform import warp

    values: Pixels = warp(plane, np.array([y, x]), order=order, mode="edge", clip=False)
    return values
