"""Check each set of landmarks against the others: hidden points, mirror images and odd shapes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from facerep.faces.landmarks.schemes import IBUG_MIRROR_ORDER, is_known_scheme, is_mirrored
from facerep.imaging.geometry import Shape, fit_similarity, rms_radius

# In spreads of the typical shape: how far a face's points are from it in RMS, and its farthest.
_ODD, _STRAY = 0.35, 0.8
_NO_TURN = 0.75  # RMS: further than any turn of the head puts them


def filled(shapes: Sequence[Shape]) -> list[Shape]:
    """The shapes, with each hidden point where the others typically have it."""
    if not any(np.isnan(shape).any() for shape in shapes):
        return list(shapes)
    usual = min(shapes, key=lambda shape: (np.isnan(shape).sum(), shape.tobytes()))
    for _ in range(2):
        aligned = np.array([_laid_on(shape, usual) for shape in shapes])
        # A point that no file shows is put on its neighbour, where it bends nothing.
        shown = np.flatnonzero(~np.isnan(aligned).all(axis=0))
        aligned = aligned[:, shown[abs(np.arange(len(usual))[:, None] - shown).argmin(axis=1)]]
        usual = np.nanmedian(aligned.real, axis=0) + 1j * np.nanmedian(aligned.imag, axis=0)
    return [np.where(np.isnan(shape), _laid_on(usual, shape), shape) for shape in shapes]


def mirror_images(shapes: Sequence[Shape]) -> NDArray[np.bool_]:
    """Which shapes are numbered the wrong way round, in a set that has both ways."""
    centred = np.array([shape - shape.mean() for shape in shapes])
    centred /= np.linalg.norm(centred, axis=1, keepdims=True)
    some = centred[:: len(shapes) // 50 + 1]
    straight, flipped = abs(some.conj() @ centred.T), abs(some @ centred.T)
    central = np.maximum(straight, flipped).sum(axis=1).argmax()
    # Two points, or points in a line, are much the same either way.
    lead = flipped[central] - straight[central]
    others, ours = lead > 0.2, lead < -0.2
    # A known scheme says which way is right. Otherwise most files are taken to be.
    usual = some[central]
    outnumbered = is_mirrored(usual) if is_known_scheme(usual) else others.sum() > ours.sum()
    return np.asarray(ours if outnumbered and others.any() else others)


def counterparts(typical: Shape) -> NDArray[np.intp] | None:
    """Each point's number in a mirror, if the scheme marks both sides of a face alike."""
    if len(typical) == len(IBUG_MIRROR_ORDER) and is_known_scheme(typical):
        return np.asarray(IBUG_MIRROR_ORDER)
    from scipy.optimize import linear_sum_assignment

    centred = typical - typical.mean()
    turns = np.exp(1j * np.radians(np.arange(360)))
    reflection = min(
        (turn * centred.conj() for turn in turns),
        key=lambda other: abs(other[:, None] - centred).min(axis=1).mean(),
    )
    order = linear_sum_assignment(abs(centred[:, None] - reflection) ** 2)[1]
    return order if rms_radius(centred - reflection[order]) < 0.15 * rms_radius(typical) else None


def find_shape_anomalies(shapes: Sequence[Shape], typical: Shape) -> list[str | None]:
    """What is wrong with each shape, if it is unlike any face of the set."""
    # A head that is turned the other way is no oddity.
    sides = (
        [typical, typical.conj()[IBUG_MIRROR_ORDER]]
        if len(typical) == len(IBUG_MIRROR_ORDER)
        else [typical]
    )
    views = ([fit_similarity(side, shape)(side) for side in sides] for shape in shapes)
    misses = np.array(
        [
            min((abs(shape - view) / max(rms_radius(view), 1e-9) for view in both), key=np.sum)
            for shape, both in zip(shapes, views, strict=True)
        ]
    )
    # Where heads are turned both ways, none is near the typical shape.
    usual = np.median(np.sqrt(np.mean(misses**2, axis=1)))
    return [_oddity(each, np.clip(2 * usual, _ODD, _NO_TURN)) for each in misses]


def _oddity(misses: NDArray[np.float64], limit: float) -> str | None:
    strays = np.flatnonzero(misses > max(_STRAY, 4 * np.median(misses)))
    if 0 < len(strays) <= 3:
        numbers = ", ".join(str(index + 1) for index in strays)
        return f"a landmark is far from its usual place (number {numbers}, counting from 1)"
    if np.sqrt(np.mean(misses**2)) > limit:
        return (
            "its landmarks are unlike the set's typical shape; "
            "the head may be turned far aside, or the points be in another order"
        )
    return None


def _laid_on(shape: Shape, other: Shape) -> Shape:
    """``shape``, or its mirror image, fitted to ``other`` by the points that both show."""
    both = ~np.isnan(shape + other)
    if both.sum() < 2 or rms_radius(shape[both]) == 0:
        return np.full_like(shape, np.nanmean(other))
    straight, flipped = (
        fit_similarity(shape[both], other[both]),
        fit_similarity(shape[both].conj(), other[both]),
    )
    return flipped(shape.conj()) if abs(flipped.a) > 1.2 * abs(straight.a) else straight(shape)
