"""Decide which faces are one person's, from the recogniser's descriptions.

A description is the person's own point plus the noise of age, light and pose. One photo is a poor
guess at that point and the mean of many a good one, so the faces taken stand for the person too.
The noise shows in how those scatter, and the more there is, the further a face may lie.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from facerep.io.images.pixels import Pixels

# How far a face without noise may lie from one photo of the person, and from the mean of several.
# Lookalikes begin just beyond both.
_FROM_ONE, _FROM_MEAN = 0.445, 0.37
# dlib's own limit of 0.6 is for one pair, and lets in too many of the strangers of a whole set.
_FARTHEST = 0.5
_SURE = 0.43
_ROUNDS = 6


class Match(NamedTuple):
    face: int
    """Its place among the faces of its photo."""
    sure: bool


def matches(examples: Sequence[Pixels], photos: Sequence[Pixels]) -> list[Match | None]:
    """Each example has a row for each view of the person, and each photo a row for each face."""
    given = [views.mean(axis=0) for views in examples]
    limits = [_limit(_FROM_ONE, views) for views in examples]
    taken: dict[int, int] = {}
    theirs: list[Pixels] = []
    for _ in range(_ROUNDS):
        centres, reach = given, limits
        if taken:
            # The examples' own noise says nothing of the set's, and would let lookalikes in.
            centres = [*given, np.mean([*given, *theirs], axis=0)]
            reach = [*limits, _limit(_FROM_MEAN, np.array(theirs))]
        before, taken = taken, _taken(np.array(centres), np.array(reach), photos)
        theirs = [photos[photo][face] for photo, face in taken.items()]
        if taken == before:
            break

    found: list[Match | None] = [None] * len(photos)
    total, count = sum([*given, *theirs]), len(given) + len(theirs)
    for (photo, face), own in zip(taken.items(), theirs, strict=True):
        others = (total - own) / (count - 1)  # A face may not vouch for itself.
        found[photo] = Match(face, _nearest(np.array([*given, others]), own) < _SURE)
    return found


def _limit(noiseless: float, known: Pixels) -> float:
    return min(float(np.sqrt(noiseless**2 + known.var(axis=0).sum())), _FARTHEST)


def _taken(centres: Pixels, reach: Pixels, photos: Sequence[Pixels]) -> dict[int, int]:
    """The best face of each photo that has one within reach of a centre."""
    taken = {}
    for photo, faces in enumerate(photos):
        shares = (np.linalg.norm(faces[:, None] - centres, axis=2) / reach).min(axis=1)
        if shares.min(initial=np.inf) < 1:
            taken[photo] = int(shares.argmin())
    return _without_companions(taken, centres, photos)


def _without_companions(
    taken: dict[int, int], centres: Pixels, photos: Sequence[Pixels]
) -> dict[int, int]:
    """Whoever stands beside the person is someone else, also in the photos where they are alone.

    That keeps a sister out. The person's own face in a mirror or a collage is no companion.
    """
    beside = [
        (photo, other)
        for photo, face in taken.items()
        for other in photos[photo]
        if np.linalg.norm(other - photos[photo][face]) > _FROM_MEAN
    ]
    if not beside:
        return taken
    places, companions = map(np.array, zip(*beside, strict=True))
    return {
        photo: face
        for photo, face in taken.items()
        if _nearest(centres, photos[photo][face])
        < _nearest(companions[places != photo], photos[photo][face])
    }


def _nearest(points: Pixels, point: Pixels) -> float:
    return float(np.linalg.norm(points - point, axis=1).min(initial=np.inf))
