"""Give each photo its matte: the person's opacity, from 0 to 1.

The raw matte comes from the segmenter, or from keying out a plain backdrop. It is then cleared of
neighbours and loose pieces. Nothing is guessed from the usual shape of a head, since that would cut
off whatever is unusual, such as long hair.

Mattes lie on the *grid*, which has 60 pixels to the eye distance. A *proxy* is an 8-bit copy of a
warped photo; its *coverage*, at half that resolution, is 1 where the photo counts. ``head_x`` runs
from the head's axis and ``head_y`` down from the eyes, both in eye distances. The *pinned region*
is the face from the brows to the chin. ``face_distance`` and ``pinned_distance`` are in grid
pixels, and negative inside. A *neighbour* is another person who stands beside the head.

``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is larger. `halve` halves the
resolution.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from facerep.imaging.arithmetic import lerp, masked_mean, smoothstep, to_float32, to_uint8
from facerep.imaging.filters import dilate, gaussian_blur
from facerep.imaging.grids import halve, identity_map, remap, resize
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.pose import is_turned
from facerep.jobs.portrait.stages.keying import key_person, keying_regions
from facerep.jobs.portrait.stages.segmenter import segment_person
from facerep.jobs.portrait.stages.warp import PhotoProxy

OPAQUE_FACE_DEPTH = 3  # grid pixels inside the pinned region, from which it is always opaque
SOFT_EDGE_WIDTH = 2  # grid pixels of a matte's soft edge that are kept around the solid person

EYE_BAND_HALF_HEIGHT = 1  # eye distances; neighbours are looked for in this band around the eyes
NEIGHBOUR_X = 1.9  # eye distances from the axis; a neighbour reaches further out than this
BACKDROP_X = 1.5  # eye distances from the axis, beyond which the other side shows backdrop
MIN_NEIGHBOUR_OPACITY = 0.5  # by how much the neighbour's side is more opaque than the other
NEIGHBOUR_SIDE_X = (0.5, 1)  # eye distances over which the neighbour's side fades in, outwards
NEIGHBOUR_SIDE_Y = (2, 1.5)  # eye distances over which it fades in, up from the shoulders
HIDDEN_RAMP = 3  # grid pixels outside the face, from which a neighbour hides everything


@dataclass(frozen=True, eq=False)
class MatteEstimator:
    """Finds mattes: with the ``model`` if given, or by keying if ``mean_key`` is, or not at all."""

    canvas: Canvas
    model: bytes | None = None
    """The segmenter's file."""
    mean_key: Pixels | None = None
    """The mean of the keyed mattes, which stands in for a photo whose backdrop is not plain."""

    @property
    def finds_mattes(self) -> bool:
        return self.mean_key is not None or bool(self.model)

    def add_matte(self, proxy: PhotoProxy) -> PhotoProxy:
        """Return the proxy with its matte, or unchanged if there is no way to find one.

        The matte comes from the neural segmenter, ``model``, if there is one. Otherwise it comes
        from keying, if the set has plain backdrops, which is when ``mean_key`` is given.
        """
        if self.model is not None:
            raw_matte = segment_person(to_float32(proxy.image), self.model)
            return self.add_raw_matte(proxy, raw_matte)
        if self.mean_key is not None:
            return self.add_raw_matte(proxy, key_person(self.canvas, proxy))
        return proxy

    def add_raw_matte(self, proxy: PhotoProxy, raw_matte: Pixels | None) -> PhotoProxy:
        """Return the proxy with a cleaned ``raw_matte``, and no coverage where a neighbour is.

        ``raw_matte`` is None for a photo that could not be keyed. The mean of the other photos'
        keyed mattes then stands in for it.
        """
        canvas = self.canvas
        if raw_matte is None:
            raw_matte = self.mean_key
        coarse_coverage = to_float32(proxy.coverage)

        # Beyond its border, a photo is filled by repeating its edge pixels. Near the head these may
        # pass for the person, but far from it they are cleared from the matte.
        is_near_head_or_body = ~keying_regions(canvas).surround
        may_be_person = np.maximum(resize(coarse_coverage, canvas.grid), is_near_head_or_body)
        matte = may_be_person * raw_matte

        matte, coarse_coverage = _remove_neighbour(matte, coarse_coverage, canvas)

        # Only the piece that is joined to the face is kept, and the face is always opaque.
        matte = matte * dilate(solid_person(matte, canvas), SOFT_EDGE_WIDTH)
        opaque_face = smoothstep(canvas.pinned_distance, 0, -OPAQUE_FACE_DEPTH)
        matte = np.maximum(matte, opaque_face)
        return replace(proxy, matte=to_uint8(matte), coverage=to_uint8(coarse_coverage))


