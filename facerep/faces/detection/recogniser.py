"""dlib's recognition model, a residual network that describes a face by 128 numbers."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import dlib
import numpy as np

from facerep.faces.detection.layers import (
    Layer,
    centred,
    convolution,
    convolved,
    integers,
    sections,
    tensor,
)
from facerep.faces.detection.models import model_file
from facerep.imaging.geometry import Shape, rms_radius
from facerep.io.images.pixels import Pixels, convert_depth
from facerep.io.sources.source import Source

_SPREAD = 60  # of the landmarks, in pixels: more than the model looks at
# Each stage's filters and blocks. All but the first begin by halving the picture.
_STAGES = ((32, 3), (64, 4), (128, 3), (256, 3), (256, 1))


class _Network(NamedTuple):
    stem: Layer
    blocks: list[tuple[Layer, Layer]]
    projection: Pixels


def chips(photo: Source, shapes: Sequence[Shape]) -> list[Pixels]:
    """Each face as the model takes it: upright, in colour, and 150 pixels square."""
    picture = photo.decode(reduction=min(map(rms_radius, shapes)) / _SPREAD)
    pixels, step = np.atleast_3d(convert_depth(picture.pixels, np.uint8)), picture.reduction
    colour = np.array(np.broadcast_to(pixels, (*pixels.shape[:2], 3)), order="C")
    cut = []
    for shape in shapes:
        places = (shape - (step - 1) * (0.5 + 0.5j)) / step
        points = [dlib.point(round(place.real), round(place.imag)) for place in places]
        cut.append(dlib.get_face_chip(colour, dlib.full_object_detection(dlib.rectangle(), points)))
    return cut


def description(chip: Pixels) -> Pixels:
    stem, blocks, projection = _network()
    values = _pooled(convolved(centred(chip), stem), 3, np.maximum).clip(min=0)
    for first, second in blocks:
        change = convolved(convolved(values, first).clip(min=0), second)
        if first.stride > 1:
            values = _pooled(values, 2, np.add) / 4
            values = np.pad(values, [(0, 0), (0, 0), (0, change.shape[2] - values.shape[2])])
        values[: len(change), : len(change)] += change
        np.maximum(values, 0, out=values)
    return np.asarray(values.mean(axis=(0, 1)) @ projection)


def _pooled(values: Pixels, side: int, join: np.ufunc) -> Pixels:
    """Each window of that side, two apart, as one value."""
    for _ in range(2):
        stop = len(values) - side + 1
        values = join.reduce([values[start : start + stop : 2] for start in range(side)])
        values = values.swapaxes(0, 1)
    return values


@cache
def _network() -> _Network:
    content = model_file("dlib_face_recognition_resnet_model_v1.dat").read_bytes()
    plan = [(_STAGES[0][0], 7, 2)]
    for stage, (filters, count) in enumerate(_STAGES):
        plan += [(filters, 3, 2 if stage and not index else 1) for index in range(2 * count)]
    files = zip(sections(content, b"con_4"), sections(content, b"affine_"), plan, strict=True)
    stem, *rest = (
        convolution(file, *form).scaled(*np.split(tensor(norm), 2)) for file, norm, form in files
    )
    (last,) = sections(content, b"fc_2")
    outputs, inputs = integers(last, 2)
    blocks = list(zip(rest[::2], rest[1::2], strict=True))
    return _Network(stem, blocks, tensor(last).reshape(inputs, outputs))
