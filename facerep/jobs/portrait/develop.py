"""Turn the sums over all photos into the picture's layers.

First comes the *soft head*: the blend with its texture restored, out of focus where the photos
disagree. It cannot tear. A *sharp head* adds a crisp outline and two *leads*, single photos that
supply the detail of the hair and of the clothes.

The *frame* is the output picture. The *grid* shows the same view at 60 pixels to the eye distance,
and the *coarse grid* at 30. A *blur map* holds a Gaussian's sigma for each grid pixel. A *matte* is
a person's opacity. *Grain* is the fine detail that averaging took away, as brightness to add.

The *template* is what was learnt from a *sample* of the photos. It *places* a photo, that is, gives
it a *flow*, which aligns it with the others, and a weight for each coarse pixel. The *blender*
holds the template and the placed sample. ``sums`` holds weighted sums over all the photos, each of
which is read with ``total()``.

``canvas.face_distance`` is in grid pixels outside the face. ``canvas.inner_face`` is a coarse mask
of the face from brows to chin. ``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is
larger. ``smooth_greater(x, limit)`` is a smooth ``x > limit``.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import (
    EPSILON,
    gray_to_rgb,
    masked_mean,
    multiply_channels,
    smooth_greater,
    smoothstep,
    to_float32,
)
from facerep.imaging.filters import divide_by_weight, gaussian_blur
from facerep.imaging.grids import resize
from facerep.imaging.tone import apply_log_gain
from facerep.io.images.pixels import Pixels, Size
from facerep.io.sources.source import Source
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.stages.backdrop import PortraitLayers
from facerep.jobs.portrait.stages.blend import BlendSums, PhotoBlender
from facerep.jobs.portrait.stages.focus import (
    MAX_BLUR,
    defocus,
    disagreement_blur,
    measure_agreement,
)
from facerep.jobs.portrait.stages.leads.choice import choose_leads
from facerep.jobs.portrait.stages.leads.draw import draw_lead
from facerep.jobs.portrait.stages.leads.soft_head import SoftHead
from facerep.jobs.portrait.stages.outline import HeadOutline, find_head_outline, inpaint_background
from facerep.jobs.portrait.stages.template import PlacedPhoto
from facerep.jobs.portrait.stages.texture import missing_detail
from facerep.jobs.portrait.stages.warp import PhotoWarp
from facerep.support.threads import MapFunction

MIN_COPY_AGREEMENT = 0.98  # photos that agree better than this are copies: no blur, and no lead
MIN_RELATIVE_WEIGHT = 0.1  # of the greatest weight; where the photos show less, focus is lost
UNCOVERED_EDGE_BLUR = 2  # grid pixels; the sigma that softens the edge of such a region
MAX_DROPPED_BLUR = 3  # grid pixels; a sharp head does without any blur up to this sigma
KEPT_BLUR_FRACTION = 0.5  # of the blur beyond that, which a sharp head keeps
MAX_TEXTURED_BLUR = 1  # grid pixels; what is blurred more than this gets no texture

FEW_PHOTOS = 8  # with no more photos than this, flows cannot be trusted to align the outlines
UNCERTAIN_OUTLINE_BLUR = 3  # grid pixels; the sigma where the outline is wholly uncertain
UNCERTAIN_BLUR_RAMP = 16  # grid pixels outside the face, over which that blur fades in


class DevelopedPortrait(NamedTuple):
    """A portrait that has yet to be put on its background."""

    layers: PortraitLayers
    leads: dict[str, str]
    """The name of the photo that leads for "hair" and for "clothes", where there is one."""


class PortraitFocus(NamedTuple):
    """How sharp the portrait is to be."""

    blur_map: Pixels
    in_focus: Pixels
    """A soft mask on the grid of where the blur is slight enough for texture to show."""
    is_one_photo: bool
    """Whether the set is a single photo, or copies of one, and so has no ghosts to hide."""


def develop(
    sums: BlendSums,
    blender: PhotoBlender,
    sample: Sequence[Source],
    parallel_map: MapFunction,
    *,
    texture: float,
    sharp: bool,
) -> DevelopedPortrait:
    """Return the portrait's layers and leads.

    The photos' weighted mean gets its lost detail back, and is blurred where they disagree. It is
    then split into a person and a background. If ``sharp`` is true, two photos of ``sample`` supply
    the hair and the clothes. ``texture`` scales the fine detail: 0 gives the smooth blend, and 1
    the detail of a typical photo.
    """
    template = blender.template
    canvas = template.canvas
    blend = _weighted_mean(sums, template.tone_correction, canvas.size)
    grain = texture * _missing_texture(blend, sums, canvas)

    placed_sample = list(blender.placed_sample.values())
    weights = blender.sample_weights
    appearances = [photo.appearance for photo in placed_sample]
    agreement = measure_agreement(appearances, weights, total_weight=template.total_weight)
    focus = _choose_focus(agreement, sums.weight.total(), sums.photo_count, canvas, sharp=sharp)

    mean_matte = template.matte
    if mean_matte is None:
        # Without an outline, the whole picture counts as the person.
        image = defocus(_add_grain(blend, grain, focus.in_focus, canvas), focus.blur_map, canvas)
        layers = PortraitLayers(person=image, opacity=np.ones_like(grain), background=image)
        return DevelopedPortrait(layers, leads={})

    outline = _find_outline(mean_matte, placed_sample, weights, sums.photo_count, canvas)
    layers = _separate_layers(blend, grain, focus, outline, canvas, sharp=sharp)
    # Leads only add detail. A smooth blend wants none, and a single photo has lost none.
    if not sharp or texture == 0 or focus.is_one_photo:
        return DevelopedPortrait(layers, leads={})

    head = SoftHead(
        canvas=canvas,
        image=resize(layers.person, canvas.grid).clip(0, 1),
        grain=grain,
        outline=outline,
        median_roughness=template.consensus.median_roughness,
    )
    lead_strength = min(texture, 1)  # A lead cannot do more than replace the blend.
    return _add_leads(layers, head, blender, sample, parallel_map, strength=lead_strength)


def _weighted_mean(sums: BlendSums, tone_correction: Pixels, frame_size: Size) -> Pixels:
    """Return the weighted mean of the photos, in the frame.

    Where one photo is left out, as under its sunglasses, the mean loses that person's skin tone and
    would show a patch. ``tone_correction`` is a log RGB gain on the coarse grid that evens it out.
    """
    total_weight = resize(sums.weight.total(), frame_size)
    mean = divide_by_weight(sums.image.total(), total_weight)
    return apply_log_gain(mean, tone_correction)


def _missing_texture(blend: Pixels, sums: BlendSums, canvas: Canvas) -> Pixels:
    """Return the grain that gives ``blend`` the photos' mean strength of fine detail.

    A *strength* is the local magnitude of one octave of detail, on the coarse grid. Only some of
    the photos are measured, so the strengths have their own sum of weights.
    """
    mean_strengths = sums.strengths.total() / (sums.strength_weight.total() + EPSILON)
    return missing_detail(blend, mean_strengths, sums.photo_count, canvas)


def _choose_focus(
    agreement: Pixels, total_weight: Pixels, photo_count: int, canvas: Canvas, *, sharp: bool
) -> PortraitFocus:
    """Decide how much to blur each place: where the photos disagree, and where few reach.

    Details that do not line up leave *ghosts* (faint double images) in the blend, which the blur
    hides. A single photo, or copies of one, has none.

    The inputs lie on the coarse grid: ``agreement`` is 1 where the photos have the same detail and
    about 0 where they do not, and ``total_weight`` is the sum of their weights. The results lie on
    the grid: the blur map, and a mask of what stays sharp enough to get texture.
    """
    face_agreement = masked_mean(agreement, canvas.inner_face)
    is_one_photo = photo_count == 1 or face_agreement > MIN_COPY_AGREEMENT

    if is_one_photo:
        ghost_blur = np.zeros_like(canvas.face_distance)
    else:
        ghost_blur = disagreement_blur(agreement, photo_count, canvas)
    blur_map = np.maximum(ghost_blur, _uncovered_blur(total_weight, canvas))
    if sharp:
        # A sharp head's outline and leads replace many of the ghosts. So a slight blur, as on the
        # hair, is dropped altogether, and a wider one, as on the background, is only weakened.
        blur_map = (blur_map - MAX_DROPPED_BLUR).clip(min=0) * KEPT_BLUR_FRACTION
    in_focus = smoothstep(blur_map, MAX_TEXTURED_BLUR, 0)
    return PortraitFocus(blur_map=blur_map, in_focus=in_focus, is_one_photo=is_one_photo)


def _uncovered_blur(total_weight: Pixels, canvas: Canvas) -> Pixels:
    """Return a blur map that hides the places which few photos reach.

    ``total_weight`` is the sum of the photos' weights, on the coarse grid.
    """
    uncovered = 1 - smooth_greater(total_weight / total_weight.max(), MIN_RELATIVE_WEIGHT)
    return MAX_BLUR * gaussian_blur(resize(uncovered, canvas.grid), UNCOVERED_EDGE_BLUR)


def _add_grain(blend: Pixels, grain: Pixels, in_focus: Pixels, canvas: Canvas) -> Pixels:
    """Return ``blend`` with the brightness ``grain`` added within the grid mask ``in_focus``."""
    return blend + gray_to_rgb(grain * resize(in_focus, canvas.size))


def _find_outline(
    aligned_matte: Pixels,
    sample: Sequence[PlacedPhoto],
    weights: Sequence[float],
    photo_count: int,
    canvas: Canvas,
) -> HeadOutline:
    """Return the head's outline, and how uncertain each stretch of it is.

    ``aligned_matte`` is the mean matte of the sample after its flows, and gives the outline's
    position. The uncertainty comes from how much the mattes disagree. Up to `FEW_PHOTOS` photos,
    that is judged before the flows, and in larger sets increasingly after them.
    """
    # A photo's proxy is its 8-bit copy on the grid, from before its flow.
    mattes = (to_float32(photo.proxy.matte) for photo in sample)
    weighted_sum = sum(weight * matte for weight, matte in zip(weights, mattes, strict=True))
    unaligned_matte = np.asarray(weighted_sum) / sum(weights)
    unaligned_share = min(1, FEW_PHOTOS / photo_count)
    partly_aligned_matte = aligned_matte + (unaligned_matte - aligned_matte) * unaligned_share
    return find_head_outline(aligned_matte, partly_aligned_matte, canvas)


def _separate_layers(
    blend: Pixels,
    grain: Pixels,
    focus: PortraitFocus,
    outline: HeadOutline,
    canvas: Canvas,
    *,
    sharp: bool,
) -> PortraitLayers:
    """Split ``blend`` along ``outline`` into a textured person and a blurred background.

    Return those two images and the person's opacity, all in the frame. Each image is inpainted past
    the outline, so that neither shows a fringe of the other.

    ``outline`` and ``focus`` lie on the grid. The outline is a signed ``distance``, with an
    ``uncertainty`` from 0, where the photos agree on it, to 1, where they do not. There the person
    is blurred and its edge fades. ``focus`` has the blur map, and a mask of where that is slight.
    """
    person = _add_grain(blend, grain, focus.in_focus, canvas)
    if focus.is_one_photo:
        # One photo has a clean edge and a real background, so nothing is inpainted.
        person = defocus(person, focus.blur_map, canvas)
        background = blend
    else:
        outside_face = smoothstep(canvas.face_distance, 0, UNCERTAIN_BLUR_RAMP)
        outline_blur = UNCERTAIN_OUTLINE_BLUR * outline.uncertainty * outside_face
        person = outline.extend_person(person, canvas)
        person = defocus(person, np.maximum(focus.blur_map, outline_blur), canvas)
        background = inpaint_background(resize(blend, canvas.grid), outline.distance)
        background = resize(gaussian_blur(background, MAX_BLUR), canvas.size)

    if not sharp:
        # The edge of a soft head also fades wherever the head is out of focus.
        uncertainty = np.maximum(outline.uncertainty, 1 - focus.in_focus)
        outline = outline._replace(uncertainty=uncertainty)
    return PortraitLayers(person=person, opacity=outline.opacity(canvas), background=background)


def _add_leads(
    soft_layers: PortraitLayers,
    head: SoftHead,
    blender: PhotoBlender,
    sample: Sequence[Source],
    parallel_map: MapFunction,
    *,
    strength: float,
) -> DevelopedPortrait:
    """Return ``soft_layers`` with the hair of one photo and the clothes of one photo mixed in.

    These leads are chosen from ``sample`` by their likeness to ``head``, the blend so far. Each
    replaces the blend by a share that varies from pixel to pixel. It also moves the outline a
    little, which changes the opacity. ``strength``, from 0 to 1, scales both effects.
    """
    canvas = head.canvas
    photos = [blender.place(source) for source in sample]
    weights = [blender.weights[source.name] for source in sample]
    person = soft_layers.person
    opacity = soft_layers.opacity
    lead_names = {}
    lead_index_by_part = choose_leads(head, photos, weights, parallel_map)
    for part, index in lead_index_by_part.items():
        # This decodes the chosen photo again, now at the frame's resolution.
        warp = PhotoWarp(sample[index], canvas, size=canvas.size, gray=blender.gray)
        lead = draw_lead(head, part, photos[index], warp)
        # Each lead's change is measured from the soft head, so that neither undoes the other's.
        person = person + multiply_channels(lead.image - soft_layers.person, strength * lead.share)
        opacity = opacity + strength * lead.opacity_change
        lead_names[part.name] = sample[index].name
    layers = PortraitLayers(person=person, opacity=opacity, background=soft_layers.background)
    return DevelopedPortrait(layers, leads=lead_names)
