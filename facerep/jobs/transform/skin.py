"""Find a person's skin, so that a change of tone reaches ears, neck and forehead, but no hair.

The landmarks say where skin must be, and where it may be. The colours of those places tell it from
all else, and the answer spreads as far as the picture's edges. Lengths are in eye distances.
"""

from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from facerep.faces.landmarks.anatomy import face_outline, face_pose
from facerep.imaging.arithmetic import lerp, luma, smoothstep
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.geometry import Shape
from facerep.imaging.smoothing import edge_aware_smooth
from facerep.imaging.tone import log_chroma
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.grid import CELLS, GRID, UNIT, depth_in, in_cells

# Colours are a lightness and two hues, all logarithms.
_BIN = np.array([0.08, 0.025, 0.025], np.float32)
_BINS = 32
_SHADING = np.array([0.5, 0.2, 0.2], np.float32)  # the most that bare skin strays from its usual
_EDGE = 0.025  # a step of colour between cells that stops the spreading
_REACH = 0.6  # of the spreading
_BROW = 0.27  # the thickest
_SHADOW = 0.5  # under a chin
_UNSURE = 0.6  # the weight of a vote for ears or neck, which the landmarks do not mark
_FAINT = 0.1  # the weight of a vote against, whatever the colour, from where no skin is expected


class Skin(NamedTuple):
    """Each from 0 to 1, on the grid."""

    whole: Pixels
    """Face, ears and neck, with the eyes, lips, brows and beard."""
    clear: Pixels
    """The same without a forehead that has hair on it."""
    bare: Pixels
    """What has the skin's usual colour."""


class _Places(NamedTuple):
    """What the landmarks alone say of each cell, from 0 to 1."""

    features: Pixels
    """From the eyes to the chin."""
    inner: Pixels
    forehead: Pixels
    possible: Pixels
    cheeks: Pixels
    """With the nose: seldom covered."""
    neck: Pixels
    throat: Pixels
    scalp: Pixels
    rest: Pixels
    """Seldom skin."""


def skin_of(tones: Pixels, shape: Shape, seen: Pixels) -> Skin:
    """``shape`` is in cells, and ``seen`` tells the cells that the picture has."""
    places = _places(shape)
    colours = np.dstack([luma(tones), log_chroma(tones)[..., ::2]])
    colours -= np.average(colours, axis=(0, 1), weights=places.cheeks * seen + 1e-9)
    usual = 1 - smoothstep(np.linalg.norm(colours / _SHADING, axis=2), 0.5, 1)
    tinted = 1 - smoothstep(np.linalg.norm(colours[..., 1:] / _SHADING[1:], axis=2), 0.4, 0.8)
    sample = places.cheeks + _UNSURE * places.throat * tinted
    ours, theirs = (_density(colours, weight * seen + 1e-9) for weight in (sample, places.rest))
    likely = ours / (ours + theirs + 1e-5)

    yes = np.maximum(places.features * places.inner, places.possible * likely**2)
    gloss = places.scalp * smoothstep(colours[..., 0], 0, _BIN[0])  # It has the backdrop's colour.
    no = (1 - likely) ** 2 * (1 - _UNSURE * places.inner) * (1 - gloss) + _FAINT * places.rest**4
    votes = edge_aware_smooth(
        tones, np.dstack([yes, no * (1 - places.features)]), _REACH * UNIT, _EDGE
    )
    whole = np.maximum(
        smoothstep(votes[..., 0] / (votes.sum(axis=2) + 1e-3), 0.15, 0.8), places.features
    )
    for gap, where in (_BROW, places.inner * (1 - places.forehead)), (_SHADOW, places.neck):
        whole = lerp(whole, cv2.morphologyEx(whole, cv2.MORPH_CLOSE, _disc(gap)), where)
    whole = _without_holes(whole)

    # Gloss hides where a forehead ends, so there it fades.
    doubt = (
        smoothstep(gaussian_blur(gloss * (1 - usual), _BROW / 2 * UNIT), 0.1, 0.3) * places.scalp
    )
    whole = lerp(whole, gaussian_blur(whole, _BROW / 2 * UNIT), doubt) * seen

    bare = whole * usual
    return Skin(whole, lerp(whole, cv2.erode(bare, _disc(_BROW / 2)), places.forehead), bare)


def _places(shape: Shape) -> _Places:
    """A typical head, laid over this face: y is 0 at the eyes, and about 1.8 at the chin."""
    outline, upright = face_outline(shape), face_pose(shape).inverse()
    depth, at = depth_in(outline), upright(in_cells(GRID)).astype(np.complex64)
    left, right = float(upright(outline).real.min()), float(upright(outline).real.max())
    y, aside = at.imag, abs(2 * at.real - left - right) / (right - left)  # 1 at the face's sides

    def within(values: Pixels, low: float, high: float) -> Pixels:
        return smoothstep(values, low - 0.1, low + 0.1) * smoothstep(
            -values, -high - 0.1, -high + 0.1
        )

    inner, face = within(depth, 0.17, 9), within(depth, -0.05, 9)
    neck = within(aside - 0.8 * np.maximum(y - 2, 0), -9, 0.85) * within(y, 1, 9)
    ears = within(depth, -0.28, 9) * within(y, -0.15, 0.85)
    scalp = within(aside, -9, 0.8) * within(depth, -0.7, 9) * within(y, -9, 0)
    throat = within(aside, -9, 0.4) * within(depth, -0.28, -0.05) * within(y, 1, 9)
    return _Places(
        features=within(depth, 0.07, 9) * within(y, -0.17, 9),
        inner=inner,
        forehead=np.maximum(
            within(y, -9, -0.52), within(y, -9, -0.2) * within(at.real, -0.15, 0.15)
        ),
        possible=np.maximum(face, _UNSURE * np.maximum.reduce([neck, ears, 0.3 * scalp])),
        cheeks=within(depth, 0.1, 9) * within(y, 0.15, 0.9),
        neck=neck * within(aside, -9, 0.6),
        throat=throat,
        scalp=scalp,
        rest=1 - np.maximum.reduce([face, neck, ears, 0.8 * scalp]),
    )


def _density(colours: Pixels, weight: Pixels) -> Pixels:
    """How common each cell's colour is among the weighted cells."""
    bins = (colours / _BIN + _BINS / 2).clip(0, _BINS - 1).transpose(2, 0, 1)
    index = np.ravel_multi_index(tuple(bins.round().astype(int)), (_BINS,) * 3).ravel()
    counts = np.bincount(index, weight.ravel() / weight.sum(), _BINS**3).reshape((_BINS,) * 3)
    # The wide part is for light and shade that the sample lacks.
    smooth = 0.85 * gaussian_filter(counts, 0.8) + 0.15 * gaussian_filter(counts, (3, 1.5, 1.5))
    return map_coordinates(smooth, bins, order=1).astype(np.float32)


def _without_holes(region: Pixels) -> Pixels:
    """Fill what the region encloses, such as gloss: flood it, and let it drain at the border."""
    level = region.copy()
    level[1:-1, 1:-1] = 1
    for _ in range(CELLS // 2):
        level = np.maximum(cv2.erode(level, np.ones((3, 3), np.uint8)), region)
    return level


def _disc(width: float) -> Pixels:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (round(width * UNIT) | 1,) * 2)
