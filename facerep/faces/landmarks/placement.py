"""Check that landmarks from files lie on a face, and if not, find the likely cause."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from PIL import Image

from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.faces.landmarks.schemes import eye_centres, is_known_scheme, is_mirrored
from facerep.faces.likeness import FACE, GRID, NO_FACE, PATCH, any_face, edges
from facerep.imaging.geometry import Shape, fit_similarity, rms_radius
from facerep.imaging.resample import sample
from facerep.io.images.pixels import Pixels, convert_depth, to_gray
from facerep.io.sources.source import Source

_UPWARDS = "their y seems to count upwards, from the bottom"
_MIRRORED = "they seem to be made before it was mirrored"
_TURNED = "they seem to be made before it was turned, as its EXIF orientation may have done"
_SHRUNK = "they seem to be made for a larger copy of it"
_ENLARGED = "they seem to be made for a smaller copy of it"
_UNKNOWN = "they may be another photo's, or made before it was cropped"
# A scheme whose eyes are unknown is judged by what it marks in this many of the photos.
_FEWEST, _MOST = 6, 24


class _Verdict(NamedTuple):
    likeness: float
    outside: bool
    cause: str = _UNKNOWN
    mended: float = -1
    """The likeness once ``cause`` is undone."""

    @property
    def explained(self) -> bool:
        return self.mended > max(0.3, self.likeness + 0.2)


def misplaced(
    workers: Workers, faces: Sequence[Source], typical: Shape
) -> list[str | BadImageError | None]:
    """For each face: a warning, the reason that it cannot be used, or nothing."""
    model = any_face() if is_known_scheme(typical) else _usual_look(workers, faces, typical)
    verdicts = workers.each(partial(_judge, typical, model), faces, "Checking landmarks")
    causes = Counter(v.cause for v in verdicts if isinstance(v, _Verdict) and v.explained)
    # One slip often spoils a whole set, and then less is needed to see it in each photo.
    common = {cause for cause, count in causes.items() if count > max(2, len(faces) / 2)}

    def finding(verdict: _Verdict) -> str | BadImageError | None:
        known = verdict.explained or (verdict.cause in common and verdict.mended > verdict.likeness)
        cause = verdict.cause if known else _UNKNOWN
        if verdict.outside:
            return BadImageError(f"its landmarks lie outside it; {cause}")
        if known or verdict.likeness < NO_FACE / 2:
            return f"its landmarks do not lie on a face; {cause}"
        return None

    return [each if isinstance(each, BadImageError) else finding(each) for each in verdicts]


def _judge(typical: Shape, model: Pixels | None, face: Source) -> _Verdict:
    photo = _Marked.of(face, typical)
    outside = not photo.holds(photo.shape)
    if model is None:
        return _Verdict(1, outside)
    likeness = -1 if outside else float(photo.edges(photo.shape) @ model)
    if likeness > FACE:
        return _Verdict(likeness, outside)
    slips = [
        # A face in the middle lies much the same after a flip as after half a turn, but a flip
        # also mirrors its points.
        (cause, shape, 0.15 * photo.known * (is_mirrored(photo.shape) - is_mirrored(shape)))
        for cause, shape in photo.turned()
    ]
    if likeness < 1.5 * NO_FACE or not photo.known:
        # Among so many sizes one may fit by chance, so each counts for less.
        slips += [(cause, shape, -0.08) for cause, shape in photo.resized()]
    mended, cause = max(
        (
            (float(photo.edges(shape) @ model) + credit, cause)
            for cause, shape, credit in slips
            if photo.holds(shape)
        ),
        default=(-1, _UNKNOWN),
    )
    return _Verdict(likeness, outside, cause, mended)


def _usual_look(workers: Workers, faces: Sequence[Source], typical: Shape) -> Pixels | None:
    """What the landmarks lie on in most photos, if the photos agree on it."""
    some = sorted(faces, key=lambda face: face.name)[:: len(faces) // _MOST + 1]
    results = workers.each(partial(_looks, typical), some) if len(some) >= _FEWEST else []
    looks = np.array([each for each in results if not isinstance(each, BadImageError)])
    if len(looks) < _FEWEST:
        return None
    # The mean likeness of two photos, for the points as they are and in each other orientation.
    count, totals = len(looks), looks.sum(axis=0)
    agreement = ((totals**2).sum(axis=1) - (looks**2).sum(axis=(0, 2))) / (count * (count - 1))
    best = agreement.argmax() if agreement.max() > agreement[0] + 0.1 else 0
    return totals[best] / np.linalg.norm(totals[best]) if agreement[best] > 0.2 else None


def _looks(typical: Shape, face: Source) -> Pixels:
    photo = _Marked.of(face, typical)
    shapes = [photo.shape, *(shape for _, shape in photo.turned())]
    nothing = np.zeros_like(any_face())
    return np.array([photo.edges(shape) if photo.holds(shape) else nothing for shape in shapes])


@dataclass(frozen=True)
class _Marked:
    """A small grey copy of a photo, and its landmarks."""

    pixels: Pixels
    step: int
    """The photo's pixels in one of these."""
    last: complex
    """The photo's last column and row."""
    shape: Shape
    typical: Shape
    known: bool
    """Whether the scheme is."""

    @classmethod
    def of(cls, face: Source, typical: Shape) -> "_Marked":
        assert face.landmarks is not None
        wanted = rms_radius(face.landmarks) / rms_radius(typical) * abs(PATCH.a) / 3
        picture = face.decode(reduction=wanted, gray=True)
        image = Image.fromarray(convert_depth(to_gray(picture.pixels), np.uint8))
        more = min(max(1, int(wanted / picture.reduction)), *image.size)
        last = complex(*image.size) * picture.reduction - (1 + 1j)
        pixels = np.asarray(image.reduce(more))
        return cls(
            pixels,
            picture.reduction * more,
            last,
            face.landmarks,
            typical,
            is_known_scheme(typical),
        )

    def holds(self, shape: Shape) -> bool:
        centre = shape.mean()
        return bool(-1 < centre.real < self.last.real + 1 and -1 < centre.imag < self.last.imag + 1)

    def edges(self, shape: Shape) -> Pixels:
        grid = (self._grid(shape) - (self.step - 1) * (0.5 + 0.5j)) / self.step
        # Wide enough a blur to hide the grain, and no wider than the photo.
        apart = min(abs(grid[1] - grid[0]), *self.pixels.shape)
        patch = sample(self.pixels, np.array([grid.imag, grid.real]), apart)
        return edges(patch.reshape(GRID.shape) / 255)

    def turned(self) -> Iterator[tuple[str, Shape]]:
        """The landmarks under each of the other seven orientations."""
        for swapped, shape in enumerate((self.shape, 1j * self.shape.conj())):
            x, y, back = shape.real, shape.imag, self.last - shape
            if swapped:
                yield _TURNED, shape
            yield _TURNED if swapped else _UPWARDS, x + 1j * back.imag
            yield _TURNED if swapped else _MIRRORED, back.real + 1j * y
            yield _TURNED, back

    def resized(self) -> Iterator[tuple[str, Shape]]:
        """The landmarks from an eighth to four times their size."""
        for power in (*range(-72, -1), *range(2, 49)):
            yield _SHRUNK if power < 0 else _ENLARGED, self.shape * math.pow(2, power / 24)

    def _grid(self, shape: Shape) -> Shape:
        grid = GRID.ravel()
        if self.known:
            return fit_similarity(np.array([-0.5 + 0j, 0.5]), eye_centres(shape))(grid)
        straight, flipped = (
            fit_similarity(self.typical, shape),
            fit_similarity(self.typical, shape.conj()),
        )
        return straight(grid) if abs(straight.a) >= abs(flipped.a) else flipped(grid).conj()
