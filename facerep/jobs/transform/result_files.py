"""Name the files of a transform's results: their pictures, and their saved landmarks.

A *step* is the index of an amount. A *placeholder* is a `Source` with the name, size and landmarks
of a result but no pixels, so that landmarks can be saved at the end without holding every picture.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from facerep.faces.photos import face_name, landmarks_of, photo_name_of
from facerep.io.sources.source import Source
from facerep.jobs.transform.arguments import xy_to_shape
from facerep.jobs.transform.result import Transform
from facerep.support.text import fold_name

_MIN_STEP_DIGITS = 2  # a step's number is padded with zeros, so that the files sort in order


def result_file_name(photo_name: str, step: int, step_count: int) -> str:
    """Return a name such as "me_01.png" for step 0, or "me.png" if there is only one step.

    Any folders in ``photo_name`` are dropped, so that a name from a zip cannot lead out of the
    output folder.
    """
    base_name = re.split(r"[/\\]", photo_name)[-1]
    stem = os.path.splitext(base_name)[0]
    if step_count == 1:
        return f"{stem}.png"
    digits = max(_MIN_STEP_DIGITS, len(str(step_count)))
    return f"{stem}_{step + 1:0{digits}}.png"


def result_placeholder(name: str, result: Transform) -> Source:
    """Return a source with the size and landmarks of ``result``, whose pixels take no memory."""
    width, height = result.size
    blank = np.broadcast_to(np.uint8(0), (height, width))
    return Source(name, pixels=blank, landmarks=xy_to_shape(result.landmarks))


def name_result_faces(
    placeholders: Sequence[Source], input_faces: Sequence[Source]
) -> list[Source]:
    """Return a source for each face of each result, with the name to save its landmarks under.

    That is normally the result's own name, such as "me.png". It becomes "transformed/me.png" if
    one of ``input_faces`` would have the same landmark file, as "me.jpg" would. If a result has
    several faces, they are numbered: "me.png#1", "me.png#2" and so on.
    """
    taken_stems = {_comparable_stem(face.name) for face in input_faces}
    landmarks_per_face = len(landmarks_of(input_faces)[0])
    result_faces = []
    for result, all_landmarks in zip(placeholders, landmarks_of(placeholders), strict=True):
        result_name = result.name
        if _comparable_stem(result_name) in taken_stems:
            result_name = f"transformed/{result_name}"
        # A result holds the landmarks of its faces one after another.
        shapes = all_landmarks.reshape(-1, landmarks_per_face)
        for number, shape in enumerate(shapes, start=1):
            name = face_name(result_name, number) if len(shapes) > 1 else result_name
            result_faces.append(replace(result, name=name, landmarks=shape))
    return result_faces


def _comparable_stem(name: str) -> str:
    """Return a key for comparing names, such as "me" for the face "Me.jpg#2"."""
    stem = os.path.splitext(photo_name_of(name))[0]
    return fold_name(stem)
