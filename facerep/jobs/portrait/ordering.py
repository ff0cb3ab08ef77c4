"""Put the faces in a reproducible order, and take a sample from its start.

The order is as good as random, but follows from the photos alone. So neither their names nor the
order in which they were given can change the picture.
"""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from facerep.engine.workers import Workers
from facerep.faces.photos import landmarks_of
from facerep.io.sources.source import Source


def order_by_content(workers: Workers, faces: Sequence[Source]) -> list[Source]:
    """Return the faces sorted by a hash of their landmarks.

    Faces that have the same landmarks are decoded, and sorted by a hash of their pixels instead.
    """
    shapes = landmarks_of(faces)
    hashes = {face.name: _hash_array(shape) for face, shape in zip(faces, shapes, strict=True)}
    hash_counts = Counter(hashes.values())
    tied_faces = [face for face in faces if hash_counts[hashes[face.name]] > 1]
    if tied_faces:
        results = workers.map_sources(_hash_pixels, tied_faces)
        for face, result in zip(tied_faces, results, strict=True):
            # An unreadable photo gives an error here. It is reported when it is blended.
            hashes[face.name] = result if isinstance(result, bytes) else b""
    return sorted(faces, key=lambda face: hashes[face.name])


def take_sample(faces: Sequence[Source], weights: Mapping[str, float], count: int) -> list[Source]:
    """Return ``count`` of the ``faces``, preferring those that come first or weigh more.

    Faces are ranked by their position divided by their weight, which ``weights`` gives by name. So
    the 10th face with a weight of 1 ranks like the 5th with a weight of 0.5.
    """
    priorities = {
        face.name: position / weights[face.name] for position, face in enumerate(faces, start=1)
    }
    return sorted(faces, key=lambda face: priorities[face.name])[:count]


def _hash_pixels(face: Source) -> bytes:
    return _hash_array(face.decode().pixels)


def _hash_array(array: np.ndarray) -> bytes:
    return hashlib.sha256(array.tobytes()).digest()
