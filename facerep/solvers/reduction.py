"""From the distances between p points, p points in fewer than p dimensions that lie the same."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from facerep.solvers.solution import EPSILON, Matrix, Vector


@dataclass(frozen=True, eq=False)
class Embedding:
    points: Matrix
    squares: Matrix
    """The exact squared distances."""
    blur: float
    """How far a squared distance among ``points`` may be from the true one."""

    def select(self, keep: NDArray[np.bool_]) -> "Embedding":
        if keep.all():
            return self
        return replace(self, points=self.points[keep], squares=self.squares[np.ix_(keep, keep)])

    def error(self, weights: Vector, distances: Vector) -> float:
        """What the blur may add to a gap. Repeated points are repeated exactly, and add none."""
        apart = distances > 0
        return 2 * float(weights[apart] @ (self.blur / distances[apart]).clip(0, self.blur**0.5))


def embed(squares: Matrix) -> Embedding:
    """Factor the Gram matrix of the distinct points, as seen from the most central one."""
    distinct, copy_of = np.unique(np.argmax(squares == 0, axis=1), return_inverse=True)
    centre = np.argmin(squares[distinct].sum(axis=1))
    others = np.delete(distinct, centre)
    radii = squares[others, distinct[centre]]
    gram = (radii[:, None] + radii - squares[np.ix_(others, others)]) / 2
    factor = _factor(gram) if len(others) else np.zeros((0, 1))
    points = np.insert(factor, centre, 0.0, axis=0)[copy_of]
    return Embedding(points, squares, 4 * EPSILON * float(radii.sum()))


def _factor(gram: Matrix) -> Matrix:
    """A matrix F with F @ F.T = gram. Cholesky's is ten times as fast, but needs full rank."""
    with suppress(np.linalg.LinAlgError):
        factor = np.linalg.cholesky(gram)
        # A pivot of mere rounding would lift points that lie on a line off it.
        if (np.diag(factor) ** 2 > 8 * len(gram) * EPSILON * np.diag(gram)).all():
            return np.asarray(factor)
    values, vectors = np.linalg.eigh(gram)
    real = values > (len(gram) + 4) * EPSILON * values[-1]
    return np.asarray(vectors[:, real] * np.sqrt(values[real]))
