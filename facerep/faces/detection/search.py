"""Search a photo for faces: as cheaply as possible for a first one, and then for the others.

The search is a series of scans. A *scan* runs one detector (the quick HOG detector, or the slower
CNN) at some rotations, on the photo reduced to a budget of pixels. A larger budget finds smaller
faces and takes longer. A proposal that passes verification becomes a *sighting*: rough landmarks
with their evidence. It is *certain* if both detectors clearly see a face there.

A `FaceBox` has a ``centre``, and a complex ``side``: the face's width and rotation, in polar form.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from facerep.faces.candidates import Candidate
from facerep.faces.detection.detectors import (
    DETECTOR_WINDOW,
    Detector,
    FaceBox,
    SearchRegion,
    detect_with_cnn,
    detect_with_hog,
    propose_faces,
)
from facerep.faces.detection.predictor import precise_landmarks
from facerep.faces.detection.pyramid import GrayPyramid
from facerep.faces.detection.regions import map_face_widths, search_regions
from facerep.faces.detection.verification import Sighting, verify_proposal
from facerep.imaging.geometry import rms_radius
from facerep.io.sources.source import Source

_DOUBTFUL_NOTE = "its landmarks may be wrong; the face seems to be in profile or mostly hidden"

# Sets of quarter turns, each turn as a complex number of modulus 1.
_UPRIGHT = (1,)
_SIDEWAYS = (1j, -1j)
_NOT_UPRIGHT = (1j, -1j, -1)

# The width of the smallest face that each detector is asked for, in photo pixels.
_MIN_HOG_FACE_WIDTH = 40
_MIN_CNN_FACE_WIDTH = 56
# A scan repeats an earlier one only to reach faces narrower than this fraction of that one's limit.
_RESCAN_WIDTH_RATIO = 0.8
# A box that is this many times as wide as a known face is another face, even in the same place.
_DISTINCT_WIDTH_RATIO = 2.5


class _FaceScan(NamedTuple):
    """One run of a detector over the photo."""

    detector: Detector
    rotations: Sequence[complex]
    max_pixels: float
    """The photo is reduced to this many pixels, which sets the time that the scan takes."""
    min_relative_width: float = 0
    """The smallest face to look for, as a fraction of the width of the largest one found first."""


# These are tried in order, until one finds a face.
_FIRST_FACE_SCANS = (
    _FaceScan(detect_with_hog, _UPRIGHT, max_pixels=60e3),
    _FaceScan(detect_with_hog, _UPRIGHT, max_pixels=250e3),
    _FaceScan(detect_with_hog, _NOT_UPRIGHT, max_pixels=110e3),
    _FaceScan(detect_with_cnn, _UPRIGHT, max_pixels=110e3),
    _FaceScan(detect_with_hog, _UPRIGHT + _NOT_UPRIGHT, max_pixels=1e6),
    _FaceScan(detect_with_cnn, _NOT_UPRIGHT, max_pixels=70e3),
    _FaceScan(detect_with_cnn, _UPRIGHT, max_pixels=300e3),
    _FaceScan(detect_with_hog, _UPRIGHT + _NOT_UPRIGHT, max_pixels=4e6),
    _FaceScan(detect_with_hog, _UPRIGHT + _SIDEWAYS, max_pixels=16e6),
)
# By default all of these follow, so that the easiest face is not mistaken for the largest.
_LARGE_FACE_SCANS = (
    _FaceScan(detect_with_hog, _UPRIGHT, max_pixels=4e6, min_relative_width=0.5),
    _FaceScan(detect_with_hog, _NOT_UPRIGHT, max_pixels=1e6, min_relative_width=0.65),
    _FaceScan(detect_with_cnn, _UPRIGHT, max_pixels=400e3, min_relative_width=0.9),
)
# These follow instead to find a person who may stand well behind the largest face. They still
# leave out the smallest faces, which cost the most.
_NEARBY_FACE_SCANS = (
    _FaceScan(detect_with_hog, _UPRIGHT, max_pixels=8e6, min_relative_width=0.2),
    _FaceScan(detect_with_hog, _NOT_UPRIGHT, max_pixels=1e6, min_relative_width=0.65),
    _FaceScan(detect_with_cnn, _UPRIGHT, max_pixels=400e3, min_relative_width=0.7),
)
# These follow instead to find every face, however small it is beside the largest.
_EVERY_FACE_SCANS = (
    _FaceScan(detect_with_hog, _UPRIGHT, max_pixels=16e6),
    _FaceScan(detect_with_hog, _NOT_UPRIGHT, max_pixels=2e6),
    _FaceScan(detect_with_cnn, _UPRIGHT, max_pixels=2e6),
)


def detect_faces(
    source: Source, *, everyone: bool = False, nearby: bool = False
) -> list[Candidate]:
    """Return the faces in a photo, each with its 68 landmarks, the largest first.

    By default, only faces of about half the width of the largest or more are sought. ``nearby``
    extends the search to a fifth of that width, and ``everyone`` to the smallest faces.
    """
    photo = GrayPyramid(source)
    sightings = _find_first_faces(photo)
    if not sightings:
        return []

    if everyone:
        further_scans = _EVERY_FACE_SCANS
    elif nearby:
        further_scans = _NEARBY_FACE_SCANS
    else:
        further_scans = _LARGE_FACE_SCANS
    sightings = _add_further_faces(photo, sightings, further_scans)

    faces = [_place_landmarks(photo, sighting) for sighting in sightings]
    return sorted(faces, key=lambda face: -rms_radius(face.shape))


def _find_first_faces(photo: GrayPyramid) -> list[Sighting]:
    """Scan the whole photo with increasing effort, and stop as soon as a face is found.

    A certain sighting stops the search at once. An uncertain one does so only if the CNN has had a
    scan by then, since it may find a better face that the HOG detector has missed.
    """
    sightings: list[Sighting] = []
    # The width of the smallest face that each detector has looked for, at each rotation.
    scanned_widths: dict[tuple[Detector, complex], float] = {}
    for scan in _FIRST_FACE_SCANS:
        min_width = _min_affordable_width(photo, scan)

        # Skip a rotation at which this detector has already looked for faces about as small. That
        # happens in a small photo, where a larger budget of pixels reaches no smaller faces.
        rotations = []
        for rotation in scan.rotations:
            scanned_width = scanned_widths.get((scan.detector, rotation), math.inf)
            if min_width < _RESCAN_WIDTH_RATIO * scanned_width:
                rotations.append(rotation)
                scanned_widths[scan.detector, rotation] = min_width

        photo_corner = -0.5 - 0.5j  # half a pixel before the first pixel's centre
        whole_photo = SearchRegion(
            top_left=photo_corner, size=complex(*photo.size), min_face_width=min_width
        )
        remaining_scan = scan._replace(rotations=rotations)
        sightings = _run_scan(photo, remaining_scan, regions=[whole_photo], known=sightings)

        cnn_has_run = any(detector is detect_with_cnn for detector, _ in scanned_widths)
        is_certain = any(sighting.is_certain for sighting in sightings)
        if is_certain or (sightings and cnn_has_run):
            break
    return sightings


def _add_further_faces(
    photo: GrayPyramid, sightings: list[Sighting], scans: Sequence[_FaceScan]
) -> list[Sighting]:
    """Return ``sightings``, and the further faces that ``scans`` find beside them.

    Each scan looks for faces down to its own fraction, ``min_relative_width``, of the largest known
    face's width, as far as its budget allows. Plain backdrops and known heads are skipped.
    """
    boxes = [sighting.box for sighting in sightings]
    largest_width = max(abs(box.side) for box in boxes)
    min_widths = [
        max(_min_affordable_width(photo, scan), scan.min_relative_width * largest_width)
        for scan in scans
    ]
    # This map says how wide a further face could be at each place. One map serves all the scans.
    width_map = map_face_widths(photo, known_faces=boxes, min_face_width=min(min_widths))
    for scan, min_width in zip(scans, min_widths, strict=True):
        regions = search_regions(width_map, min_width)  # rectangles with room for such a face
        sightings = _run_scan(photo, scan, regions, known=sightings)
    return sightings


def _min_affordable_width(photo: GrayPyramid, scan: _FaceScan) -> float:
    """Return the width, in photo pixels, of the smallest face that a scan's budget can reach."""
    # The photo is reduced to the budget, and a face must then still fill the detector's window.
    reduction = math.sqrt(photo.area / scan.max_pixels)
    min_width_in_budget = DETECTOR_WINDOW * reduction

    # However large the budget, each detector has a smallest width that it is asked for. In a tiny
    # photo it is still asked for a face of half the shorter side.
    is_hog = scan.detector is detect_with_hog
    usual_min_width = _MIN_HOG_FACE_WIDTH if is_hog else _MIN_CNN_FACE_WIDTH
    half_shorter_side = min(photo.size) / 2
    return max(min_width_in_budget, min(usual_min_width, half_shorter_side))


