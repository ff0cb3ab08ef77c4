"""What a sample of the photos agrees on: the outline, the flows' targets and the consensus.

With that settled, any photo can be placed and weighed on its own, so the rest is one pass of sums.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import mul
from typing import NamedTuple

import numpy as np

from facerep.images.pixels import Pixels
from facerep.imaging.filters import Map, blur, ramp, resized, size_of, times, weighted_mean
from facerep.portrait.belonging import Consensus, Look, consensus, without_lines
from facerep.portrait.canvas import Canvas
from facerep.portrait.figure import whole
from facerep.portrait.flow import (
    Outline,
    Round,
    features,
    outline_of,
    typical_features,
    unstrained,
    voted_outline,
)
from facerep.portrait.sketch import Planes, Sketch

SAMPLE = 120
FEW = 24
"""In a set up to this size, each photo's flaws show in the blend."""

_OUTVOTED = 1e-3  # the weight left to a photo that does not belong, for where no other reaches


class Placed(NamedTuple):
    sketch: Sketch
    flow: Pixels
    weight: Pixels
    """From 0 to 1 on the grid: how far the photo counts at each place."""

    def planes(self) -> Planes:
        return self.sketch.planes(self.flow)


@dataclass(frozen=True, eq=False)
class Template:
    outline: Outline
    rounds: list[tuple[Round, Pixels]]
    """Each with the step that then takes the mean flow out, so that the face keeps its shape."""
    person: Pixels
    consensus: Consensus
    worth: Pixels
    """What weight at each place is worth as a share of the face."""

    def place(self, sketch: Sketch) -> Placed:
        """Take a photo through what the sample went through."""
        flow = self.outline.flow(sketch)
        for round, back in self.rounds:
            flow = round.follow(features(round.canvas, round.coarse, sketch, flow), flow) + back
        planes = sketch.planes(flow)
        present = _present(planes, flow, self.person)
        return Placed(
            sketch, flow, _weight(self.consensus, Look.of(planes.image, present), present)
        )


def settle(
    sketches: Sequence[Sketch], weights: Sequence[float], canvas: Canvas, each: Map
) -> tuple[Template, list[Placed]]:
    """The template, and the sample as placed by it."""
    outline, rounds, flows = _brought_together(sketches, weights, canvas, each)
    votes = each(_vote, sketches, flows, weights)
    person = blur(whole(blur(weighted_mean(votes), 1) > 0.55, canvas), 1)

    def look(sketch: Sketch, flow: Pixels, weight: float) -> tuple[Look, Pixels]:
        planes = sketch.planes(flow)
        present = _present(planes, flow, person)
        return Look.of(planes.image, weight * present), present

    looks, counts = map(list, zip(*each(look, sketches, flows, weights), strict=True))
    agreed = consensus(looks, canvas, each)
    _update(counts, each(partial(_weight, agreed), looks, counts))
    if 2 < len(sketches) <= FEW:
        images = [sketch.planes(flow).image for sketch, flow in zip(sketches, flows, strict=True)]
        fine = without_lines(images, list(map(mul, weights, counts)), each)
        counts = [count * (near + _OUTVOTED) for count, near in zip(counts, fine, strict=True)]
    total = sum(map(mul, weights, counts))
    worth = canvas.face / np.maximum(total, 1e-3 * np.max(total) + 1e-20)
    template = Template(outline, rounds, person, agreed, worth)
    return template, list(map(Placed, sketches, flows, counts))


def _brought_together(
    sketches: Sequence[Sketch], weights: Sequence[float], canvas: Canvas, each: Map
) -> tuple[Outline, list[tuple[Round, Pixels]], list[Pixels]]:
    outline = voted_outline(list(each(outline_of, sketches)), weights, canvas)
    flows, rounds = list(each(outline.flow, sketches)), []
    for coarse in (True, True, False) if len(sketches) <= FEW else (True, False):
        seen = list(each(partial(features, canvas, coarse), sketches, flows))
        round = Round(canvas, typical_features(seen, weights), coarse)
        _update(flows, each(round.follow, seen, flows))
        drift = np.asarray(sum(map(mul, weights, flows))) / sum(weights)
        rounds.append((round, back := times(blur(drift, 2), -ramp(canvas.beyond, 20, 2))))
        for flow in flows:
            flow += back
    return outline, rounds, flows


def _vote(sketch: Sketch, flow: Pixels, weight: float) -> tuple[Pixels, Pixels]:
    planes = sketch.planes(flow)
    return planes.person, weight * planes.cover


def _present(planes: Planes, flow: Pixels, person: Pixels) -> Pixels:
    """A photo has no say where it shows background and most show a person, or the reverse; nor
    where the flow has torn it."""
    agrees = ramp(blur(np.abs(planes.person - person), 2), 0.6, 0.25)
    present: Pixels = planes.cover * (agrees * unstrained(flow) + _OUTVOTED)
    return present


def _weight(agreed: Consensus, look: Look, present: Pixels) -> Pixels:
    return present * (resized(agreed.belonging(look), size_of(present)) + np.float32(_OUTVOTED))


def _update(items: list[Pixels], new: Iterable[Pixels]) -> None:
    """In place, so that the old and the new are never all held at once."""
    for index, item in enumerate(new):
        items[index] = item
