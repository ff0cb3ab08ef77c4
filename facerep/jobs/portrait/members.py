"""Before any pixel is read: the order of the faces, how much each counts, and their mean shape."""

import hashlib
import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from facerep.engine.workers import Workers
from facerep.faces.landmarks.typical import normalise_shape
from facerep.faces.photos import landmarks_of
from facerep.imaging.geometry import Shape
from facerep.io.sources.source import Source
from facerep.jobs.portrait.pose import fitted
from facerep.jobs.portrait.stages.belonging import SPREAD
from facerep.solvers.solution import Vector

_LEAST_TAU = 0.12  # in eye distances


def shuffled(workers: Workers, sources: Sequence[Source]) -> list[Source]:
    """An order that is as good as random, and follows from the photos alone.

    So neither their names nor the order in which they were given can change the picture.
    """
    shapes = zip(sources, landmarks_of(sources), strict=True)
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


def mean_shape(shapes: Sequence[Shape], typical: Shape, weights: Vector) -> Shape:
    """As with pixels: the geometric median decides who belongs, and those count by their weight."""
    near = fitted(shapes, typical)
    distances = np.abs(near - typical).mean(axis=1)
    tau = max(SPREAD * float(np.median(distances)), _LEAST_TAU)
    shares = weights * np.square(np.square(tau / np.maximum(distances, tau)))
    return normalise_shape(shares @ near / math.fsum(shares))


def _content(source: Source) -> bytes:
    return _digest(source.decode().pixels)


def _digest(array: np.ndarray) -> bytes:
    return hashlib.sha256(array.tobytes()).digest()
