"""TIFF files by tifffile, which knows every depth, layout and modern compression."""

from typing import Any

import imageio.v3 as iio
import numpy as np
from PIL import Image
from tifffile import TIFF

from facerep.errors import BadImageError
from facerep.io.images import pixels as convert
from facerep.io.images.deep import finished
from facerep.io.images.formats import check_size, unsupported
from facerep.io.images.orientation import in_xmp, upright
from facerep.io.images.pixels import Pixels
from facerep.io.images.profiles import to_srgb

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK = 0, 1, 2, 3, 5
_CHANNELS = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _PALETTE: 1, _CMYK: 4}
_PREMULTIPLIED, _ALPHA = 1, 2

Tags = dict[str, Any]


def read(content: bytes) -> tuple[Pixels, tuple[str, ...]]:
    """The first page's pixels, upright, and any warnings."""
    tiff: Any  # imageio's types do not know the plugin's options
    with iio.imopen(content, "r", plugin="tifffile") as tiff:
        tags = {"PhotometricInterpretation": _BLACK_IS_ZERO} | tiff.metadata(index=..., page=0)
        _check(tags, len(content))
        try:
            samples = tiff.read(index=..., page=0)
        except NotImplementedError as error:
            raise unsupported(f"a rare kind of TIFF ({error})") from error
    if samples.ndim == 3 and tags.get("PlanarConfiguration") == 2:
        samples = np.moveaxis(samples, 0, -1)
    samples, guesses = convert.in_known_range(_at_full_depth(np.atleast_3d(samples), tags))
    pixels, notes = finished(_interpreted(samples, tags), tags.get("InterColorProfile"))
    return upright(pixels, tags.get("Orientation") or in_xmp(tags.get("XMP"))), guesses + notes


def _check(tags: Tags, size: int) -> None:
    check_size(tags["ImageWidth"], tags["ImageLength"])
    if tags.get("SamplesPerPixel", 1) > 6 or tags.get("ImageDepth", 1) > 1:
        raise BadImageError("it is a TIFF of many layers or channels; export it as RGB")
    if (space := tags["PhotometricInterpretation"]) not in _CHANNELS:
        raise unsupported(f"a TIFF in the colour space {getattr(space, 'name', space)}")
    if (method := tags["compression"]) not in TIFF.DECOMPRESSORS:
        raise unsupported(f"a TIFF with the compression {getattr(method, 'name', method)}")
    # Some decoders would make up what is missing.
    part = "Tile" if "TileOffsets" in tags else "Strip"
    if np.add(tags[f"{part}Offsets"], tags.get(f"{part}ByteCounts", 0)).max() > size:
        raise ValueError("it ends before its pixels do")


def _at_full_depth(samples: Pixels, tags: Tags) -> Pixels:
    """Look a palette up, and stretch samples of an odd number of bits to fill their type."""
    bits = np.unique(tags.get("BitsPerSample", 1))
    if tags["PhotometricInterpretation"] == _PALETTE:
        if samples.shape[2] > 1:
            raise unsupported("a TIFF with both a palette and further channels")
        return np.asarray(np.reshape(tags["ColorMap"], (3, -1)).T[samples[..., 0].astype(int)])
    # Channels of unequal depths come stretched already.
    if samples.dtype.kind not in "bu" or len(bits) > 1 or bits[0] == 8 * samples.itemsize:
        return samples
    kind = np.uint8 if bits[0] < 8 else np.uint16 if bits[0] < 16 else np.float32
    return convert.convert_depth(samples / (2.0 ** bits[0] - 1), kind)


def _interpreted(samples: Pixels, tags: Tags) -> Pixels:
    """Grey or RGB, with straight alpha if any."""
    space, white = tags["PhotometricInterpretation"], convert.white_level(samples.dtype)
    count = _CHANNELS[_RGB if space == _PALETTE else space]
    colour, extra = samples[..., :count], samples[..., count:]
    if space == _WHITE_IS_ZERO:
        colour = convert.round_to_dtype(white - colour, samples.dtype)
    elif space == _CMYK:
        colour = convert.convert_depth(
            _printed(colour, tags.get("InterColorProfile")), samples.dtype
        )
    if not extra.size:
        return colour
    kind, alpha = np.ravel(tags.get("ExtraSamples", _ALPHA))[0], extra[..., :1]
    if count == 1 and (extra.shape[2] > 1 or kind not in (_PREMULTIPLIED, _ALPHA)):
        raise BadImageError("it is a TIFF with channels of unknown meaning; export it as RGB")
    if kind == _PREMULTIPLIED:
        return convert.round_to_dtype(colour + (white - alpha.astype(np.float32)), samples.dtype)
    return np.dstack([colour, alpha]) if kind == _ALPHA else colour


def _printed(ink: Pixels, profile: bytes | None) -> Pixels:
    """CMYK as RGB."""
    if profile:
        image = Image.frombytes(
            "CMYK", ink.shape[1::-1], convert.convert_depth(ink, np.uint8).tobytes()
        )
        return np.asarray(to_srgb(image, profile).convert("RGB"))
    paper = 1 - convert.convert_depth(ink, np.float64)
    return np.asarray(paper[..., :3] * paper[..., 3:])
