"""Convert what a decoder gives into facerep's pixels: grey or sRGB, with no transparency.

The *samples* are the decoder's raw values. They may have an alpha channel, an ICC profile, and a
range in which white is not stated. Each conversion returns the pixels together with *notes*, which
are warnings for the user about the image.
"""

import numpy as np
from PIL import Image

from facerep.errors import BadImageError
from facerep.io.images.pixels import Pixels, flatten_on_white

_GRAY_MODES = ("1", "L", "LA", "La")  # Pillow's names
_PALETTE_MODES = ("P", "PA")
# If no sample exceeds this, the picture is taken to have a white of 1 and some brighter highlights,
# and not to be a nearly black picture with a white of 255.
_MAX_HIGHLIGHT = 16
_SENSOR_BIT_DEPTHS = (8, 10, 12, 14)  # depths that are found unscaled in 16-bit files


def pillow_to_srgb(image: Image.Image) -> tuple[Pixels, tuple[str, ...]]:
    """Return a Pillow image of any mode as grey or sRGB pixels on white, with any notes."""
    if image.mode == "F":  # 32-bit floats
        return normalise_range(np.asarray(image))
    if image.mode.startswith("I"):  # Pillow has scaled these integer modes to 16 bits.
        samples = np.asarray(image).astype(np.uint16)
        return samples, _unused_depth_notes(samples)

    profile = image.info.get("icc_profile")
    has_palette = image.mode in _PALETTE_MODES
    image, alpha = _split_alpha(image)
    if profile:
        from facerep.io.images.profiles import apply_profile  # Few files need it, so it loads late.

        image = apply_profile(image, profile)
    if image.mode == "CMYK":
        image = image.convert("RGB")

    pixels = np.asarray(image)
    if alpha is not None:
        pixels = flatten_on_white(np.dstack([pixels, alpha]))
    # GIF stores even a grey picture with an RGB palette. If R = G = B everywhere, make it grey.
    if has_palette and (pixels == pixels[..., :1]).all():
        pixels = pixels[..., 0]
    return pixels, ()


def _split_alpha(image: Image.Image) -> tuple[Image.Image, Pixels | None]:
    """Return the colours of an 8-bit image in mode L, RGB or CMYK, and its alpha channel if any."""
    is_gray = image.mode in _GRAY_MODES
    alpha = None
    if image.has_transparency_data:
        image = image.convert("LA" if is_gray else "RGBA")
        alpha = np.asarray(image.getchannel("A"))
    if image.mode not in ("L", "RGB", "CMYK"):
        image = image.convert("L" if is_gray else "RGB")
    return image, alpha


def samples_to_srgb(samples: Pixels, profile: bytes | None) -> tuple[Pixels, tuple[str, ...]]:
    """Convert grey or RGB samples to sRGB, and lay them over white if they have an alpha channel.

    ``profile`` is their ICC profile, if any. Return the pixels, at the samples' own bit depth, and
    a note if they seem to use only part of that depth.
    """
    samples = np.atleast_3d(samples)  # The channels are grey or RGB, and then perhaps alpha.
    colour_count = 3 if samples.shape[2] >= 3 else 1
    colour = samples[..., :colour_count]
    alpha = samples[..., colour_count:]  # (H, W, 0) if there is none
    notes = _unused_depth_notes(colour)
    if profile:
        from facerep.io.images.profiles import apply_profile_to_samples

        samples = np.dstack([apply_profile_to_samples(colour, profile), alpha])
    return flatten_on_white(samples), notes


def normalise_range(samples: Pixels) -> tuple[Pixels, tuple[str, ...]]:
    """Return samples in a type whose white is known, with a note if their range was guessed.

    Unsigned 8-bit and 16-bit samples are returned as they are. Files of floats, or of wider or
    signed integers, do not say what white is. Those are rescaled to float32 from 0 to 1.
    """
    if samples.dtype in (np.uint8, np.uint16):
        return samples, ()
    if not np.isfinite(samples).all():
        raise BadImageError("some of its pixels are NaN or infinite; replace them")
    black, white = _guess_black_and_white(samples)
    scaled = ((samples.astype(np.float64) - black) / (white - black)).astype(np.float32)
    if black == 0 and white == 1:
        return scaled, ()
    note = f"its pixel values were rescaled, with {black:g} as black and {white:g} as white"
    return scaled, (note,)


def _guess_black_and_white(samples: Pixels) -> tuple[float, float]:
    """Return the values that probably stand for black and white. No sample lies outside them.

    Black is 0, or the lowest sample if that is negative. White is 255 or 65535 if the samples look
    like 8-bit or 16-bit levels. For larger integers it is the maximum of their type. Otherwise it
    is 1, or the highest sample if that is greater.
    """
    black = min(0.0, float(samples.min()))
    highest = float(samples.max())
    if black == 0 and _MAX_HIGHLIGHT < highest <= 255:
        return black, 255.0
    if black == 0 and 255 < highest <= 65535:
        return black, 65535.0
    if np.issubdtype(samples.dtype, np.integer) and highest > 65535:
        return black, float(np.iinfo(samples.dtype).max)
    return black, max(1.0, highest)


def _unused_depth_notes(samples: Pixels) -> tuple[str, ...]:
    """Return a warning if 16-bit samples look like a sensor's fewer bits, stored unscaled."""
    if samples.dtype != np.uint16:
        return ()
    highest = int(samples.max())
    for bits in _SENSOR_BIT_DEPTHS:
        if 0 < highest < 2**bits:
            note = (
                f"it is very dark, because only {bits} of its 16 bits are used; "
                f"if it holds {bits}-bit data, multiply its values by {2 ** (16 - bits)}"
            )
            return (note,)
    return ()
