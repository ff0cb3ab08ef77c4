"""Bring pixels with an embedded ICC profile to sRGB."""

import io
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageCms

from facerep.errors import BadImageError

_SPACES = {"L": b"GRAY", "RGB": b"RGB ", "CMYK": b"CMYK"}


def to_srgb(image: Image.Image, profile: bytes) -> Image.Image:
    """Convert an L, RGB or CMYK image. Grey stays grey."""
    if (transform := _transform(profile, image.mode)) is None:
        return image
    converted = transform.apply(image)
    return converted.getchannel("G") if image.mode == "L" else converted


def deep_to_srgb(samples: NDArray[Any], profile: bytes) -> NDArray[Any]:
    """Convert (H, W, 1) or (H, W, 3) samples, keeping their depth."""
    import imagecodecs

    gray = samples.shape[2] == 1
    if _transform(profile, "L" if gray else "RGB") is None:
        return samples
    converted = imagecodecs.cms_transform(
        np.ascontiguousarray(samples[..., 0] if gray else samples),
        profile,
        imagecodecs.cms_profile("srgb"),
        colorspace="gray" if gray else "rgb",
        outcolorspace="rgb",
    )
    if converted.dtype.kind == "f":  # colours outside sRGB
        converted = converted.clip(0, 1)
    return converted[..., 1:2] if gray else converted


@lru_cache(maxsize=16)
def _transform(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    """None where there is nothing to do."""
    # Editors leave an RGB profile on a photo that they made grey. Viewers ignore it.
    if profile[16:20] != _SPACES[mode] and profile[16:20] in (*_SPACES.values(), b"Lab "):
        return None
    try:
        embedded = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        transform = ImageCms.buildTransform(embedded, ImageCms.createProfile("sRGB"), mode, "RGB")
    except (OSError, ImageCms.PyCMSError) as error:
        raise BadImageError("its ICC colour profile is damaged; save it again as sRGB") from error
    if mode == "CMYK":
        return transform
    # sRGB has many profiles, all within a level of each other.
    lattice = np.mgrid[0:256:17, 0:256:17, 0:256:17].reshape(3, 64, 64).T.astype(np.uint8)
    probe = Image.fromarray(lattice).convert(mode)
    change = np.asarray(transform.apply(probe), int) - np.asarray(probe.convert("RGB"))
    return transform if np.abs(change).max() > 1 else None
