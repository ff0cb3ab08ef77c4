"""What stands behind the portrait."""

from dataclasses import dataclass

import numpy as np
from PIL import ImageColor

from facerep.images.pixels import Pixels
from facerep.imaging.filters import (
    blur,
    filled,
    grey,
    local_mean,
    mean_over,
    mix,
    quotient,
    ramp,
    resized,
    times,
)
from facerep.portrait.canvas import Canvas


@dataclass(frozen=True, eq=False)
class Layer:
    """A picture with no background yet."""

    colour: Pixels
    """Already multiplied by ``opacity``."""
    opacity: Pixels

    def mixed(self, other: "Layer", share: Pixels) -> "Layer":
        return Layer(mix(self.colour, other.colour, share), mix(self.opacity, other.opacity, share))

    def faded(self, share: Pixels) -> "Layer":
        return Layer(times(self.colour, share), self.opacity * share)

    def over(self, background: Pixels) -> Pixels:
        picture: Pixels = self.colour + times(background, 1 - self.opacity)
        return picture


def roughness(image: Pixels, outside: Pixels) -> float:
    """How far the background is from plain, as a share of white."""
    return mean_over(np.abs(grey(image - local_mean(image, outside, 5))), outside)


def softened(image: Pixels, outside: Pixels, sigma: float) -> Pixels:
    """The background out of focus, and continued behind the person."""
    if not outside.any():
        return blur(image, sigma)
    return quotient(blur(times(image, outside), sigma), blur(outside, sigma))


def lifted(image: Pixels, distance: Pixels, canvas: Canvas) -> Layer:
    """The person, whose outline is at ``distance`` 0.

    The blend's own edge is soft, and tinted by what was behind the photos. It is painted over from
    inside.
    """
    core = ramp(distance, 0, -2)
    inner = resized(filled(resized(image, canvas.grid), core), canvas.size)
    opacity = ramp(resized(distance, canvas.size), 0.9, -1.1)
    return Layer(times(mix(inner, image, resized(core, canvas.size)), opacity), opacity)


def backed(person: Layer, kept: Pixels, background: str, *, colour: bool, gray: bool) -> Pixels:
    """The final image. It is grey if asked, or if nothing in it has ``colour``."""
    if background == "transparent":
        image = quotient(person.colour, person.opacity)
        image = image if colour else np.dstack([grey(image)] * 3)
        return np.dstack([image, person.opacity]).astype(np.float64).clip(0, 1)
    if background != "keep":
        channels = ImageColor.getrgb(background)
        colour = colour or len(set(channels)) > 1
        kept = np.full_like(kept, np.divide(channels, 255))
    image = person.over(kept).clip(0, 1)
    return (image if colour and not gray else grey(image)).astype(np.float64).clip(0, 1)
