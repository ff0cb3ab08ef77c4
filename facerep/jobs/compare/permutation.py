"""A permutation test of whether two groups have the same mean, however their spreads differ."""

from collections.abc import Sequence
from math import comb
from typing import NamedTuple

import numpy as np

from facerep.solvers.solution import Matrix, Vector

PERMUTATIONS = 4999

_MOST_AXES = 40
_BATCH = 500  # shuffles
_SEED = 2022
_TIE = 1e-6  # Statistics this near are one dealing, summed in another order.


class Outcome(NamedTuple):
    distance: float
    """RMS between the two means."""
    p_value: float
    chance_distance: float
    """The median distance of the shuffles."""


def permutation_test(first: Matrix, second: Matrix, shuffles: int = PERMUTATIONS) -> Outcome:
    """How often shuffled labels put the means as far apart, for their error, as the true ones."""
    sizes, width = (len(first), len(second)), first.shape[1]
    scores = _principal_scores(np.concatenate([first, second]))
    leading = _whitened(scores[:, -_MOST_AXES:])
    truth = np.repeat([1.0, 0.0], sizes)[None]
    generator = np.random.default_rng(_SEED)
    distances, statistics = [], []
    for start in range(0, 1 + shuffles, _BATCH):
        dealt = generator.permuted(truth.repeat(min(_BATCH, 1 + shuffles - start), 0), axis=1)
        if not start:
            dealt[0] = truth
        distances.append(np.sqrt(_apart(dealt @ scores, sizes) / width))
        statistics.append(_studentised(dealt, leading, sizes))
    distance, statistic = np.concatenate(distances), np.concatenate(statistics)
    p_value = max(float(np.mean(statistic >= statistic[0] * (1 - _TIE))), least_p(sizes, shuffles))
    return Outcome(float(distance[0]), p_value, float(np.median(distance[1:])))


def least_p(sizes: tuple[int, int], shuffles: int = PERMUTATIONS) -> float:
    """The lowest p that groups of these sizes can give. One photo shows no spread to judge by."""
    if min(sizes) < 2:
        return 1.0
    as_extreme = 2 if sizes[0] == sizes[1] else 1  # Equal groups may swap their labels.
    return max(as_extreme / comb(sum(sizes), sizes[0]), 1 / (1 + shuffles))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's adjustment: the chance that any one falls below a level by luck is that level."""
    order = np.argsort(p_values, kind="stable")
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    return list(map(float, np.maximum.accumulate(scaled).clip(max=1)[np.argsort(order)]))


def _studentised(dealt: Matrix, rows: Matrix, sizes: tuple[int, int]) -> Vector:
    """|mean1 - mean2|^2 / (trace(S1) / n1 + trace(S2) / n2), for each dealing of centred rows.

    Without the divisor, a small group that merely varies more would pass for a different one.
    """
    sums, squares = dealt @ rows, np.sum(rows**2, axis=1)
    own, summed = dealt @ squares, np.sum(sums**2, axis=1)
    error = sum(
        (total - summed / n) / (n * max(1, n - 1))
        for total, n in zip((own, squares.sum() - own), sizes, strict=True)
    )
    # Groups of copies have no error but rounding's.
    return np.asarray(_apart(sums, sizes) / np.maximum(error, _TIE))


def _apart(sums: Matrix, sizes: tuple[int, int]) -> Vector:
    """The squared distance of the means. The rows are centred, so one group's sum tells both."""
    return np.asarray(np.sum(sums**2, axis=1) * (1 / sizes[0] + 1 / sizes[1]) ** 2)


def _principal_scores(rows: Matrix) -> Matrix:
    """The same distances in no more columns than rows, centred, with the widest axis last."""
    centred = rows - rows.mean(axis=0, dtype=np.float64)
    if len(centred) < centred.shape[1]:
        values, vectors = np.linalg.eigh(centred @ centred.T)
        return np.asarray(vectors * np.sqrt(values.clip(0)))
    return np.asarray(centred @ np.linalg.eigh(centred.T @ centred)[1])


def _whitened(scores: Matrix) -> Matrix:
    """Each axis scaled down by its spread and a ridge, lest skin tone drown all the others."""
    spreads = np.sum(scores**2, axis=0)
    return np.asarray(scores / np.sqrt(spreads + spreads.mean() + np.finfo(float).tiny))
