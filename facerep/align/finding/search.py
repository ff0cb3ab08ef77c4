"""Search a photo for faces: cheaply for the first, and then for its company."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from facerep.align.choice import Candidate
from facerep.align.finding.closeup import box_of, examine, marked
from facerep.align.finding.detectors import (
    WINDOW,
    Box,
    Detector,
    Region,
    proposals,
    quick,
    thorough,
)
from facerep.align.finding.photo import Photo
from facerep.align.finding.room import room
from facerep.align.geometry import Shape, spread
from facerep.sources.source import Source

_UPRIGHT, _SIDEWAYS, _TURNED = (1,), (1j, -1j), (1j, -1j, -1)
# Pixels across the smallest face that each detector is asked for.
_SMALLEST: dict[Detector, float] = {quick: 40, thorough: 56}


class _Look(NamedTuple):
    detector: Detector
    turns: Sequence[complex]
    area: float
    """The most pixels to search, which sets the time that it takes."""
    share: float = 0
    """The smallest face to look for, as a share of the width of the largest."""


# Tried in this order, until one finds a face.
_FIRST = (
    _Look(quick, _UPRIGHT, 60e3),
    _Look(quick, _UPRIGHT, 250e3),
    _Look(quick, _TURNED, 110e3),
    _Look(thorough, _UPRIGHT, 110e3),
    _Look(quick, _UPRIGHT + _TURNED, 1e6),
    _Look(thorough, _TURNED, 70e3),
    _Look(thorough, _UPRIGHT, 400e3),
    _Look(quick, _UPRIGHT + _TURNED, 4e6),
    _Look(quick, _UPRIGHT + _SIDEWAYS, 16e6),
)
# All of these follow, so that a face is not taken for the largest because it is the easiest.
_COMPANY = (
    _Look(quick, _UPRIGHT, 4e6, 0.5),
    _Look(quick, _TURNED, 1e6, 0.6),
    _Look(thorough, _UPRIGHT, 400e3, 0.8),
)
_EVERYONE = (
    _Look(quick, _UPRIGHT, 16e6),
    _Look(quick, _TURNED, 2e6),
    _Look(thorough, _UPRIGHT, 2e6),
)


def detect(source: Source, *, everyone: bool = False) -> list[Candidate]:
    """The 68 landmarks of each face seen, the largest first.

    Small faces beside a large one are sought only for ``everyone``.
    """
    photo, faces = Photo(source), list[Shape]()
    for look, smallest in _first_looks(photo):
        whole = Region(-0.5 - 0.5j, complex(*photo.size), smallest)
        if faces := _seen(photo, [whole], look, faces):
            break
    else:
        return []
    boxes = [box_of(face) for face in faces]
    least = {
        look: max(_smallest(photo, look), look.share * abs(boxes[0].side))
        for look in (_EVERYONE if everyone else _COMPANY)
    }
    regions = room(photo, boxes, min(least.values()))
    for look, smallest in least.items():
        coarser = [each._replace(smallest=max(each.smallest, smallest)) for each in regions]
        faces = _seen(photo, coarser, look, faces)
    return sorted((marked(photo, face) for face in faces), key=lambda face: -spread(face.shape))


def _first_looks(photo: Photo) -> Iterator[tuple[_Look, float]]:
    """Leave out the looks that a small photo makes the same as earlier ones."""
    tried = set()
    for look in _FIRST:
        smallest = _smallest(photo, look)
        turns = [turn for turn in look.turns if (look.detector, turn, smallest) not in tried]
        tried |= {(look.detector, turn, smallest) for turn in turns}
        yield look._replace(turns=turns), smallest


def _smallest(photo: Photo, look: _Look) -> float:
    """The width of the smallest face that a look can afford. A thumbnail is enlarged."""
    least = min(_SMALLEST[look.detector], min(photo.size) / 2)
    return max(WINDOW * math.sqrt(photo.area / look.area), least)


def _seen(photo: Photo, regions: Sequence[Region], look: _Look, faces: list[Shape]) -> list[Shape]:
    """``faces`` and any others that the look finds, the largest first."""
    found, boxes = list(faces), [box_of(face) for face in faces]
    for region in regions:
        for turn in look.turns:
            for score, box in proposals(photo, region, look.detector, turn):
                if _is_new(box, boxes) and (face := examine(photo, box, score)) is not None:
                    boxes.append(box_of(face))
                    found.append(face)
    found.sort(key=spread, reverse=True)
    boxes = [box_of(face) for face in found]
    return [face for index, face in enumerate(found) if _is_new(boxes[index], boxes[:index])]


def _is_new(box: Box, known: Sequence[Box]) -> bool:
    """Whether it is none of the ``known`` faces, nor a part of one."""
    return all(
        abs(box.centre - centre) > abs(side) / 2 or abs(box.side) > 2 * abs(side)
        for centre, side in known
    )
