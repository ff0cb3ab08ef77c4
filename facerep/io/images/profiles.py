"""Convert pixels to sRGB from the colour space that their embedded ICC profile describes."""

import io
from functools import lru_cache

import numpy as np
from PIL import Image, ImageCms

from facerep.errors import BadImageError
from facerep.io.images.pixels import Pixels

_COLOUR_SPACE_FIELD = slice(16, 20)  # the bytes of a profile's header that name its colour space
_COLOUR_SPACE_OF_MODE = {"L": b"GRAY", "RGB": b"RGB ", "CMYK": b"CMYK"}  # by Pillow's mode
_KNOWN_COLOUR_SPACES = (*_COLOUR_SPACE_OF_MODE.values(), b"Lab ")
_SRGB_TOLERANCE = 1  # levels of 255; sRGB has many profiles, all this close to each other


def apply_profile(image: Image.Image, profile: bytes) -> Image.Image:
    """Return an L, RGB or CMYK image converted from ``profile`` to sRGB. Grey stays grey."""
    transform = _transform_to_srgb(profile, image.mode)
    if transform is None:
        return image
    converted = transform.apply(image)
    # The transform always gives RGB. For grey, the three channels are alike.
    return converted.getchannel("G") if image.mode == "L" else converted


def apply_profile_to_samples(samples: Pixels, profile: bytes) -> Pixels:
    """Return (H, W, 1) or (H, W, 3) samples converted from ``profile`` to sRGB, at their depth."""
    import imagecodecs  # It is slow to import, and 8-bit images do without it.

    is_gray = samples.shape[2] == 1
    # Pillow's transform is limited to 8 bits, so it is only used to test whether one is needed.
    if _transform_to_srgb(profile, "L" if is_gray else "RGB") is None:
        return samples
    converted = imagecodecs.cms_transform(
        np.ascontiguousarray(samples[..., 0] if is_gray else samples),
        profile,
        imagecodecs.cms_profile("srgb"),
        colorspace="gray" if is_gray else "rgb",
        outcolorspace="rgb",
    )
    if converted.dtype.kind == "f":  # In floats, colours outside sRGB come out beyond 0 to 1.
        converted = converted.clip(0, 1)
    if is_gray:
        return converted[..., 1:2]  # The three channels are alike, so green stands for them.
    return converted


@lru_cache(maxsize=16)
def _transform_to_srgb(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    """Return the transform from ``profile`` to sRGB, for an image in Pillow's ``mode``.

    Return None if the pixels should stay as they are: either the profile is equivalent to sRGB,
    or it is for another colour space than the image's. Raise if the profile is damaged.
    """
    colour_space = profile[_COLOUR_SPACE_FIELD]
    # Editors leave an RGB profile on a photo that they made grey, and viewers ignore it. A colour
    # space that we do not know suggests damage instead, which is reported below.
    if colour_space != _COLOUR_SPACE_OF_MODE[mode] and colour_space in _KNOWN_COLOUR_SPACES:
        return None
    try:
        embedded = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        srgb = ImageCms.createProfile("sRGB")
        transform = ImageCms.buildTransform(embedded, srgb, inMode=mode, outMode="RGB")
    except (OSError, ImageCms.PyCMSError) as error:
        raise BadImageError("its ICC colour profile is damaged; save it again as sRGB") from error
    is_needed = mode == "CMYK" or _changes_colours(transform, mode)  # CMYK is never sRGB already.
    return transform if is_needed else None


def _changes_colours(transform: ImageCms.ImageCmsTransform, mode: str) -> bool:
    """Return whether ``transform`` noticeably changes any colour of a test chart in ``mode``."""
    # The chart has every combination of 16 levels of red, green and blue: 16^3 = 64 x 64 pixels.
    levels = slice(0, 256, 17)  # 0, 17, ..., 255
    channels_first = np.mgrid[levels, levels, levels].reshape(3, 64, 64)
    chart_pixels = channels_first.T.astype(np.uint8)  # (64, 64, 3)
    chart = Image.fromarray(chart_pixels).convert(mode)
    before = np.asarray(chart.convert("RGB"), int)
    after = np.asarray(transform.apply(chart), int)
    return bool(np.abs(after - before).max() > _SRGB_TOLERANCE)
