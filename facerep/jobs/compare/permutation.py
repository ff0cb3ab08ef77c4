"""A studentised permutation test of whether two groups have the same mean.

The observations of both groups are pooled, put on their leading principal axes, and rescaled there.
With m, S and n a group's mean, covariance and size on those axes, the statistic is

    T = |m1 - m2|^2 / (trace(S1) / n1 + trace(S2) / n2)

which in one dimension is the square of Welch's t. The p-value is the proportion of permutations of
the group labels, the observed labelling included, whose T is at least the observed one.

Observations must be independent. The significance level is exact if the groups have the same
distribution. If only their means are equal, it is approximate: close when one group varies more in
every direction, but too liberal when a small group varies far more in one direction alone. On why
a permutation test of means is exact only for equal distributions, see Chung and Romano, "Exact and
asymptotically robust permutation tests", Annals of Statistics 41(2), 2013, 484-507.

Below, a *labelling* is a row with 1 for each observation in the first group and 0 for the others.
"""

from collections.abc import Iterator, Sequence
from math import comb
from typing import NamedTuple

import numpy as np

from facerep.solvers.solution import Matrix, Vector

PERMUTATIONS = 4999  # with the observed labelling 5,000, so the lowest p-value is 0.0002

_MAX_AXES = 40  # principal axes on which the statistic is computed
_BATCH_SIZE = 500  # labellings that are held in memory at once
_SEED = 2022  # fixed, so that the same photos always give the same p-value
_TIE_TOLERANCE = 1e-6  # relative; statistics this close differ only by the order of summation
_MIN_SQUARED_ERROR = 1e-6  # bounds the statistic's divisor, which is 0 for groups of copies


class PermutationResult(NamedTuple):
    """The outcome of a test, with the size of the difference that it tested."""

    distance: float
    """The RMS difference between the two means, over the features."""
    p_value: float
    chance_distance: float
    """The median of that distance over the permutations."""


def permutation_test(
    first: Matrix, second: Matrix, permutations: int = PERMUTATIONS
) -> PermutationResult:
    """Test whether two groups have the same mean.

    Each group has a row for each observation and a column for each feature. Besides the p-value,
    the result has the ``distance`` between the two means, as an RMS over the features. Its
    ``chance_distance`` is the median of that distance over the random permutations.
    """
    sizes = (len(first), len(second))
    feature_count = first.shape[1]
    # The scores are the centred observations on their principal axes. The distances use them all,
    # while the statistic uses only the leading axes, rescaled.
    scores = _principal_scores(np.concatenate([first, second]))
    leading_scores = scores[:, -_MAX_AXES:]  # The axes of most variance come last.
    scaled_scores = _scale_axes(leading_scores)

    distance_batches = []
    statistic_batches = []
    for labellings in _labelling_batches(sizes, permutations):
        first_group_sums = labellings @ scores
        squared_distances = _squared_distance_of_means(first_group_sums, sizes)
        distance_batches.append(np.sqrt(squared_distances / feature_count))
        statistic_batches.append(_studentised_statistic(labellings, scaled_scores, sizes))
    # The first entry of each belongs to the observed labelling.
    distances = np.concatenate(distance_batches)
    statistics = np.concatenate(statistic_batches)

    is_as_extreme = statistics >= statistics[0] * (1 - _TIE_TOLERANCE)
    proportion = float(np.mean(is_as_extreme))
    # Small groups have few distinct labellings, which sets a floor under the exact p-value. A
    # random sample of labellings can fall below that floor by luck.
    p_value = max(proportion, min_p_value(sizes, permutations))
    return PermutationResult(
        distance=float(distances[0]),
        p_value=p_value,
        chance_distance=float(np.median(distances[1:])),
    )


def min_p_value(sizes: tuple[int, int], permutations: int = PERMUTATIONS) -> float:
    """Return the lowest p-value that two groups of these sizes can give.

    That is the p-value if the observed labelling is the most extreme of all. It is 1 if a group has
    a single observation, because that group's variance is then unknown.
    """
    first_size, second_size = sizes
    if min(sizes) < 2:
        return 1.0
    distinct_labellings = comb(first_size + second_size, first_size)
    # Groups of equal size give the same statistic with their labels swapped.
    most_extreme_labellings = 2 if first_size == second_size else 1
    exact_minimum = most_extreme_labellings / distinct_labellings
    sampled_minimum = 1 / (1 + permutations)  # The observed labelling always counts.
    return max(exact_minimum, sampled_minimum)


