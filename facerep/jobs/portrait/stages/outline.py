"""The outline that most photos agree on, which is as soft as they are in doubt."""

from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import lerp, smoothstep, soft_threshold
from facerep.imaging.filters import gaussian_blur, inpaint, local_mean, signed_distance
from facerep.imaging.grids import resize
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import EDGE, NEAR, Canvas
from facerep.jobs.portrait.stages.matte import whole

_DOUBT = (0.8, 0.55)  # the share of the photos that show a person just inside the outline


class Outline(NamedTuple):
    distance: Pixels
    doubt: Pixels
    core: Pixels
    """Where the blend is clear of the backdrops, which tint its own edge."""

    @classmethod
    def of(cls, matte: Pixels, unmoved: Pixels, canvas: Canvas) -> "Outline":
        """From the share of the photos that show a person, after their flows and before."""
        distance = gaussian_blur(exact := signed_distance(whole(matte, canvas) > 0), EDGE)
        within = smoothstep(np.abs(distance + 2 * EDGE), EDGE, 0)
        doubt = smoothstep(inpaint(local_mean(unmoved, within, EDGE), within), *_DOUBT)
        # Only the face and the ears have corners. The bumps of hair are more often mistakes.
        rounded = np.maximum(doubt, soft_threshold(canvas.from_face, NEAR + EDGE))
        distance = lerp(distance, gaussian_blur(distance, NEAR / 2), rounded)
        return cls(distance, doubt, smoothstep(np.maximum(distance, exact), -1, -EDGE))

    def towards(self, edge: Pixels, leeway: float) -> tuple["Outline", Pixels]:
        """The outline, moved a little towards one photo's ``edge``; and where it gets there."""
        apart = gaussian_blur(edge - self.distance, leeway / 2)
        near, move = (
            1 - soft_threshold(np.abs(apart), leeway),
            leeway / 2 * np.tanh(2 * apart / leeway),
        )
        return Outline(self.distance + move, self.doubt * (1 - near), self.core), near

    def opacity(self, canvas: Canvas) -> Pixels:
        return smoothstep(resize(self.distance / (1 + 2 * EDGE * self.doubt), canvas.size), 1, -1)

    def lifted(self, image: Pixels, canvas: Canvas) -> Pixels:
        """The person, painted on from the core outwards."""
        beyond = resize(inpaint(resize(image, canvas.grid), self.core), canvas.size)
        return lerp(beyond, image, resize(self.core, canvas.size))


def behind(image: Pixels, distance: Pixels) -> Pixels:
    """What is around a person on the grid, continued behind them."""
    return inpaint(image, smoothstep(distance, EDGE, 2 * EDGE))
