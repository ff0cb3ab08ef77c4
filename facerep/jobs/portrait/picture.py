"""From the sums to the picture: a soft head that cannot tear, then what is sure of a sharp one."""

from collections.abc import Sequence

import numpy as np

from facerep.imaging.arithmetic import (
    EPSILON,
    gray_to_rgb,
    masked_mean,
    multiply_channels,
    smoothstep,
    soft_threshold,
    to_float32,
)
from facerep.imaging.filters import divide_by_weight, gaussian_blur
from facerep.imaging.grids import resize
from facerep.imaging.tone import apply_log_gain
from facerep.io.sources.source import Source
from facerep.jobs.portrait.canvas import EDGE, NEAR
from facerep.jobs.portrait.stages.backdrop import Layers
from facerep.jobs.portrait.stages.blend import Blender, Sums
from facerep.jobs.portrait.stages.focus import BOKEH, agreement, blur_of, defocused
from facerep.jobs.portrait.stages.leads import Head
from facerep.jobs.portrait.stages.outline import Outline, behind
from facerep.jobs.portrait.stages.texture import detail
from facerep.jobs.portrait.stages.warp import Warp
from facerep.support.threads import MapFunction

_THIN = 0.1  # of the greatest weight: what less than that shows is out of focus
_FEW = 8  # photos, whose outlines no flow can be trusted to bring together
_ALIKE = 0.98  # the agreement of copies of one photo, which need no blur and no lead


def develop(
    sums: Sums,
    blender: Blender,
    sample: Sequence[Source],
    texture: float,
    sharp: bool,
    each: MapFunction,
) -> tuple[Layers, dict[str, str]]:
    """The picture's layers, and the photo that leads for each part."""
    template, canvas, count = blender.template, blender.template.canvas, len(sums.shares)
    placed = [blender.place(face) for face in sample]
    weights = [blender.weights[face.name] for face in sample]
    blend = apply_log_gain(
        divide_by_weight(sums["image"], resize(sums["weight"], canvas.size)), template.gain
    )
    grain = texture * detail(blend, sums["strengths"] / (sums["sure"] + EPSILON), count, canvas)

    agreed = agreement([one.look for one in placed], weights, template.total)
    alike = count == 1 or masked_mean(agreed, canvas.features) > _ALIKE
    unseen = gaussian_blur(
        resize(1 - soft_threshold(sums["weight"] / sums["weight"].max(), _THIN), canvas.grid), 2
    )
    sigma = np.maximum(blur_of(agreed, count, canvas) * (not alike), BOKEH * unseen)
    if sharp:  # Its outline and leads leave fewer ghosts to hide.
        sigma = (sigma - EDGE).clip(0) / 2
    person = blend + gray_to_rgb(grain * resize(focus := smoothstep(sigma, 1, 0), canvas.size))
    if template.matte is None:
        return Layers(person := defocused(person, sigma, canvas), np.ones_like(grain), person), {}

    unmoved = sum(w * to_float32(one.proxy.matte) for one, w in zip(placed, weights, strict=True))
    unmoved = np.asarray(unmoved) / sum(weights) - template.matte
    outline = Outline.of(template.matte, template.matte + unmoved * min(1, _FEW / count), canvas)
    sigma = np.maximum(
        sigma, EDGE * outline.doubt * smoothstep(canvas.from_face, 0, NEAR) * (not alike)
    )
    outline = outline._replace(doubt=np.maximum(outline.doubt, (1 - focus) * (not sharp)))
    person = defocused(person if alike else outline.lifted(person, canvas), sigma, canvas)
    opacity = outline.opacity(canvas)
    back = gaussian_blur(behind(resize(blend, canvas.grid), outline.distance), BOKEH)
    layers = Layers(person, opacity, blend if alike else resize(back, canvas.size))
    if not sharp or not texture or alike:
        return layers, {}

    small, strength = resize(person, canvas.grid).clip(0, 1), min(texture, 1)
    head = Head(canvas, small, grain, outline, template.consensus.roughness)
    chosen = head.choose(placed, weights, each)
    for part, index in chosen.items():
        warp = Warp(sample[index], canvas, canvas.size, blender.gray)
        image, share, added = head.lead(part, warp, placed[index])
        person = person + multiply_channels(image - layers.person, strength * share)
        opacity = opacity + strength * added
    leads = {part: sample[index].name for part, index in chosen.items()}
    return Layers(person, opacity, layers.background), leads
