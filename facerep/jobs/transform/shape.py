"""Where the landmarks go."""

import numpy as np

from facerep.faces.landmarks.anatomy import face_pose, lip_gaps, scheme_of
from facerep.imaging.arithmetic import smoothstep
from facerep.imaging.geometry import Shape, Similarity

SHUT = 0.012  # eye distances between closed lips, so that a warp has something to open
_NEAREST = 0.1  # the part of their distance that two points keep, whatever the amount
_ROUNDS = 200
_FREE = 0.8  # of the disc's radius: a point beyond this moves less and less


def parted(shape: Shape) -> Shape:
    """The shape with no lip touching or crossing the other."""
    if not (scheme := scheme_of(shape)) or not scheme.mouth:
        return shape
    _, upper, lower = scheme.mouth
    down, gaps, shape = 1j * face_pose(shape).a, lip_gaps(shape), shape.copy()
    middle = (shape[upper] + shape[lower]) / 2
    shut = gaps < 2 * SHUT
    half = np.where(shut, np.maximum(gaps, SHUT) * down, shape[lower] - shape[upper]) / 2
    shape[upper], shape[lower] = middle - half, middle + half
    return shape


def moved(shape: Shape, change: Shape, disc: Similarity) -> Shape:
    """``shape + change``, as far as that keeps the points in the disc and in their order."""
    reach = np.maximum(*(abs(disc.inverse()(points)) for points in (shape, shape + change)))
    return _in_order(shape, parted(shape + change * (1 - smoothstep(reach, _FREE, 1))))


def _in_order(start: Shape, end: Shape) -> Shape:
    """Push apart any two points that would meet or pass each other, as an eye's lids might."""
    before = np.subtract.outer(start, start)
    length = abs(before)
    along = before / np.maximum(length, 1e-9)
    for _ in range(_ROUNDS):
        lack = np.maximum(_NEAREST * length - (np.subtract.outer(end, end) * along.conj()).real, 0)
        if lack.max() < 1e-3 * _NEAREST * length.mean():
            break
        end = end + (lack * along).sum(axis=1) / (1 + np.count_nonzero(lack, axis=1))
    return end
