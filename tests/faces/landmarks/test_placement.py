"""The cause that is given for misplaced landmarks does not depend on how causes are worded."""

import numpy as np
import pytest

from facerep.faces.landmarks import placement
from facerep.faces.landmarks.schemes import CANONICAL_EYES
from facerep.faces.likeness import generic_face_descriptor
from facerep.io.sources.source import Source


@pytest.mark.parametrize("wording", ["a turn", "zigzag"])
def test_a_tie_between_causes_goes_to_the_one_tried_last(monkeypatch, wording):
    monkeypatch.setattr(placement, "_CAUSE_ROTATED", wording)
    # In a blank photo, every orientation of the landmarks has the same likeness.
    blank = np.zeros((100, 100), np.uint8)
    face = Source("blank", pixels=blank, landmarks=np.array([40 + 30j, 60 + 30j]))
    verdict = placement._judge_placement(face, CANONICAL_EYES, generic_face_descriptor())
    assert verdict.cause == wording
