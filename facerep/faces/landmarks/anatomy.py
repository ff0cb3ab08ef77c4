"""Where the parts of a face are, among the landmarks of any scheme."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from facerep.faces.landmarks.consistency import counterparts
from facerep.faces.landmarks.schemes import eye_centres, is_known_scheme
from facerep.faces.landmarks.typical import typical_shape
from facerep.imaging.geometry import Shape, Similarity, fit_similarity, rms_radius


class Scheme(NamedTuple):
    """The numbers of some points."""

    jaw: list[int]
    """From ear to ear."""
    mouth: tuple[list[int], list[int], list[int]] | None
    """Its corners, and the inner edges of the upper and the lower lip, all from the same side."""
    sides: str
    """Runs of points, each with the run that it is in a mirror."""


_SCHEMES = {
    46: Scheme(
        [*range(17, 30)],
        None,
        "0:1 2-6:6-2 7:8 9-11:15-13 12:16 17-29:29-17 30-37:37-30 38-45:45-38",
    ),
    68: Scheme(
        [*range(17)],
        ([48, 54], [61, 62, 63], [67, 66, 65]),
        "0-16:16-0 17-26:26-17 31-35:35-31 36-39:45-42 40-41:47-46 48-54:54-48 55-59:59-55 "
        "60-64:64-60 65:67",
    ),
    189: Scheme(
        [109, 110, 111, *range(125, 134), 114, 113, 112],
        ([87, 93], [*range(94, 99)], [*range(99, 104)]),
        "0:1 2:10 3-9:17-11 18-27:27-18 28-33:33-28 34-43:43-34 44-49:49-44 50-54:56-60 "
        "61-65:66-70 71-82:82-71 83-86:86-83 87-93:93-87 94-98:98-94 99-103:103-99 "
        "104-108:108-104 109-111:112-114 115-119:120-124 125-133:133-125 134-144:144-134 "
        "145-157:157-145 158-160:161-163 164-166:167-169 170-171:172-173 176:178 "
        "179-182:182-179 183:184 185-186:187-188",
    ),
}
# In eye distances from between the eyes: the left half of a typical jaw, down to the chin.
_HALF_JAW = np.array([-1.14 + 0.1j, -1.08 + 0.7j, -0.87 + 1.26j, -0.48 + 1.69j, 1.86j])
_FOREHEAD = 0.54  # its height above the eyes, as a part of the chin's depth below them
_ARC = 11  # points on its outline


def scheme_of(shape: Shape) -> Scheme | None:
    return _SCHEMES.get(len(shape)) if _is_known(tuple(shape.tolist())) else None


@lru_cache(maxsize=64)
def _is_known(points: tuple[complex, ...]) -> bool:
    """A transform asks this of each shape many times."""
    return is_known_scheme(np.array(points))


def face_pose(shape: Shape) -> Similarity:
    """The map into the picture from an upright face whose eyes are at -0.5 and 0.5."""
    known = _is_known(tuple(shape.tolist()))
    if known and rms_radius(eyes := eye_centres(shape)) > rms_radius(shape) / 5:
        return fit_similarity(np.array([-0.5 + 0j, 0.5]), eyes)
    return fit_similarity(typical_shape([shape]), shape)


def face_outline(shape: Shape) -> Shape:
    """Points around the face: the jaw from the left, then the forehead from the right.

    The hairline is not followed, since few schemes mark it and a fringe hides it.
    """
    pose = face_pose(shape)
    if scheme := scheme_of(shape):
        jaw = pose.inverse()(shape[scheme.jaw])
        jaw = jaw if jaw[0].real < jaw[-1].real else jaw[::-1]
    else:
        jaw = np.append(_HALF_JAW, -_HALF_JAW[-2::-1].conj())
    middle, half = (jaw[-1] + jaw[0]) / 2, (jaw[-1] - jaw[0]) / 2
    turn = np.exp(1j * np.linspace(0, np.pi, _ARC + 2)[1:-1])
    height = middle.imag + _FOREHEAD * jaw.imag.max()
    return pose(np.append(jaw, middle + half * turn.real - 1j * height * turn.imag))


def head_turn(shape: Shape) -> float:
    """How far the eyes are to the side of the head's middle, as a part of its half width."""
    x = face_pose(shape).inverse()(face_outline(shape)).real
    return float(-(x.min() + x.max()) / np.ptp(x))


def mouth_outline(shape: Shape) -> Shape | None:
    """Points around the opening between the lips, if the scheme marks it."""
    if not (scheme := scheme_of(shape)) or not scheme.mouth:
        return None
    (first, last), upper, lower = scheme.mouth
    return shape[[first, *upper, last, *lower[::-1]]]


def lip_gaps(shape: Shape) -> NDArray[np.float64]:
    """In eye distances: from each inner point of the upper lip down to the lower lip's."""
    if not (scheme := scheme_of(shape)) or not scheme.mouth:
        return np.zeros(0)
    _, upper, lower = scheme.mouth
    return ((shape[lower] - shape[upper]) / face_pose(shape).a).imag


def mirror_order(shape: Shape) -> NDArray[np.intp] | None:
    """Each point's number in a mirror, if the scheme marks both sides of a face alike."""
    if not (scheme := scheme_of(shape)):
        return counterparts(shape)
    order = np.arange(len(shape))
    for pair in scheme.sides.split():
        left, right = map(_run, pair.split(":"))
        order[left], order[right] = right, left
    return order


def _run(text: str) -> list[int]:
    first, last = int(text.split("-")[0]), int(text.split("-")[-1])
    return [*range(first, last, 1 if first < last else -1), last]
