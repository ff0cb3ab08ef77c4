import numpy as np
import pytest
from scipy.stats import ttest_ind

from facerep import group_portraits
from facerep.compare import difference


def test_each_group_is_as_it_would_be_alone(portray, samples, marks):
    labels = {"01": "Female", "02.jpg": "female ", "03": "female", "08": 1, "09": 1, "04": None}
    groups = group_portraits(samples[:9], labels, landmarks=marks)
    assert list(groups) == [1, "female"]
    assert groups[1].names == ["08.jpg", "09.jpg"]
    assert np.abs(groups["female"].image - portray(samples[:3]).image).max() < 1 / 255
    assert np.abs(groups[1].landmarks - groups["female"].landmarks).max() > 3
    assert dict(groups[1].skipped)["04.jpg"] == "its label is empty"
    assert any("'1' has only 2 photos" in warning for warning in groups[1].warnings)


def test_bad_groups(samples):
    with pytest.raises(ValueError, match=r"^groups"):
        group_portraits(samples, "gender")


def test_in_one_dimension_the_test_is_students():
    generator = np.random.default_rng(0)
    for shift in (0, 0.3, 0.6):
        first, second = generator.normal(size=(40, 1)), generator.normal(shift, size=(30, 1))
        distance, p_value = difference.tested(first, second)
        assert p_value == pytest.approx(ttest_ind(first, second).pvalue[0], abs=0.03)
        assert distance == pytest.approx(abs(first.mean() - second.mean()))
        assert difference.tested(first, second).p_value == p_value


def test_chance_is_seldom_called_real_and_a_hidden_difference_is(monkeypatch):
    monkeypatch.setattr(difference, "SHUFFLES", 199)
    generator = np.random.default_rng(0)
    scales = np.r_[30, np.ones(59)]  # one large kind of variation, as skin tone is
    draws = generator.normal(size=(300, 40, 60)) * scales
    false = np.mean([difference.tested(rows[:12], rows[12:]).p_value < 0.05 for rows in draws])
    assert 0.02 < false < 0.09
    assert difference.tested(draws[0, :20] + 1.5 * (scales == 1), draws[0, 20:]).p_value < 0.01


def test_one_photo_against_another_proves_nothing():
    assert difference.tested(np.zeros((1, 5)), np.ones((1, 5))).p_value == 1
