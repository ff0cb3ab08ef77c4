"""Pictures of one size as the bytes of a .gif or .webp that runs there and back for ever."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image

from facerep.io.images.pixels import Pixels, convert_depth
from facerep.support.files import MARK

LONGEST_SIDE = {".gif": 65_535, ".webp": 16_383}

_CROSSING, _PAUSE = 1200, 500  # milliseconds from the first picture to the last, and at each
_QUICKEST = 20  # milliseconds; browsers slow down a GIF that asks for less
_SAMPLES = 2**18  # pixels that choose the palette


def encode_animation(pictures: Sequence[Pixels], suffix: str) -> bytes:
    frames = [Image.fromarray(convert_depth(picture, np.uint8)) for picture in pictures]
    times = [max(_QUICKEST, round(_CROSSING / len(frames), -1))] * len(frames)
    times[0] = times[-1] = _PAUSE
    if suffix.lower() == ".gif":
        frames = _on_one_palette(frames) if frames[0].mode == "RGB" else frames
        options: dict[str, Any] = {"format": "GIF", "comment": MARK}
    else:
        options = {"format": "WEBP", "quality": 90}
    rest, file = frames[1:] + frames[-2:0:-1], io.BytesIO()
    duration = [int(time) for time in times + times[-2:0:-1]]
    frames[0].save(file, save_all=True, append_images=rest, duration=duration, loop=0, **options)
    return file.getvalue()


def _on_one_palette(frames: list[Image.Image]) -> list[Image.Image]:
    """With a palette for each frame, what stands still would flicker."""
    stride = len(frames) * frames[0].width * frames[0].height // _SAMPLES + 1
    sample = np.concatenate([np.asarray(frame).reshape(-1, 3)[::stride] for frame in frames])
    palette = Image.fromarray(sample[None]).quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=4)
    dithered = [frame.quantize(palette=palette) for frame in frames]
    # Dithering carries a change on to all that follows it.
    first = np.asarray(frames[0])
    for frame, each in zip(frames[1:], dithered[1:], strict=True):
        each.paste(dithered[0], mask=Image.fromarray((np.asarray(frame) == first).all(axis=2)))
    return dithered
