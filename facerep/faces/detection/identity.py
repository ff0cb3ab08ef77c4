"""Decide which faces belong to one person, from their descriptors.

A descriptor is a vector of 128 numbers: the person's own point, plus the noise of age, light and
pose. One photo is a poor estimate of that point, and the mean of many is a good one. So faces are
first compared with the user's examples, and then also with the mean of the faces accepted so far.
The scatter of those faces measures the noise, and the more noise, the further a face may lie.

All distances here are Euclidean distances between descriptors.

``photos`` holds a (faces, 128) array for each photo. The *accepted* faces are a dict, from the
index of each photo that shows the person to the index of their face in it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from facerep.io.images.pixels import Pixels

# How far a face without noise may lie from one photo of the person, and from the mean of several.
# Lookalikes begin just beyond both.
_RADIUS_AROUND_EXAMPLE = 0.445
_RADIUS_AROUND_MEAN = 0.37
# No noise widens a radius beyond this. dlib's own limit of 0.6 is meant for one pair of faces, and
# lets in too many of the strangers in a whole set.
_MAX_RADIUS = 0.5
# A match is confident if it is nearer than this to an example, or to the mean of the others.
_CONFIDENT_DISTANCE = 0.43
# A second face in a photo is someone else if it is further than this from the person's face there.
# A nearer one is the person again, in a mirror or a collage.
_MIN_COMPANION_DISTANCE = 0.37
# The accepted faces and their mean are updated in turn, at most this many times.
_MAX_ROUNDS = 6

_AcceptedFaces = dict[int, int]
"""The index of each photo that shows the person, mapped to the index of their face in it."""


class PersonMatch(NamedTuple):
    """The face in one photo that is taken to be the person's."""

    face_index: int
    """Its index among the faces of its photo."""
    is_confident: bool


def match_person(examples: Sequence[Pixels], photos: Sequence[Pixels]) -> list[PersonMatch | None]:
    """Return the person's face in each photo, or None where the person is not found.

    ``examples`` has an (n, 128) array for each photo that the user gave of the person: the
    descriptors of n slightly different crops of that face. ``photos`` has a (faces, 128) array for
    each photo that is searched.
    """
    example_means = [crops.mean(axis=0) for crops in examples]
    example_radii = [_widen_by_noise(_RADIUS_AROUND_EXAMPLE, crops) for crops in examples]
    accepted = _accept_iteratively(example_means, example_radii, photos)

    # A match is confident if it is near an example, or near the mean of the person's other faces.
    person_descriptors = [*example_means, *_descriptors_of(accepted, photos)]
    descriptor_sum = sum(person_descriptors)
    matches: list[PersonMatch | None] = [None] * len(photos)
    for photo_index, face_index in accepted.items():
        descriptor = photos[photo_index][face_index]
        # The face is left out of the mean, so that it cannot vouch for itself.
        mean_of_others = (descriptor_sum - descriptor) / (len(person_descriptors) - 1)
        references = np.array([*example_means, mean_of_others])
        is_confident = _distance_to_nearest(descriptor, references) < _CONFIDENT_DISTANCE
        matches[photo_index] = PersonMatch(face_index, is_confident)
    return matches


def _accept_iteratively(
    example_means: list[Pixels], example_radii: list[float], photos: Sequence[Pixels]
) -> _AcceptedFaces:
    """Return the faces that are taken to be the person's.

    The first round accepts the faces within the radius of an example. Each later round also accepts
    those near the mean of the examples and the faces accepted so far. Every round then drops
    faces that are more like someone who was seen beside the person. The rounds stop when the
    accepted faces no longer change, or after `_MAX_ROUNDS`.
    """
    accepted: _AcceptedFaces = {}
    for _ in range(_MAX_ROUNDS):
        centres = list(example_means)
        radii = list(example_radii)
        if accepted:
            descriptors = _descriptors_of(accepted, photos)
            centres.append(np.mean([*example_means, *descriptors], axis=0))
            # Only the scatter of the accepted faces widens this radius. The examples may be quite
            # unlike the other photos, and including them would widen it enough to admit lookalikes.
            radii.append(_widen_by_noise(_RADIUS_AROUND_MEAN, np.array(descriptors)))

        previous = accepted
        accepted = _accept_within_radii(np.array(centres), np.array(radii), photos)
        accepted = _reject_companions(accepted, np.array(centres), photos)
        if accepted == previous:
            break
    return accepted


def _widen_by_noise(radius: float, descriptors: Pixels) -> float:
    """Return ``radius`` with the scatter of the (n, 128) descriptors added in quadrature."""
    total_variance = descriptors.var(axis=0).sum()
    widened = float(np.sqrt(radius**2 + total_variance))
    return min(widened, _MAX_RADIUS)


def _accept_within_radii(
    centres: Pixels, radii: Pixels, photos: Sequence[Pixels]
) -> _AcceptedFaces:
    """Accept from each photo the face that is nearest to a centre, if it is within the radius.

    ``centres`` has the shape (k, 128), and ``radii`` (k,). A distance from a centre is measured in
    units of that centre's radius.
    """
    accepted = {}
    for photo_index, faces in enumerate(photos):
        distances = np.linalg.norm(faces[:, None] - centres, axis=2)  # (faces, k)
        relative_distances = (distances / radii).min(axis=1)
        if relative_distances.min(initial=np.inf) < 1:  # A photo may have no faces.
            accepted[photo_index] = int(relative_distances.argmin())
    return accepted


def _reject_companions(
    accepted: _AcceptedFaces, centres: Pixels, photos: Sequence[Pixels]
) -> _AcceptedFaces:
    """Drop each accepted face that is more like a companion than like the person.

    ``centres`` is a (k, 128) array of descriptors that stand for the person. A *companion* is
    another face in a photo in which the person was found, and so is known to be someone else. For
    example, a sister who stands beside the person in one photo is then not mistaken for the person
    in a second photo, where she is alone.
    """
    companion_descriptors = []
    companion_photo_indices = []
    for photo_index, face_index in accepted.items():
        person = photos[photo_index][face_index]
        for descriptor in photos[photo_index]:
            if np.linalg.norm(descriptor - person) > _MIN_COMPANION_DISTANCE:
                companion_descriptors.append(descriptor)
                companion_photo_indices.append(photo_index)
    if not companion_descriptors:
        return accepted
    companions = np.array(companion_descriptors)
    seen_in_photo = np.array(companion_photo_indices)

    kept = {}
    for photo_index, face_index in accepted.items():
        descriptor = photos[photo_index][face_index]
        companions_elsewhere = companions[seen_in_photo != photo_index]
        distance_to_person = _distance_to_nearest(descriptor, centres)
        distance_to_companion = _distance_to_nearest(descriptor, companions_elsewhere)
        if distance_to_person < distance_to_companion:
            kept[photo_index] = face_index
    return kept


def _descriptors_of(accepted: _AcceptedFaces, photos: Sequence[Pixels]) -> list[Pixels]:
    return [photos[photo_index][face_index] for photo_index, face_index in accepted.items()]


def _distance_to_nearest(descriptor: Pixels, references: Pixels) -> float:
    """Return the distance to the nearest row of ``references``, or infinity if it has no rows."""
    distances = np.linalg.norm(references - descriptor, axis=1)
    return float(distances.min(initial=np.inf))
