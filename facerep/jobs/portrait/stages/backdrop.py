"""What stands behind the portrait."""

from typing import NamedTuple

import numpy as np
from PIL import ImageColor

from facerep.imaging.arithmetic import gray_to_rgb, lerp, luma
from facerep.io.images.pixels import Pixels


class Layers(NamedTuple):
    person: Pixels
    opacity: Pixels
    background: Pixels
    """The photos' own."""

    def within(self, mask: Pixels) -> "Layers":
        return Layers(lerp(self.background, self.person, self.opacity), mask, self.background)


def flattened(layers: Layers, background: str, *, colour: bool, gray: bool) -> Pixels:
    """The final image. It is grey if asked, or if nothing in it has ``colour``."""
    person, opacity, behind = layers
    if background == "transparent":
        person = person if colour else gray_to_rgb(luma(person))
        return np.dstack([person, opacity]).astype(np.float64).clip(0, 1)
    if background != "keep":
        channels = ImageColor.getrgb(background)
        colour = colour or len(set(channels)) > 1
        behind = np.full_like(behind, np.divide(channels, 255))
    image = lerp(behind, person.clip(0, 1), opacity)
    return (image if colour and not gray else luma(image)).astype(np.float64).clip(0, 1)
