"""Who is who, among made-up descriptions: a point for each person, and noise for each photo."""

import numpy as np
import pytest

from facerep.faces.detection.identity import matches


def offsets(generator, lengths):
    """Random directions in 128 dimensions are nearly at right angles to each other."""
    directions = generator.normal(size=(len(lengths), 128))
    return directions * (lengths / np.linalg.norm(directions, axis=1))[:, None]


def taken(example, photos):
    return np.array([match is not None for match in matches([example[None]], photos)])


@pytest.mark.parametrize("seed", range(10))
def test_snapshots_are_found_through_each_other_and_no_stranger_is(seed):
    generator = np.random.default_rng(seed)
    example, *own = offsets(generator, np.append(0.35, np.linspace(0.2, 0.45, 24)))
    strangers = offsets(generator, generator.uniform(0.55, 0.9, 200))
    assert np.mean(np.linalg.norm(own - example, axis=1) < 0.5) < 0.8
    photos = np.vstack([own, strangers])[:, None]
    found = taken(example, photos)
    assert found[:24].mean() >= 0.9 and not found[24:].any()
    assert not taken(example, strangers[:, None]).any()
    order = generator.permutation(len(photos))
    assert taken(example, photos[order]).tolist() == found[order].tolist()


def test_a_lookalike_stays_out_where_the_photos_are_all_alike():
    example, *faces = offsets(np.random.default_rng(0), np.array([0.15] * 7 + [0.46]))
    assert taken(example, np.array(faces)[:, None]).tolist() == [True] * 6 + [False]


def test_a_sister_who_is_seen_beside_the_person_is_not_taken_when_alone():
    me, sister, noise = np.eye(3, 128) * [[0], [0.42], [0.1]]
    alone = np.array([sister + noise])
    assert not matches([me[None]], [alone])[0].sure
    assert matches([me[None]], [np.array([sister, me + noise]), alone]) == [(1, True), None]


def test_a_reflection_is_no_companion_and_a_photo_may_have_no_face():
    me, one, other = np.eye(3, 128) * [[0], [0.15], [0.2]]
    photos = [np.array([one, other]), np.array([other]), np.empty((0, 128))]
    assert taken(me, photos).tolist() == [True, True, False]
