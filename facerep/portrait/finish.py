"""From the sums to the picture: even tones, texture, hair and clothes, and the background."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from facerep.images.pixels import Pixels
from facerep.imaging.filters import (
    Map,
    blur,
    grey,
    halved,
    local_mean,
    mean_over,
    quotient,
    ramp,
    resized,
    signed_distance,
    times,
    weighted_mean,
)
from facerep.imaging.toning import brightened, logarithm
from facerep.portrait.backdrop import Layer, lifted, roughness, softened
from facerep.portrait.blend import Blender, Sums
from facerep.portrait.lead import Part, fineness
from facerep.portrait.photo import Photo
from facerep.portrait.sketch import Planes
from facerep.portrait.template import FEW
from facerep.portrait.texture import detail
from facerep.sources.source import Source

# Shares of white: photos this close are copies; a background this rough is cluttered.
_ALIKE, _CLUTTERED = 0.005, 0.012


class Finished(NamedTuple):
    person: Layer
    background: Pixels
    leads: dict[str, str]
    """The photos that lead for the hair and the clothes."""
    cluttered: bool
    missing: float
    """The share of the face that no photo reaches."""


def finish(
    sums: Sums, blender: Blender, sample: Sequence[Source], texture: float, each: Map
) -> Finished:
    canvas, keep = blender.sketcher.canvas, blender.sketcher.model is None
    distance = blur(signed_distance(blender.template.person > 0.5), 1)
    inside, outside = ramp(distance, 0, -3), ramp(distance, 2, 6)
    some = list(each(lambda source: blender.place(source).planes(), sample[:FEW]))

    image = quotient(sums["image"], resized(sums["weight"], canvas.size))
    if len(sample) <= FEW:
        counts = [(blender.weights[s.name], blender.place(s).weight) for s in sample]
        evening = _evening(resized(image, canvas.grid), some, counts, inside)
        image = brightened(image, evening)
    blend = resized(image, canvas.grid)
    wanted = sums["strengths"] / (sums["sure"] + 1e-20)
    image += texture * detail(image, wanted, inside, len(sums.shares), canvas)[..., None]

    covered = sums["cover"] > 0.5
    reached, missing = (
        ramp(blur(signed_distance(covered), 2), 0, -10),
        mean_over(~covered, canvas.face),
    )
    calm = np.interp(roughness(blend, outside), (0.005, 0.015), (1, 0)).item() if keep else 0.0
    background = resized(softened(blend, outside * reached, 24 - 18 * calm), canvas.size)
    alike = all(
        mean_over(np.abs(grey(one.image - some[0].image)), one.cover) < _ALIKE for one in some
    )
    whole = Layer(image, np.ones(image.shape[:2], np.float32))
    person = whole if alike and keep else lifted(image, distance, canvas)

    def lead(part: Part, best: Source) -> tuple[Layer, Pixels]:
        photo = Photo(best, canvas, gray=blender.sketcher.gray, sharp=True)
        return part.led_by(photo, blender.place(best), calm)

    leads = {}
    if texture and not alike:
        usual = np.median(list(each(lambda one: fineness(halved(one.image)), some)), axis=0)
        parts = [Part(name, canvas, blend, distance, usual) for name in ("hair", "clothes")]
        chosen = [_most_typical(part, blender, sample, each) for part in parts]
        for layer, share in each(lead, parts, chosen):
            person = person.mixed(layer, min(texture, 1) * share)
        leads = {part.name: best.name for part, best in zip(parts, chosen, strict=True)}

    # Beyond all the photos, clothes go on out of focus; a head fades into the background.
    shoulders = ramp(canvas.head[1], 1.9, 2.1) * (
        mean_over(covered, canvas.oval(2, 0.5, 0.15) < 1) > 0.9
    )
    rough = np.mean([roughness(one.image, outside * one.behind()) for one in some])
    return Finished(
        person.faded(resized(np.maximum(reached, shoulders), canvas.size)),
        background,
        leads,
        cluttered=bool(keep and not alike and rough > _CLUTTERED),
        missing=missing,
    )


def _most_typical(part: Part, blender: Blender, sample: Sequence[Source], each: Map) -> Source:
    misfits = each(lambda s: part.misfit(blender.place(s)) / blender.weights[s.name], sample)
    return sample[int(np.argmin(list(misfits)))]


def _evening(
    blend: Pixels, photos: Sequence[Planes], counts: Sequence[tuple[float, Pixels]], inside: Pixels
) -> Pixels:
    """Where one of a few drops out, its tone would go with it and leave a patch. Keep the tone."""
    log, everyone, present = logarithm(blend), [], []
    for photo, (weight, local) in zip(photos, counts, strict=True):
        tone = local_mean(logarithm(photo.image) - log, local * inside, 12, 1e-3)
        everyone.append((tone, np.full_like(local, weight)))
        present.append((tone, weight * local))
    return times(weighted_mean(everyone) - weighted_mean(present), inside)
