"""PNG and TIFF files of more than 8 bits a sample, which Pillow would cut short."""

from typing import IO, Any

import imagecodecs
import imageio.v3 as iio
import numpy as np
from PIL import Image

from facerep.errors import BadImageError
from facerep.images import pixels as convert
from facerep.images.formats import check_size
from facerep.images.pixels import Pixels
from facerep.images.profiles import deep_to_srgb

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _CMYK = 0, 1, 2, 5
_PREMULTIPLIED, _ALPHA = 1, 2


def read_png(file: IO[bytes], header: Image.Image) -> Pixels:
    file.seek(0)
    return _finished(imagecodecs.png_decode(file.read()), header.info.get("icc_profile"))


def read_tiff(file: IO[bytes]) -> tuple[Pixels, object, tuple[str, ...]]:
    """Return the first page's pixels, its orientation and any warnings."""
    file.seek(0)
    tiff: Any  # imageio's types do not know the plugin's options
    with iio.imopen(file.read(), "r", plugin="tifffile") as tiff:
        tags = tiff.metadata(index=..., page=0)
        check_size(tags["ImageWidth"], tags["ImageLength"])
        if tags.get("SamplesPerPixel", 1) > 5 or tags.get("ImageDepth", 1) > 1:
            raise BadImageError("it is a TIFF of many layers or channels; export it as RGB")
        samples = tiff.read(index=..., page=0)
    if samples.ndim == 3 and tags.get("PlanarConfiguration") == 2:
        samples = np.moveaxis(samples, 0, -1)
    bits = int(np.max(tags.get("BitsPerSample", 1)))
    if samples.dtype == np.uint16 and bits < 16:
        samples = np.rint(samples * (65535 / (2**bits - 1))).astype(np.uint16)
    samples, notes = convert.in_known_range(samples)
    pixels = _finished(_interpreted(samples, tags), tags.get("InterColorProfile"))
    return pixels, tags.get("Orientation"), notes


def _interpreted(samples: Pixels, tags: dict[str, Any]) -> Pixels:
    """Grey or RGB, with straight alpha if any."""
    photometric = tags.get("PhotometricInterpretation", _BLACK_IS_ZERO)
    if photometric not in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _CMYK):
        raise BadImageError("it is a TIFF in a colour space that facerep does not read; use RGB")
    samples = np.atleast_3d(samples)
    white = convert.white_of(samples.dtype)
    count = {_RGB: 3, _CMYK: 4}.get(photometric, 1)
    colour, extra = samples[..., :count], samples[..., count:]
    if photometric == _WHITE_IS_ZERO:
        colour = convert.rounded(white - colour, samples.dtype)
    elif photometric == _CMYK:
        ink = colour / white
        colour = convert.rounded(white * (1 - ink[..., :3]) * (1 - ink[..., 3:]), samples.dtype)
    kind = np.ravel(tags.get("ExtraSamples", _ALPHA))[0]
    if extra.shape[2] > 1 or (extra.size and count == 1 and kind not in (_PREMULTIPLIED, _ALPHA)):
        raise BadImageError("it is a TIFF with channels of unknown meaning; export it as RGB")
    if extra.size and kind == _PREMULTIPLIED:
        return convert.rounded(colour + (white - extra.astype(np.float32)), samples.dtype)
    return np.dstack([colour, extra]) if extra.size and kind == _ALPHA else colour


def _finished(samples: Pixels, profile: bytes | None) -> Pixels:
    samples = np.atleast_3d(samples)
    if profile:
        count = 3 if samples.shape[2] >= 3 else 1
        samples = np.dstack([deep_to_srgb(samples[..., :count], profile), samples[..., count:]])
    return convert.on_white(samples)
