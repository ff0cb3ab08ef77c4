"""From the sums to the picture: a soft head that cannot tear, then what is sure of a sharp one."""

from collections.abc import Sequence

import numpy as np

from facerep.imaging.arithmetic import TINY, above, as_floats, mean_over, ramp, rgb, times
from facerep.imaging.filters import blur, quotient
from facerep.imaging.grids import resized
from facerep.imaging.tone import brightened
from facerep.io.sources.source import Source
from facerep.jobs.portrait.canvas import EDGE, NEAR
from facerep.jobs.portrait.stages.backdrop import Layers
from facerep.jobs.portrait.stages.blend import Blender, Sums
from facerep.jobs.portrait.stages.focus import BOKEH, agreement, blur_of, defocused
from facerep.jobs.portrait.stages.leads import Head
from facerep.jobs.portrait.stages.outline import Outline, behind
from facerep.jobs.portrait.stages.texture import detail
from facerep.jobs.portrait.stages.warp import Warp
from facerep.support.threads import Map

_THIN = 0.1  # of the greatest weight: what less than that shows is out of focus
_FEW = 8  # photos, whose outlines no flow can be trusted to bring together
_ALIKE = 0.98  # the agreement of copies of one photo, which need no blur and no lead


def develop(
    sums: Sums, blender: Blender, sample: Sequence[Source], texture: float, sharp: bool, each: Map
) -> tuple[Layers, dict[str, str]]:
    """The picture's layers, and the photo that leads for each part."""
    template, canvas, count = blender.template, blender.template.canvas, len(sums.shares)
    placed = [blender.place(face) for face in sample]
    weights = [blender.weights[face.name] for face in sample]
    blend = brightened(quotient(sums["image"], resized(sums["weight"], canvas.size)), template.gain)
    grain = texture * detail(blend, sums["strengths"] / (sums["sure"] + TINY), count, canvas)

    agreed = agreement([one.look for one in placed], weights, template.total)
    alike = count == 1 or mean_over(agreed, canvas.features) > _ALIKE
    unseen = blur(resized(1 - above(sums["weight"] / sums["weight"].max(), _THIN), canvas.grid), 2)
    sigma = np.maximum(blur_of(agreed, count, canvas) * (not alike), BOKEH * unseen)
    if sharp:  # Its outline and leads leave fewer ghosts to hide.
        sigma = (sigma - EDGE).clip(0) / 2
    person = blend + rgb(grain * resized(focus := ramp(sigma, 1, 0), canvas.size))
    if template.matte is None:
        return Layers(person := defocused(person, sigma, canvas), np.ones_like(grain), person), {}

    unmoved = sum(w * as_floats(one.proxy.matte) for one, w in zip(placed, weights, strict=True))
    unmoved = np.asarray(unmoved) / sum(weights) - template.matte
    outline = Outline.of(template.matte, template.matte + unmoved * min(1, _FEW / count), canvas)
    sigma = np.maximum(sigma, EDGE * outline.doubt * ramp(canvas.from_face, 0, NEAR) * (not alike))
    outline = outline._replace(doubt=np.maximum(outline.doubt, (1 - focus) * (not sharp)))
    person = defocused(person if alike else outline.lifted(person, canvas), sigma, canvas)
    opacity = outline.opacity(canvas)
    back = blur(behind(resized(blend, canvas.grid), outline.distance), BOKEH)
    layers = Layers(person, opacity, blend if alike else resized(back, canvas.size))
    if not sharp or not texture or alike:
        return layers, {}

    small, strength = resized(person, canvas.grid).clip(0, 1), min(texture, 1)
    head = Head(canvas, small, grain, outline, template.consensus.roughness)
    chosen = head.choose(placed, weights, each)
    for part, index in chosen.items():
        warp = Warp(sample[index], canvas, canvas.size, blender.gray)
        image, share, added = head.lead(part, warp, placed[index])
        person = person + times(image - layers.person, strength * share)
        opacity = opacity + strength * added
    leads = {part: sample[index].name for part, index in chosen.items()}
    return Layers(person, opacity, layers.background), leads
