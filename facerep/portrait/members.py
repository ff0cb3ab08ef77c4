"""Before any pixel is read: the order of the faces, how much each counts, and their mean shape."""

import hashlib
import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from facerep.align.frame import typical_shape
from facerep.align.geometry import Shape, fit
from facerep.align.given import shapes_of
from facerep.solvers.solution import Vector
from facerep.sources.source import Source
from facerep.stack.workers import Workers

TURNED = "its head is strongly turned, so it counts less"

# How far the nose lies aside, in eye distances: where a photo starts to count less, and least.
_TURNS = (0.25, 0.5)


def shuffled(workers: Workers, sources: Sequence[Source]) -> list[Source]:
    """An order that is as good as random, and follows from the photos alone.

    So neither their names nor the order in which they were given can change the picture.
    """
    shapes = zip(sources, shapes_of(sources), strict=True)
    keys = {source.name: _digest(shape) for source, shape in shapes}
    counts = Counter(keys.values())
    if tied := [source for source in sources if counts[keys[source.name]] > 1]:
        for source, key in zip(tied, workers.each(_content, tied), strict=True):
            keys[source.name] = key if isinstance(key, bytes) else b""
    return sorted(sources, key=lambda source: keys[source.name])


def sample_of(sources: Sequence[Source], weights: Mapping[str, float], count: int) -> list[Source]:
    """The first of `shuffled` sources; the heavier one is, the further back it may stand."""
    ranked = sorted(enumerate(sources, 1), key=lambda entry: entry[0] / weights[entry[1].name])
    return [source for _, source in ranked[:count]]


def frontality(shapes: Sequence[Shape]) -> Vector:
    """1 for a head that faces as most do, and less for one that the warp would stretch badly."""
    typical = typical_shape(shapes)
    depth = np.exp(-(np.abs(typical - 0.5j) ** 2) / 0.5)  # The middle of a face stands out.
    depth -= depth.mean()
    if len(typical) < 5 or len(shapes) < 3 or depth.std() < 0.05:
        return np.ones(len(shapes))
    turns = (_fitted(shapes, typical) - typical).real @ depth / (depth @ depth)
    least = 0.2 + 1.5 / len(shapes)  # Among a few, a stretched face is better than none.
    return np.asarray(np.interp(np.abs(turns), _TURNS, (1, least)))


def mean_shape(shapes: Sequence[Shape], weights: Vector) -> Shape:
    """As with pixels: the geometric median decides who belongs, and those count by their weight."""
    typical = typical_shape(shapes)
    fitted = _fitted(shapes, typical)
    distances = np.abs(fitted - typical).mean(axis=1)
    tau = max(2.5 * float(np.median(distances)), 0.12)
    shares = weights * (tau / np.maximum(distances, tau)) ** 4
    return typical_shape([shares @ fitted / math.fsum(shares)])


def _fitted(shapes: Sequence[Shape], typical: Shape) -> Shape:
    return np.array([fit(shape, typical)(shape) for shape in shapes])


def _content(source: Source) -> bytes:
    return _digest(source.decode().pixels)


def _digest(array: np.ndarray) -> bytes:
    return hashlib.sha256(array.tobytes()).digest()
