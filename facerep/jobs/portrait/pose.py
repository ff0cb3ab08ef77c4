"""How far heads are turned, and the mirror that makes opposite views one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from facerep.engine.workers import Workers
from facerep.faces.collect import typical_shape_of_faces
from facerep.faces.landmarks.anatomy import face_outline, mirror_order
from facerep.faces.photos import landmarks_of, upright_size
from facerep.imaging.geometry import Shape, Similarity, fit_similarity
from facerep.io.images.decode import DecodedImage
from facerep.io.sources.source import Source
from facerep.solvers.solution import Vector

# Turns. A sitter who looks ahead has under 0.1, and a three-quarter view about 0.75.
_AHEAD, _ASIDE = 0.1, 0.35
_STRETCHED = (0.5, 0.75)  # from the set's own turn: where a photo starts to count less, and least
_LEAST, _LEAST_PHOTOS = 0.2, 1.5  # Among a few, a stretched face is better than none.
_CHIN = 1.83  # eye distances below the eyes, from the front
_AXIS = 1.4  # The head's axis lies this many times as far aside as the middle of its jaw.


def turns(shapes: Sequence[Shape], typical: Shape) -> Vector:
    """How far each face's points lie aside from the middle of its two sides, for its height."""
    upright = fitted(shapes, typical)
    x, height = upright.real, np.maximum(upright.imag.std(axis=1), typical.std() / 2)
    return np.asarray((x.mean(axis=1) - (x.min(axis=1) + x.max(axis=1)) / 2) / height)


def fitted(shapes: Sequence[Shape], typical: Shape) -> Shape:
    return np.array([fit_similarity(shape, typical)(shape) for shape in shapes])


def frontality(shapes: Sequence[Shape], typical: Shape) -> Vector:
    """1 for a head that faces as most do, and less for one that the warp would stretch badly."""
    usual = turns([typical], typical)
    away = np.abs(turns(shapes, typical) - usual + usual.clip(-_AHEAD, _AHEAD))
    least = min(1, _LEAST + _LEAST_PHOTOS / len(shapes))
    return np.asarray(np.interp(away, _STRETCHED, (1, least)))


def is_turned(shape: Shape) -> bool:
    return bool(abs(turns([shape], shape)) > _ASIDE)


def to_head(typical: Shape) -> Similarity:
    """From between the eyes to the head's axis, in the eye distances of a view from the front.

    A turn brings the eyes together and moves them aside, but leaves the face's height.
    """
    share = np.interp(abs(turns([typical], typical).item()), (_ASIDE / 2, 2 * _ASIDE), (0, 1))
    outline = face_outline(typical)
    scale = 1 + share * (min(1, _CHIN / outline.imag.max()) - 1)
    axis = share * _AXIS * (outline.real.min() + outline.real.max()) / 2
    return Similarity(complex(scale), complex(-scale * axis))


@dataclass(frozen=True, slots=True, eq=False)
class Mirrored(Source):
    def decode(self, *, reduction: float = 1, gray: bool = False) -> DecodedImage:
        picture = Source.decode(self, reduction=reduction, gray=gray)
        return replace(picture, pixels=np.ascontiguousarray(picture.pixels[:, ::-1]))


def facing_one_way(
    workers: Workers, faces: list[Source], typical: Shape
) -> tuple[list[Source], Shape]:
    """The faces and their typical shape. If most are turned well aside, the fewer are mirrored."""
    turn = turns(shapes := landmarks_of(faces), typical)
    sides = sorted((turn > _AHEAD, turn < -_AHEAD), key=np.count_nonzero)
    if np.median(np.abs(turn)) < _ASIDE or not sides[0].any():
        return faces, typical
    # Opposite turns cancel, which leaves a shape that tells each point's twin.
    near = fitted(shapes, typical)
    shares = np.sum([side / abs(turn[side].sum()) for side in sides], axis=0)
    if (order := mirror_order(shares @ near)) is None:
        return faces, typical
    fewer = [face for face, flip in zip(faces, sides[0], strict=True) if flip]
    flipped = dict(zip(fewer, workers.each(partial(_mirrored, order), fewer), strict=True))
    facing = [one if isinstance(one := flipped.get(face), Source) else face for face in faces]
    return facing, typical_shape_of_faces(facing)


def _mirrored(order: NDArray[np.intp], face: Source) -> Source:
    shape = upright_size(face)[0] - 1 - landmarks_of([face])[0].conj()[order]
    return Mirrored(face.name, face.path, face.member, face.pixels, shape)
