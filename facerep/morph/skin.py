"""Find a person's skin, so that a change of tone reaches ears, neck and forehead, but no hair."""

import numpy as np

from facerep.align.geometry import Shape
from facerep.images.pixels import Pixels
from facerep.imaging.anatomy import outline_of, pose_of
from facerep.imaging.filters import grey, ramp
from facerep.imaging.spreading import spread_within
from facerep.imaging.toning import hue
from facerep.morph.grid import GRID, UNIT, depth_in, in_cells


def skin_of(tones: Pixels, shape: Shape, seen: Pixels) -> Pixels:
    outline, pose = outline_of(shape), pose_of(shape)
    depth, at = depth_in(outline), pose.inverse()(in_cells(GRID)).astype(np.complex64)
    x, y = at.real, at.imag
    cheeks = (depth > 0.2) & (y > 0.2) & (y < 0.8)
    colours = np.dstack([grey(tones), hue(tones)[..., ::2]])
    usual = np.median(colours[cheeks], axis=0)
    off = colours - usual
    # A shadow's hue fades with the light.
    tint = np.linalg.norm(off[..., 1:] - usual[1:] * 0.3 * off[..., :1], axis=2)
    bare = (1 - ramp(tint, 0.08, 0.2)) * (1 - ramp(abs(off[..., 0] + 0.1), 0.4, 0.75))
    features = ramp(depth, 0.05, 0.25) * ramp(y, -0.5, -0.3)
    around = pose.inverse()(outline)
    middle, half = (around.real.max() + around.real.min()) / 2, np.ptp(around.real) / 2
    neck = (1 - ramp(abs(x - middle) - 0.6 * np.maximum(y - 2.1, 0), 0.7 * half, half)) * ramp(
        y, 0.8, 1.2
    )
    ears = ramp(depth, -0.3, -0.15) * (1 - ramp(abs(y - 0.35), 0.3, 0.55))
    likely = np.maximum.reduce([ramp(depth, -0.1, 0.1), neck, 0.3 * ears])
    yes = np.maximum(features, likely * bare)
    no = (1 - features) * np.maximum(1 - bare, 0.3 * ramp(-depth, 0.3, 0.8) * (1 - neck))
    votes = spread_within(tones, np.dstack([yes, no]), 0.6 * UNIT, 0.02)
    person = ramp(votes[..., 0] / (votes.sum(axis=2) + 1e-3), 0.15, 0.7)
    return np.dstack([np.maximum(person, features) * seen, bare * seen]).astype(np.float32)
