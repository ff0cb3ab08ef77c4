"""What a sample of the photos agrees on: the outline, the flows' targets and the consensus.

With that settled, any photo can be placed and weighed on its own, so the rest is one pass of sums.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from operator import mul
from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import multiply_channels, soft_threshold
from facerep.imaging.filters import gaussian_blur, weighted_mean_image
from facerep.imaging.grids import halve, resize, size_of
from facerep.imaging.tone import to_log
from facerep.imaging.warp import jacobian_determinant
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import EDGE, Canvas
from facerep.jobs.portrait.stages.belonging import Consensus, Look, lighting, roughness
from facerep.jobs.portrait.stages.flow import (
    BEYOND,
    Round,
    brightness,
    common_outline,
    distance_to_outline,
    onto_outline,
)
from facerep.jobs.portrait.stages.warp import STREAKED, Proxy, moved, shifted
from facerep.support.threads import MapFunction

_OUTVOTED = 1e-3  # the weight left to a photo that does not belong, for where no other reaches
_OTHER_SIDE = 0.4  # how far a photo's matte is from the common one


class Placed(NamedTuple):
    proxy: Proxy
    flow: Pixels
    look: Look
    """Its presence is how far the photo counts at each place, from 0 to 1."""


@dataclass(frozen=True, eq=False)
class Template:
    canvas: Canvas
    outline: Pixels
    rounds: list[tuple[Round, Pixels]]
    """Each with the step that then takes the mean flow out, so that the face keeps its shape."""
    matte: Pixels | None
    """If an outline is to be cut: the share of the photos that show a person, on the grid."""
    consensus: Consensus
    total: Pixels
    """The sample's weight at each place."""
    gain: Pixels
    """Where a photo drops out, its tone would go with it and leave a patch. This puts it back."""

    def place(self, proxy: Proxy) -> Placed:
        """Take a photo through what the sample went through."""
        flow = onto_outline(self.outline, self.canvas, distance_to_outline(proxy))
        for round, back in self.rounds:
            seen = brightness(self.canvas, size_of(round.target), proxy, flow)
            flow = round.follow(seen, flow) + back
        return Placed(proxy, flow, _weighed(self.consensus, _look(self.matte, proxy, flow)))


def settle(
    proxies: Sequence[Proxy], weights: Sequence[float], canvas: Canvas, cut: bool, each: MapFunction
) -> tuple[Template, list[Placed]]:
    """The template, and the sample as placed by it."""
    outline = common_outline(seen := list(each(distance_to_outline, proxies)), weights)
    flows, rounds = list(each(partial(onto_outline, outline, canvas), seen)), []
    for size in (size_of(outline), canvas.grid):
        seen = list(each(partial(brightness, canvas, size), proxies, flows))
        flows = list(each((round := Round.towards(canvas, seen, weights)).follow, seen, flows))
        drift = weighted_mean_image(zip(flows, each(round.vote, seen, weights), strict=True))
        rounds.append((round, back := multiply_channels(gaussian_blur(drift, 1), canvas.free - 1)))
        flows, seen = [flow + back for flow in flows], []

    matte = weighted_mean_image(each(_vote, proxies, flows, weights)) if cut else None
    looks = list(each(partial(_look, matte), proxies, flows))
    votes = [one._replace(present=w * one.present) for one, w in zip(looks, weights, strict=True)]
    consensus = Consensus.of(votes, canvas, each)
    looks = list(each(partial(_weighed, consensus), looks))
    counts = [weight * look.present for weight, look in zip(weights, looks, strict=True)]
    gains = list(each(lambda look: np.exp(lighting(consensus.centre, canvas, look)), looks))
    due = np.asarray(sum(map(mul, weights, gains))) / sum(weights)
    shown = weighted_mean_image((g, c + _OUTVOTED**2) for g, c in zip(gains, counts, strict=True))
    total, gain = np.sum(counts, axis=0), np.log(due / shown)
    template = Template(canvas, outline, rounds, matte, consensus, total, gain)
    return template, list(map(Placed, proxies, flows, looks))


def _vote(proxy: Proxy, flow: Pixels, weight: float) -> tuple[Pixels, Pixels]:
    cover = resize(moved(proxy.cover, flow), size_of(proxy.matte))
    return moved(proxy.matte, flow), weight * (cover + BEYOND)


def _look(common: Pixels | None, proxy: Proxy, flow: Pixels) -> Look:
    """A photo has no say where the flow has drawn it out into streaks; nor, given the ``common``
    matte, where it shows background and most show a person, or the reverse."""
    image, cover = moved(proxy.image, flow), moved(proxy.cover, flow)
    say = gaussian_blur(
        soft_threshold(jacobian_determinant(shifted(flow, size_of(flow))), STREAKED), 1
    )
    if common is not None:
        apart = halve(np.abs(moved(proxy.matte, flow) - (common > 0.5)))
        say *= 1 - soft_threshold(gaussian_blur(apart, 1), _OTHER_SIDE)
    cover *= (2 * gaussian_blur(cover, EDGE) - 1).clip(
        _OUTVOTED
    )  # It fades out slowly, or a seam shows.
    return Look(to_log(halve(image)), roughness(image), cover * (say + _OUTVOTED))


def _weighed(consensus: Consensus, look: Look) -> Look:
    return look._replace(present=look.present * (consensus.belonging(look) + _OUTVOTED))
