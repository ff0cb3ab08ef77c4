"""Decode TIFF files with tifffile, which knows every depth, layout and modern compression.

tifffile returns the *samples* as they are stored, (H, W, channels). The file's *tags* say what they
mean, and this module turns them into grey or sRGB pixels accordingly. *Straight* alpha is an
opacity by which the colours have not yet been multiplied, unlike *premultiplied* alpha.
"""

from typing import Any

import imageio.v3 as iio
import numpy as np
from PIL import Image
from tifffile import TIFF

from facerep.errors import BadImageError
from facerep.io.images.formats import check_pixel_limit, unsupported_error
from facerep.io.images.orientation import turn_upright, xmp_orientation
from facerep.io.images.pixels import Pixels, convert_depth, round_to_dtype, white_level
from facerep.io.images.profiles import apply_profile
from facerep.io.images.srgb import normalise_range, samples_to_srgb

Tags = dict[str, Any]
"""The values of a page's tags, by name."""

# Values of the tag PhotometricInterpretation, which gives the colour space.
_WHITE_IS_ZERO = 0
_BLACK_IS_ZERO = 1
_RGB = 2
_PALETTE = 3
_CMYK = 5
# The number of colour channels in each supported space, once any palette has been looked up.
_COLOUR_CHANNEL_COUNTS = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _PALETTE: 3, _CMYK: 4}

# Values of the tag ExtraSamples, which says what the channels after the colours hold.
_PREMULTIPLIED_ALPHA = 1
_STRAIGHT_ALPHA = 2

_SEPARATE_PLANES = 2  # the value of PlanarConfiguration when each channel is stored by itself
_MAX_CHANNELS = 6  # a file with more is taken for a stack of layers, and not for one picture


def read(content: bytes) -> tuple[Pixels, tuple[str, ...]]:
    """Return the file's first page as upright grey or sRGB pixels, with any warnings about it."""
    samples, tags = _read_first_page(content)
    if tags["PhotometricInterpretation"] == _PALETTE:
        samples = _look_up_palette(samples, tags)
    else:
        samples = _stretch_odd_depth(samples, tags)
    samples, range_notes = normalise_range(samples)
    samples = _to_gray_or_rgb(samples, tags)
    pixels, depth_notes = samples_to_srgb(samples, profile=tags.get("InterColorProfile"))
    orientation = tags.get("Orientation") or xmp_orientation(tags.get("XMP"))
    return turn_upright(pixels, orientation), range_notes + depth_notes


def _read_first_page(content: bytes) -> tuple[Pixels, Tags]:
    """Return the first page's samples as (H, W, channels), and its tags."""
    tiff: Any  # imageio's type hints do not know this plugin's options.
    with iio.imopen(content, "r", plugin="tifffile") as tiff:
        # imageio groups pages into series. An Ellipsis as the index makes it ignore the grouping.
        stored_tags = tiff.metadata(index=..., page=0)
        default_tags = {"PhotometricInterpretation": _BLACK_IS_ZERO}
        tags = default_tags | stored_tags
        _check_supported(tags)
        _check_complete(tags, file_size=len(content))
        try:
            samples = tiff.read(index=..., page=0)
        except NotImplementedError as error:
            raise unsupported_error(f"an unusual kind of TIFF ({error})") from error
    if samples.ndim == 3 and tags.get("PlanarConfiguration") == _SEPARATE_PLANES:
        samples = np.moveaxis(samples, 0, -1)
    return np.atleast_3d(samples), tags


def _check_supported(tags: Tags) -> None:
    """Raise a BadImageError if the page's size, channels, colours or compression rule it out."""
    check_pixel_limit(tags["ImageWidth"], tags["ImageLength"])
    if tags.get("SamplesPerPixel", 1) > _MAX_CHANNELS or tags.get("ImageDepth", 1) > 1:
        raise BadImageError("it is a TIFF with too many layers or channels; export it as RGB")

    # tifffile gives a value that it knows as an enum, which has a name, and any other as a number.
    colour_space = tags["PhotometricInterpretation"]
    if colour_space not in _COLOUR_CHANNEL_COUNTS:
        name = getattr(colour_space, "name", colour_space)
        raise unsupported_error(f"a TIFF in the colour space {name}")
    compression = tags["compression"]  # imageio adds this key, even if the tag is missing.
    if compression not in TIFF.DECOMPRESSORS:
        name = getattr(compression, "name", compression)
        raise unsupported_error(f"a TIFF with the compression {name}")


def _check_complete(tags: Tags, file_size: int) -> None:
    """Raise if the file is truncated, because some decoders would invent the missing pixels.

    A TIFF stores its pixels in blocks, either tiles or strips. Its tags list where each block
    starts in the file, and how many bytes it has.
    """
    block_kind = "Tile" if "TileOffsets" in tags else "Strip"
    starts = tags[f"{block_kind}Offsets"]
    lengths = tags.get(f"{block_kind}ByteCounts", 0)  # Without lengths, check only the starts.
    if np.add(starts, lengths).max() > file_size:
        raise ValueError("its image data ends too early")


