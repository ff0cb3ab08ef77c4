"""Search a photo for faces: cheaply for the first, and then for its company."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from facerep.faces.candidates import Candidate
from facerep.faces.detection.closeup import Sighting, examine, marked
from facerep.faces.detection.detectors import (
    WINDOW,
    Box,
    Detector,
    Region,
    proposals,
    quick,
    thorough,
)
from facerep.faces.detection.photo import Photo
from facerep.faces.detection.room import Room
from facerep.imaging.geometry import rms_radius
from facerep.io.sources.source import Source

_UPRIGHT, _SIDEWAYS, _TURNED = (1,), (1j, -1j), (1j, -1j, -1)
# Pixels across the smallest face that the quick detector is asked for, and the network.
_TINY, _SMALL = 40, 56


class _Look(NamedTuple):
    detector: Detector
    turns: Sequence[complex]
    area: float
    """The most pixels to search, which sets the time that it takes."""
    share: float = 0
    """The smallest face to look for, as a share of the width of the largest."""


# Tried in this order until one finds a face. Until the network has had its say, only a sure one.
_FIRST = (
    _Look(quick, _UPRIGHT, 60e3),
    _Look(quick, _UPRIGHT, 250e3),
    _Look(quick, _TURNED, 110e3),
    _Look(thorough, _UPRIGHT, 110e3),
    _Look(quick, _UPRIGHT + _TURNED, 1e6),
    _Look(thorough, _TURNED, 70e3),
    _Look(thorough, _UPRIGHT, 300e3),
    _Look(quick, _UPRIGHT + _TURNED, 4e6),
    _Look(quick, _UPRIGHT + _SIDEWAYS, 16e6),
)
# All of these follow, so that a face is not taken for the largest because it is the easiest.
_COMPANY = (
    _Look(quick, _UPRIGHT, 4e6, 0.5),
    _Look(quick, _TURNED, 1e6, 0.65),
    _Look(thorough, _UPRIGHT, 400e3, 0.9),
)
# One person may stand well behind the largest face. Faces that are smaller still cost the most.
_NEARBY = (
    _Look(quick, _UPRIGHT, 8e6, 0.2),
    _Look(quick, _TURNED, 1e6, 0.65),
    _Look(thorough, _UPRIGHT, 400e3, 0.7),
)
_EVERYONE = (
    _Look(quick, _UPRIGHT, 16e6),
    _Look(quick, _TURNED, 2e6),
    _Look(thorough, _UPRIGHT, 2e6),
)


def detect_faces(
    source: Source, *, everyone: bool = False, nearby: bool = False
) -> list[Candidate]:
    """The 68 landmarks of each face seen, the largest first.

    Small faces beside a large one are sought for ``nearby``, and the smallest for ``everyone``.
    """
    photo = Photo(source)
    if not (faces := _first(photo)):
        return []
    boxes = [face.box for face in faces]
    least = {
        look: max(_smallest(photo, look), look.share * max(abs(box.side) for box in boxes))
        for look in (_EVERYONE if everyone else _NEARBY if nearby else _COMPANY)
    }
    room = Room(photo, boxes, min(least.values()))
    for look, smallest in least.items():
        faces = _seen(photo, room.regions(smallest), look, faces)
    return sorted((marked(photo, face) for face in faces), key=lambda face: -rms_radius(face.shape))


def _first(photo: Photo) -> list[Sighting]:
    faces, finest = list[Sighting](), dict[tuple[Detector, complex], float]()
    for look in _FIRST:
        # A small photo makes some looks much the same as earlier ones.
        smallest = _smallest(photo, look)
        turns = [t for t in look.turns if smallest < 0.8 * finest.get((look.detector, t), math.inf)]
        finest |= {(look.detector, turn): smallest for turn in turns}
        whole = Region(-0.5 - 0.5j, complex(*photo.size), smallest)
        faces = _seen(photo, [whole], look._replace(turns=turns), faces)
        if any(face.sure or (thorough, 1) in finest for face in faces):
            break
    return faces


def _smallest(photo: Photo, look: _Look) -> float:
    """The width of the smallest face that a look can afford. A thumbnail is enlarged."""
    least = min(_TINY if look.detector is quick else _SMALL, min(photo.size) / 2)
    return max(WINDOW * math.sqrt(photo.area / look.area), least)


def _seen(
    photo: Photo, regions: Sequence[Region], look: _Look, faces: list[Sighting]
) -> list[Sighting]:
    """``faces`` and any others that the look finds. Of two in one place, the better stays."""
    found, settled = list(faces), [face.box for face in faces if face.sure]
    for region, turn in product(regions, look.turns):
        for score, box in proposals(photo, region, look.detector, turn):
            if _is_new(box, settled) and (face := examine(photo, box, score)):
                settled.append(face.box)
                found.append(face)
    kept: list[Sighting] = []
    for face in sorted(found, key=lambda face: -face.merit):
        if _is_new(face.box, [better.box for better in kept]):
            kept.append(face)
    return kept


def _is_new(box: Box, known: Sequence[Box]) -> bool:
    """Whether it is none of the ``known`` faces, nor a part of one."""
    return all(
        abs(box.centre - centre) > abs(side) / 2 or abs(box.side) > 2.5 * abs(side)
        for centre, side in known
    )
