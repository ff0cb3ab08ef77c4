"""Put the portrait's person on a background: the photos' own, a flat colour, or none."""

from typing import NamedTuple

import numpy as np
from PIL import ImageColor

from facerep.imaging.arithmetic import gray_to_rgb, lerp, luma
from facerep.io.images.pixels import Pixels


class PortraitLayers(NamedTuple):
    """A portrait before it is composited, as float32 arrays of the output's size."""

    person: Pixels
    """RGB."""
    opacity: Pixels
    """Of the person, from 0 to 1."""
    background: Pixels
    """RGB: the blend of the photos' own backgrounds."""


def apply_mask(layers: PortraitLayers, mask: Pixels) -> PortraitLayers:
    """Return layers whose foreground is the whole picture, seen through ``mask``."""
    picture = lerp(layers.background, layers.person, layers.opacity)
    return PortraitLayers(person=picture, opacity=mask, background=layers.background)


def composite(layers: PortraitLayers, background: str, *, has_colour: bool, gray: bool) -> Pixels:
    """Return the final image, as float64 from 0 to 1.

    ``background`` is "keep", "transparent" or a colour. ``has_colour`` tells whether any photo
    has colour. A transparent result is (H, W, 4). Any other is (H, W) if ``gray`` asks for that or
    nothing in it has colour, and otherwise (H, W, 3).
    """
    if background == "transparent":
        person = layers.person if has_colour else gray_to_rgb(luma(layers.person))
        return np.dstack([person, layers.opacity]).astype(np.float64).clip(0, 1)

    if background == "keep":
        backdrop = layers.background
    else:
        rgb = ImageColor.getrgb(background)
        backdrop = np.full_like(layers.background, np.divide(rgb, 255))
        backdrop_is_gray = len(set(rgb)) == 1
        has_colour = has_colour or not backdrop_is_gray
    image = lerp(backdrop, layers.person.clip(0, 1), layers.opacity)
    if gray or not has_colour:
        image = luma(image)
    return image.astype(np.float64).clip(0, 1)
