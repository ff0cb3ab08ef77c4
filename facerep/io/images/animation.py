"""Encode pictures as an animated GIF or WebP that plays forwards and backwards in a loop."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image

from facerep.io.images.pixels import Pixels, convert_depth
from facerep.support.files import RESULT_SIGNATURE

MAX_ANIMATION_SIDE = {".gif": 65_535, ".webp": 16_383}  # pixels; the limit of each format

_SWEEP_DURATION = 1200  # milliseconds from the first picture to the last
_END_PAUSE = 500  # milliseconds for which the first and the last picture are held
_MIN_FRAME_DURATION = 20  # milliseconds; browsers slow down a GIF that asks for less
_WEBP_QUALITY = 90  # from 0 to 100
_LOOP_FOREVER = 0  # as the number of loops
_PALETTE_KMEANS = 4  # Pillow's threshold for ending its k-means refinement; 0 would skip that
_PALETTE_SAMPLES = 2**18  # about this many pixels are used to choose a GIF's palette


def encode_animation(pictures: Sequence[Pixels], suffix: str) -> bytes:
    """Return the bytes of an animation of equally sized pictures. ``suffix`` is .gif or .webp."""
    frames = [Image.fromarray(convert_depth(picture, np.uint8)) for picture in pictures]
    options: dict[str, Any]
    if suffix.lower() == ".gif":
        if frames[0].mode == "RGB":
            frames = _quantise_to_shared_palette(frames)
        options = {"format": "GIF", "comment": RESULT_SIGNATURE}
    else:
        options = {"format": "WEBP", "quality": _WEBP_QUALITY}
    durations = _frame_durations(len(frames))

    # The way back leaves out both ends, which would otherwise be shown twice in a row.
    way_back = slice(-2, 0, -1)
    frames += frames[way_back]
    durations += durations[way_back]
    file = io.BytesIO()
    frames[0].save(
        file,
        save_all=True,
        append_images=frames[1:],
        duration=durations,
        loop=_LOOP_FOREVER,
        **options,
    )
    return file.getvalue()


def _frame_durations(count: int) -> list[int]:
    """Return how long each of ``count`` frames is shown, in milliseconds."""
    # GIF counts time in hundredths of a second, so round to a multiple of 10 milliseconds.
    duration = int(round(_SWEEP_DURATION / count, ndigits=-1))
    durations = [max(_MIN_FRAME_DURATION, duration)] * count
    durations[0] = _END_PAUSE
    durations[-1] = _END_PAUSE
    return durations


def _quantise_to_shared_palette(frames: list[Image.Image]) -> list[Image.Image]:
    """Return RGB frames dithered to one palette, so that their unchanging parts do not flicker."""
    palette = _choose_palette(frames)
    dithered_frames = [frame.quantize(palette=palette) for frame in frames]
    # Dithering carries each pixel's rounding error on to later pixels, so even an unchanged area
    # can come out differently. Copy such areas from the first dithered frame.
    first_pixels = np.asarray(frames[0])
    for frame, dithered in zip(frames[1:], dithered_frames[1:], strict=True):
        is_unchanged = (np.asarray(frame) == first_pixels).all(axis=2)
        dithered.paste(dithered_frames[0], mask=Image.fromarray(is_unchanged))
    return dithered_frames


def _choose_palette(frames: list[Image.Image]) -> Image.Image:
    """Return one palette for all the RGB frames, chosen from evenly spaced pixels of each.

    The palette is attached to an image, which is the form in which Pillow's `quantize` takes one.
    """
    pixel_count = len(frames) * frames[0].width * frames[0].height
    stride = pixel_count // _PALETTE_SAMPLES + 1
    samples = [np.asarray(frame).reshape(-1, 3)[::stride] for frame in frames]
    single_row = np.concatenate(samples)[np.newaxis]
    # Pillow picks the colours by maximum coverage, and then refines them by k-means.
    sample_image = Image.fromarray(single_row)
    return sample_image.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=_PALETTE_KMEANS)
