"""The names of a transform's pictures, and of the files of their landmarks."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from facerep.faces.photos import face_name, landmarks_of, photo_of
from facerep.io.sources.source import Source
from facerep.jobs.transform.result import Transform
from facerep.support.text import fold_name


def file_name(photo: str, step: int, steps: int) -> str:
    """Without any folder, so that a name from a zip cannot leave the output's."""
    stem = os.path.splitext(re.split(r"[/\\]", photo)[-1])[0]
    return f"{stem}_{step + 1:0{max(2, len(str(steps)))}}.png" if steps > 1 else f"{stem}.png"


def stand_in(name: str, result: Transform) -> Source:
    """The result's landmarks and size, without its pixels."""
    blank = np.broadcast_to(np.uint8(0), result.size[::-1])
    return Source(name, pixels=blank, landmarks=result.landmarks @ np.array([1, 1j]))


def beside(faces: Sequence[Source], results: Sequence[Source]) -> list[Source]:
    """Each face of each result, under a name that none of ``faces`` has."""
    taken, points, named = {_stem(face.name) for face in faces}, len(landmarks_of(faces)[0]), []
    for result, whole in zip(results, landmarks_of(results), strict=True):
        name = f"transformed/{result.name}" if _stem(result.name) in taken else result.name
        for number, shape in enumerate(whole.reshape(-1, points), start=1):
            numbered = face_name(name, number) if len(whole) > points else name
            named.append(replace(result, name=numbered, landmarks=shape))
    return named


def _stem(name: str) -> str:
    return fold_name(os.path.splitext(photo_of(name))[0])