def _look_up_palette(samples: Pixels, tags: Tags) -> Pixels:
    """Return the (H, W, 3) colours for which (H, W, 1) indices into the file's palette stand."""
    if samples.shape[2] > 1:
        raise unsupported_error("a TIFF with both a palette and extra channels")
    # The tag lists all the reds, then all the greens, then all the blues.
    palette = np.reshape(tags["ColorMap"], (3, -1)).T
    indices = samples[..., 0].astype(int)
    return np.asarray(palette[indices])


def _stretch_odd_depth(samples: Pixels, tags: Tags) -> Pixels:
    """Rescale samples that do not fill their type, such as 12 bits in 16, to its full range."""
    is_unsigned = samples.dtype.kind in "bu"  # boolean or unsigned integer
    distinct_depths = np.unique(tags.get("BitsPerSample", 1))  # in bits, over all the channels
    # If the channels differ in depth, tifffile has stretched them already.
    if not is_unsigned or len(distinct_depths) > 1:
        return samples
    bits = distinct_depths[0]
    if bits == 8 * samples.itemsize:
        return samples

    fractions = samples / (2.0**bits - 1)
    # Round the depth up to 8 or 16 bits. Anything deeper becomes floats from 0 to 1.
    if bits < 8:
        return convert_depth(fractions, np.uint8)
    if bits < 16:
        return convert_depth(fractions, np.uint16)
    return convert_depth(fractions, np.float32)


def _to_gray_or_rgb(samples: Pixels, tags: Tags) -> Pixels:
    """Return the samples as grey or RGB with 0 as black, followed by straight alpha if any."""
    colour_space = tags["PhotometricInterpretation"]
    colour_count = _COLOUR_CHANNEL_COUNTS[colour_space]
    colour = samples[..., :colour_count]
    extra_channels = samples[..., colour_count:]

    if colour_space == _WHITE_IS_ZERO:
        colour = round_to_dtype(white_level(samples.dtype) - colour, samples.dtype)
    elif colour_space == _CMYK:
        rgb = _cmyk_to_rgb(colour, profile=tags.get("InterColorProfile"))
        colour = convert_depth(rgb, samples.dtype)

    if extra_channels.size == 0:
        return colour
    return _apply_extra_channels(colour, extra_channels, tags)


def _apply_extra_channels(colour: Pixels, extra_channels: Pixels, tags: Tags) -> Pixels:
    """Return grey or RGB samples with their transparency, if the first extra channel is alpha.

    Straight alpha is appended as the last channel. With premultiplied alpha, the picture is laid
    over white instead. Any other extra channels of an RGB picture are dropped. A grey picture with
    other channels is refused, because they may really be its colours.
    """
    # This tag says what each extra channel holds. Without it, straight alpha is assumed.
    meanings = np.ravel(tags.get("ExtraSamples", _STRAIGHT_ALPHA))
    meaning = meanings[0]
    is_alpha = meaning in (_PREMULTIPLIED_ALPHA, _STRAIGHT_ALPHA)
    is_gray = colour.shape[2] == 1
    if is_gray and (extra_channels.shape[2] > 1 or not is_alpha):
        raise BadImageError("it is a TIFF with extra channels of an unknown type; export it as RGB")
    if not is_alpha:
        return colour

    alpha = extra_channels[..., :1]
    if meaning == _STRAIGHT_ALPHA:
        return np.dstack([colour, alpha])
    # Over white, a pixel is its premultiplied colour + white * (1 - alpha / white).
    white_showing_through = white_level(colour.dtype) - alpha.astype(np.float32)
    return round_to_dtype(colour + white_showing_through, colour.dtype)


def _cmyk_to_rgb(ink: Pixels, profile: bytes | None) -> Pixels:
    """Return (H, W, 4) CMYK samples as (H, W, 3) RGB.

    With an ICC ``profile``, the result is uint8. Without one, it is floats from 0 to 1, by the
    simple rule R = (1 - C)(1 - K), G = (1 - M)(1 - K) and B = (1 - Y)(1 - K).
    """
    if profile:
        height, width = ink.shape[:2]
        ink_bytes = convert_depth(ink, np.uint8).tobytes()
        image = Image.frombytes("CMYK", (width, height), ink_bytes)
        converted = apply_profile(image, profile)
        return np.asarray(converted.convert("RGB"))
    light_left = 1 - convert_depth(ink, np.float64)
    left_by_cmy = light_left[..., :3]
    left_by_black = light_left[..., 3:]
    return np.asarray(left_by_cmy * left_by_black)