def solid_person(matte: Pixels, canvas: Canvas) -> Pixels:
    """Return a mask of 0 and 1: the part of ``matte`` that joins the face, its holes filled."""
    is_opaque = gaussian_blur(matte, sigma=1) > 0.5
    is_face = canvas.pinned_distance < -OPAQUE_FACE_DEPTH
    _, labels = cv2.connectedComponents((is_opaque | is_face).astype(np.uint8))
    middle_of_face = canvas.pinned_distance.argmin()
    person = (labels == labels.flat[middle_of_face]).astype(np.uint8)
    outer_contours, _ = cv2.findContours(person, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    all_contours = -1
    filled = cv2.drawContours(person, outer_contours, all_contours, (1,), cv2.FILLED)
    return np.asarray(filled, np.float32)


def _remove_neighbour(matte: Pixels, coverage: Pixels, canvas: Canvas) -> tuple[Pixels, Pixels]:
    """Return a photo's matte and coverage without any second person who stands beside the head.

    The neighbour hides the head's outline on one side, so there the matte is cut back to the mirror
    image of the other side. The coverage on that side becomes 0 outside the face.
    """
    side_mask = _neighbour_side_mask(matte, canvas)
    if side_mask is None:
        return matte, coverage
    symmetric_matte = np.minimum(matte, _mirror_about_head_axis(matte, canvas))
    hidden = side_mask * smoothstep(canvas.face_distance, 0, HIDDEN_RAMP)
    return lerp(matte, symmetric_matte, side_mask), coverage * (1 - halve(hidden))


def _neighbour_side_mask(matte: Pixels, canvas: Canvas) -> Pixels | None:
    """Return a soft mask of the side of the head on which someone else stands, or None.

    At about eye level, a neighbour makes the matte opaque far out on one side, while the other side
    is clear. A turned head is lopsided itself, so it is never taken to have a neighbour.
    """
    # The portrait's head is upright, so each row has one y and each column has one x.
    row_y = canvas.head_y[:, 0]
    is_near_eye_level = np.abs(row_y) < EYE_BAND_HALF_HEIGHT
    row_count = max(1, np.sum(is_near_eye_level))  # in case the band is outside the picture
    column_opacity = matte[is_near_eye_level].sum(axis=0) / row_count
    # Right is tried first, then left. ``outward_x`` is positive on the side being tried.
    for outward_x in (canvas.head_x, -canvas.head_x):
        column_x = outward_x[0]
        this_side_opacity = masked_mean(column_opacity, column_x > NEIGHBOUR_X)
        other_side_opacity = masked_mean(column_opacity, column_x < -BACKDROP_X)
        is_lopsided = this_side_opacity - other_side_opacity > MIN_NEIGHBOUR_OPACITY
        if is_lopsided and not is_turned(canvas.shape):
            beside_head = smoothstep(outward_x, *NEIGHBOUR_SIDE_X)
            above_shoulders = smoothstep(canvas.head_y, *NEIGHBOUR_SIDE_Y)
            return beside_head * above_shoulders
    return None


def _mirror_about_head_axis(matte: Pixels, canvas: Canvas) -> Pixels:
    """Return ``matte`` flipped from left to right about the head's axis."""
    pixel_width = canvas.head_x[0, 1] - canvas.head_x[0, 0]  # eye distances
    # A pixel's mirror image is twice as far away as the axis is.
    shift_x = 2 * canvas.head_x / pixel_width
    shift = np.dstack([shift_x, np.zeros_like(shift_x)])
    return remap(matte, identity_map(canvas.grid) - shift)
