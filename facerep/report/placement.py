"""Lay the images out in a plane around the result: exact radii, and the best angles."""

import numpy as np
from numpy.typing import NDArray

from facerep.solvers.solution import Matrix, Vector

Places = NDArray[np.complex128]

_DIRECTIONS = np.exp(2j * np.pi * np.arange(120) / 120)
_SWEEPS = 3


def place(radii: Vector, cosines: Matrix) -> Places:
    """Choose the angles that keep the distances between the images best, in least squares."""
    true = np.sqrt((radii[:, None] ** 2 + radii**2 - 2 * np.outer(radii, radii) * cosines).clip(0))
    axes = np.linalg.eigh(cosines)[1]
    angles = np.arctan2(axes[:, -min(2, len(radii))], axes[:, -1])
    places = np.asarray(radii * np.exp(1j * angles), np.complex128)
    for _ in range(_SWEEPS):
        for index, radius in enumerate(radii):
            errors = np.abs(radius * _DIRECTIONS[:, None] - places) - true[index]
            errors[:, index] = 0
            places[index] = radius * _DIRECTIONS[np.argmin(np.square(errors).sum(axis=1))]
    return places


def make_room(
    places: Places, order: list[int], box: complex, most_turn: float
) -> dict[int, complex]:
    """Where pictures of size ``box`` fit without overlap, turned about the centre if need be."""
    turns = np.exp(1j * np.linspace(0, most_turn, 60)[:, None] * [1, -1]).ravel()
    taken: dict[int, complex] = {}
    for index in order:
        trials = places[index] * turns
        gaps = trials[:, None] - np.array([0, *taken.values()])
        free = ((np.abs(gaps.real) > box.real) | (np.abs(gaps.imag) > box.imag)).all(axis=1)
        if free.any():
            taken[index] = complex(trials[free.argmax()])
    return taken
