"""Matching a person among made-up descriptors: a point for each person, plus noise."""

import numpy as np
import pytest

from facerep.faces.detection.identity import PersonMatch, match_person


def random_vectors(generator, lengths):
    """Return random vectors of these lengths. In 128 dimensions they are nearly orthogonal."""
    directions = generator.normal(size=(len(lengths), 128))
    return directions * (lengths / np.linalg.norm(directions, axis=1))[:, None]


def is_matched(example, photos):
    """Return for each photo whether the person of ``example`` is found in it."""
    results = match_person([example[None]], photos)
    return np.array([match is not None for match in results])


@pytest.mark.parametrize("seed", range(10))
def test_snapshots_are_found_through_each_other_and_no_stranger_is(seed):
    generator = np.random.default_rng(seed)
    # The person's true point is the origin. The example and 24 snapshots scatter around it.
    example, *snapshots = random_vectors(generator, np.append(0.35, np.linspace(0.2, 0.45, 24)))
    strangers = random_vectors(generator, generator.uniform(0.55, 0.9, 200))
    # Comparing with the example alone would miss over a fifth of the snapshots.
    assert np.mean(np.linalg.norm(snapshots - example, axis=1) < 0.5) < 0.8
    photos = np.vstack([snapshots, strangers])[:, None]  # one face in each
    found = is_matched(example, photos)
    assert found[:24].mean() >= 0.9 and not found[24:].any()
    assert not is_matched(example, strangers[:, None]).any()

    # The order of the photos does not matter.
    order = generator.permutation(len(photos))
    assert is_matched(example, photos[order]).tolist() == found[order].tolist()


def test_a_lookalike_stays_out_where_the_photos_are_all_alike():
    # The example and six faces lie near the person's point. The last face is the lookalike.
    example, *faces = random_vectors(np.random.default_rng(0), np.array([0.15] * 7 + [0.46]))
    assert is_matched(example, np.array(faces)[:, None]).tolist() == [True] * 6 + [False]


def test_a_sister_who_is_seen_beside_the_person_is_not_taken_when_alone():
    # The person is at the origin. The other two vectors are orthogonal, with these lengths.
    me, sister, noise = np.eye(3, 128) * [[0], [0.42], [0.1]]
    alone = np.array([sister + noise])
    assert not match_person([me[None]], [alone])[0].is_confident
    together = np.array([sister, me + noise])
    matches = match_person([me[None]], [together, alone])
    assert matches == [PersonMatch(face_index=1, is_confident=True), None]


def test_a_reflection_is_no_companion_and_a_photo_may_have_no_face():
    # The person is at the origin, and both other faces are near enough to be theirs.
    me, first, second = np.eye(3, 128) * [[0], [0.15], [0.2]]
    photos = [np.array([first, second]), np.array([second]), np.empty((0, 128))]
    assert is_matched(me, photos).tolist() == [True, True, False]
