"""The table of landmark schemes is consistent, and a set must keep to one scheme."""

import numpy as np
import pytest

from facerep.faces.landmarks.consistency import find_scheme_mismatches
from facerep.faces.landmarks.schemes import SCHEMES


@pytest.mark.parametrize("count", SCHEMES)
def test_a_mirror_order_swaps_the_eyes_reverses_the_jaw_and_undoes_itself(count):
    scheme = SCHEMES[count]
    order = scheme.mirror_order
    indices = np.arange(count)
    left_eye, right_eye = scheme.eyes
    assert sorted(order[left_eye]) == indices[right_eye].tolist()
    assert order[scheme.jaw].tolist() == scheme.jaw[::-1]
    assert order[order].tolist() == indices.tolist()


def test_only_images_with_an_unusual_number_of_landmarks_are_mismatched():
    usual = np.zeros(68, complex)
    odd = np.zeros(5, complex)
    reasons = find_scheme_mismatches([[odd], [usual], [], [usual, usual, odd]])
    assert [reason is not None for reason in reasons] == [True, False, False, True]
    assert find_scheme_mismatches([[]]) == [None]
