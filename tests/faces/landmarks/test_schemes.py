"""The table of landmark schemes is consistent, and a set must keep to one scheme."""

from dataclasses import replace

import numpy as np
import pytest

from facerep.engine.budget import Resources
from facerep.engine.local import LocalWorkers
from facerep.faces.landmarks.consistency import find_scheme_mismatches, find_shape_anomalies
from facerep.faces.landmarks.from_files import check_faces
from facerep.faces.landmarks.schemes import FEI, SCHEMES
from facerep.io.sources.source import Source
from facerep.support.log import Log


@pytest.mark.parametrize("count", SCHEMES)
def test_a_mirror_order_swaps_the_eyes_reverses_the_jaw_and_undoes_itself(count):
    scheme = SCHEMES[count]
    order = scheme.mirror_order
    indices = np.arange(count)
    left_eye, right_eye = scheme.eyes
    assert sorted(order[left_eye]) == indices[right_eye].tolist()
    assert order[scheme.jaw].tolist() == scheme.jaw[::-1]
    assert order[order].tolist() == indices.tolist()


def test_a_mirrored_face_of_a_known_scheme_is_renumbered_by_the_table():
    # Only the eyes and the anchors are in place, so no search could find the counterparts.
    generator = np.random.default_rng(0)
    shape = generator.uniform(-1, 1, 46) + 1j * generator.uniform(0, 1.8, 46)
    left_eye, right_eye = FEI.eyes
    shape[left_eye] = -0.5
    shape[right_eye] = 0.5
    shape[FEI.anchors] = [-0.7, 0.7, 0.65j, 0.9j, 1.75j, -1 + 0.5j, 1 + 0.5j]
    face = Source("a", pixels=np.zeros((200, 200), np.uint8), landmarks=40 * shape + 100 + 60j)
    mirrored = replace(face, name="b", landmarks=199 - face.landmarks.conj())

    usable, _ = check_faces(LocalWorkers(Resources()), [face, mirrored], Log(skip_bad=False))
    assert usable[1].landmarks.tolist() == mirrored.landmarks[FEI.mirror_order].tolist()


def test_only_images_with_an_unusual_number_of_landmarks_are_mismatched():
    usual = np.zeros(68, complex)
    odd = np.zeros(5, complex)
    reasons = find_scheme_mismatches([[odd], [usual], [], [usual, usual, odd]])
    assert [reason is not None for reason in reasons] == [True, False, False, True]
    assert find_scheme_mismatches([[]]) == [None]


def test_several_stray_landmarks_are_named_in_the_plural():
    typical = np.exp(2j * np.pi * np.arange(40) / 40)
    spoilt = typical.copy()
    spoilt[[2, 22]] *= 3
    notes = find_shape_anomalies([typical, typical, spoilt], typical)
    assert notes[:2] == [None, None]
    assert notes[2].startswith("landmarks are far from their usual places (numbers 3, 23,")