def _run_scan(
    photo: GrayPyramid, scan: _FaceScan, regions: Sequence[SearchRegion], known: list[Sighting]
) -> list[Sighting]:
    """Return the ``known`` sightings and any that the scan adds in ``regions``, one for each face.

    A known face that is not certain may be sighted again, and the better sighting then stays.
    """
    sightings = list(known)
    # Verification is slow, so it is skipped where a face is certain, or this scan has found one.
    settled_boxes = [sighting.box for sighting in known if sighting.is_certain]
    for region, rotation in product(regions, scan.rotations):
        for proposal in propose_faces(photo, region, scan.detector, rotation):
            if not _is_new_face(proposal.box, settled_boxes):
                continue
            sighting = verify_proposal(photo, proposal)
            if sighting is not None:
                sightings.append(sighting)
                settled_boxes.append(sighting.box)
    return _suppress_duplicates(sightings)


def _suppress_duplicates(sightings: Sequence[Sighting]) -> list[Sighting]:
    """Return only the best sighting of each face (non-maximum suppression), the best first."""
    kept: list[Sighting] = []
    for sighting in sorted(sightings, key=lambda sighting: -sighting.quality):
        better_boxes = [better.box for better in kept]
        if _is_new_face(sighting.box, better_boxes):
            kept.append(sighting)
    return kept


def _is_new_face(box: FaceBox, known_boxes: Sequence[FaceBox]) -> bool:
    """Return whether ``box`` is neither one of the known faces, nor a part of one."""
    for known in known_boxes:
        known_width = abs(known.side)
        is_elsewhere = abs(box.centre - known.centre) > known_width / 2
        is_much_larger = abs(box.side) > _DISTINCT_WIDTH_RATIO * known_width
        if not (is_elsewhere or is_much_larger):
            return False
    return True


def _place_landmarks(photo: GrayPyramid, sighting: Sighting) -> Candidate:
    """Return the sighted face with precise landmarks, and with a warning if they are doubtful."""
    notes = (_DOUBTFUL_NOTE,) if sighting.has_doubtful_landmarks else ()
    return Candidate(precise_landmarks(photo, sighting.box), notes)