def holm_adjust(p_values: Sequence[float]) -> list[float]:
    """Return the p-values adjusted for multiple testing by Holm's method, in their given order.

    The probability of any false rejection is then at most the significance level.
    """
    ascending_order = np.argsort(p_values, kind="stable")
    ascending = np.asarray(p_values)[ascending_order]
    remaining_tests = np.arange(len(ascending), 0, -1)
    adjusted = np.maximum.accumulate(ascending * remaining_tests).clip(max=1)
    given_order = np.argsort(ascending_order)
    return [float(p_value) for p_value in adjusted[given_order]]


def _labelling_batches(sizes: tuple[int, int], permutations: int) -> Iterator[Matrix]:
    """Yield matrices of labellings: first the observed one, and then its random permutations."""
    observed = np.repeat([1.0, 0.0], sizes)
    generator = np.random.default_rng(_SEED)
    total = 1 + permutations
    for start in range(0, total, _BATCH_SIZE):
        batch_size = min(_BATCH_SIZE, total - start)
        copies = np.tile(observed, (batch_size, 1))
        labellings = generator.permuted(copies, axis=1)
        if start == 0:
            labellings[0] = observed
        yield labellings


def _studentised_statistic(labellings: Matrix, scores: Matrix, sizes: tuple[int, int]) -> Vector:
    """Return |m1 - m2|^2 / (trace(S1) / n1 + trace(S2) / n2) for each labelling.

    Each row x of ``scores`` is an observation, and the rows sum to 0. The formula needs only the
    sums of x and of |x|^2 in each group, which a product with ``labellings`` gives for the first.
    Without the divisor, a small group that merely varies more would seem to have a different mean.
    """
    first_size, second_size = sizes
    squared_norms = np.sum(scores**2, axis=1)
    first_sum_of_squares = labellings @ squared_norms
    second_sum_of_squares = squared_norms.sum() - first_sum_of_squares

    # The second group's sum is minus the first's, so both have the same squared norm.
    first_sums = labellings @ scores
    squared_norm_of_sum = np.sum(first_sums**2, axis=1)
    first_error = _squared_standard_error(first_sum_of_squares, squared_norm_of_sum, first_size)
    second_error = _squared_standard_error(second_sum_of_squares, squared_norm_of_sum, second_size)

    divisor = np.maximum(first_error + second_error, _MIN_SQUARED_ERROR)
    return np.asarray(_squared_distance_of_means(first_sums, sizes) / divisor)


def _squared_standard_error(sum_of_squares: Vector, squared_sum: Vector, size: int) -> Vector:
    """Return trace(S) / n for a group of ``size`` observations x, from sum |x|^2 and |sum x|^2."""
    squared_deviations = sum_of_squares - squared_sum / size
    degrees_of_freedom = max(1, size - 1)  # A group of one has no deviations; avoid 0 / 0.
    return squared_deviations / (size * degrees_of_freedom)


def _squared_distance_of_means(first_sums: Matrix, sizes: tuple[int, int]) -> Vector:
    """Return |m1 - m2|^2, the squared distance between the groups' means, for each labelling.

    Each row s of ``first_sums`` is the sum of the first group's observations. All observations
    sum to 0, so the second group's sum is -s, and m1 - m2 = s / n1 + s / n2.
    """
    first_size, second_size = sizes
    squared_sums = np.sum(first_sums**2, axis=1)
    return np.asarray(squared_sums * (1 / first_size + 1 / second_size) ** 2)


def _principal_scores(observations: Matrix) -> Matrix:
    """Return the PCA scores: the coordinates of the centred rows on their principal axes.

    The axis of most variance is the last column. The distances between rows are unchanged, and the
    result has no more columns than rows.
    """
    centred = observations - observations.mean(axis=0, dtype=np.float64)
    observation_count, feature_count = centred.shape
    if observation_count < feature_count:
        # With the SVD centred = U S V^T, the scores are U S. The Gram matrix is U S^2 U^T, and is
        # here smaller than the covariance matrix.
        eigenvalues, eigenvectors = np.linalg.eigh(centred @ centred.T)
        singular_values = np.sqrt(eigenvalues.clip(min=0))  # Rounding can make a 0 negative.
        return np.asarray(eigenvectors * singular_values)
    _, axes = np.linalg.eigh(centred.T @ centred)
    return np.asarray(centred @ axes)


def _scale_axes(scores: Matrix) -> Matrix:
    """Return PCA scores partly whitened, so that no one axis drowns the differences on the others.

    In pictures of faces, the axis of skin tone would do so. Column j is divided by
    sqrt(s_j + mean(s)), where s_j is its sum of squares. The ridge mean(s) keeps axes of little
    variance from being magnified as much as full whitening would.
    """
    sums_of_squares = np.sum(scores**2, axis=0)
    ridge = sums_of_squares.mean()
    tiny = np.finfo(float).tiny  # avoids 0 / 0 if all observations are equal
    return np.asarray(scores / np.sqrt(sums_of_squares + ridge + tiny))
