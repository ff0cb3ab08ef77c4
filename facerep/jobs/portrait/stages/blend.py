"""The one pass over all the photos. It makes only sums, which threads and workers can add up.

Each photo is first *placed*: the template, which was fitted to a sample of the photos, gives it a
flow that aligns it and an inlier weight for each pixel. It is then sampled in the *frame*, the
output picture. Weights lie on the *coarse grid*, which has 30 pixels to the eye distance. Texture
*strengths* are the local magnitudes of each fine octave of brightness, also on the coarse grid.

``sums`` holds the running totals. A photo's *inlier weight* falls to almost 0 on an *obstacle*,
such as sunglasses that few others wear. Its *proxy* is a small warped copy, with a *matte* (the
person's opacity). ``canvas.inner_face`` is a coarse mask of the face from brows to chin.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np

from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.imaging.arithmetic import EPSILON, multiply_channels
from facerep.imaging.filters import erode
from facerep.imaging.grids import resize
from facerep.io.images.pixels import Pixels
from facerep.io.sources.source import Source
from facerep.jobs.portrait.stages.matte import MatteEstimator
from facerep.jobs.portrait.stages.template import PlacedPhoto, Template
from facerep.jobs.portrait.stages.texture import octave_strengths
from facerep.jobs.portrait.stages.warp import PhotoWarp, make_proxy

THREAD_BYTES_PER_PIXEL = 90  # the memory that a blending thread needs for each pixel of the frame
OBSTACLE_MARGIN = 2  # coarse pixels around an obstacle, whose edge must not count as texture


class UnreadablePhotosError(Exception):
    """Some photos turned out to be unusable when their pixels were read."""

    def __init__(self, reasons: dict[str, str]) -> None:
        """``reasons`` tells what is wrong with each photo, by its name."""
        self.reasons = reasons


class ArraySum:
    """A running sum of arrays. It is float64, so the order of float32 terms leaves no trace."""

    def __init__(self) -> None:
        self._total: Pixels | None = None

    def add(self, term: Pixels) -> None:
        """Add an array. The first one sets the shape of the sum."""
        if self._total is None:
            self._total = np.zeros(term.shape)
        # OpenCV adds in place, and takes arrays of any shape once they are viewed as matrices.
        rows = len(term)
        cv2.accumulate(term.reshape(rows, -1), self._total.reshape(rows, -1))

    def merge(self, other: "ArraySum") -> None:
        if other._total is not None:
            self.add(other._total)

    def total(self) -> Pixels:
        """Return the sum as float32. There must have been at least one term."""
        assert self._total is not None
        return self._total.astype(np.float32)


@dataclass(eq=False)
class BlendSums:
    """What has been added up over some photos. The dictionaries are keyed by a photo's name."""

    image: ArraySum = field(default_factory=ArraySum)
    """The aligned photos times their weights, in the frame."""
    weight: ArraySum = field(default_factory=ArraySum)
    """Those weights, on the coarse grid."""
    strengths: ArraySum = field(default_factory=ArraySum)
    """The texture strengths times their own weights, as (octaves, H, W)."""
    strength_weight: ArraySum = field(default_factory=ArraySum)
    """The weights of the strengths."""
    unweighted_image: ArraySum = field(default_factory=ArraySum)
    """The photos warped by their landmarks alone, in the frame. Only a report needs it."""
    face_shares: dict[str, float] = field(default_factory=dict)
    """How much of the face comes from each photo, in proportion to the others."""
    notes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The decoder's warnings."""
    failures: dict[str, str] = field(default_factory=dict)
    """Why each unreadable photo could not be read."""
    has_colour: bool = False
    """Whether any photo has colour channels."""

    @property
    def photo_count(self) -> int:
        return len(self.face_shares)

    def merge(self, other: "BlendSums") -> None:
        """Add the sums over some other photos to these."""
        self.image.merge(other.image)
        self.weight.merge(other.weight)
        self.strengths.merge(other.strengths)
        self.strength_weight.merge(other.strength_weight)
        self.unweighted_image.merge(other.unweighted_image)
        self.face_shares |= other.face_shares
        self.notes |= other.notes
        self.failures |= other.failures
        self.has_colour |= other.has_colour


@dataclass(frozen=True, eq=False)
class PhotoBlender:
    """Places photos and adds them up. It can be sent to the workers of a cluster."""

    template: Template
    matte_estimator: MatteEstimator
    gray: bool
    weights: Mapping[str, float]
    """Each photo's overall weight, by its name."""
    texture_names: frozenset[str]
    """The photos whose texture strengths are measured."""
    sum_unweighted: bool
    """Whether to fill `BlendSums.unweighted_image`."""
    placed_sample: Mapping[str, PlacedPhoto] = field(default_factory=dict)
    """The photos that were already placed when the template was fitted, by name."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle without the sample: a worker places it again faster than it could be sent."""
        return PhotoBlender, (
            self.template,
            self.matte_estimator,
            self.gray,
            self.weights,
            self.texture_names,
            self.sum_unweighted,
        )

    @property
    def sample_weights(self) -> list[float]:
        """The overall weight of each photo of ``placed_sample``, in its order."""
        return [self.weights[name] for name in self.placed_sample]

    def place(self, source: Source) -> PlacedPhoto:
        """Return a photo's flow and inlier weights, computing them unless it is in the sample."""
        if source.name in self.placed_sample:
            return self.placed_sample[source.name]
        proxy = make_proxy(self.template.canvas, self.gray, source)
        return self.template.place(self.matte_estimator.add_matte(proxy))

    def __call__(self, sources: Iterator[Source]) -> BlendSums:
        """Return the sums over ``sources``. An unreadable photo is recorded, and not raised."""
        sums = BlendSums()
        for source in sources:
            try:
                self._add_photo(source, sums)
            except BadImageError as error:
                sums.failures[source.name] = str(error)
        return sums

    def _add_photo(self, source: Source, sums: BlendSums) -> None:
        """Align one photo in the frame, and add it to ``sums``.

        Its weight at each pixel is its inlier weight times the weight of the photo as a whole.
        """
        canvas = self.template.canvas
        placed = self.place(source)
        # The warp to the portrait's landmarks and the flow form one map, to interpolate only once.
        warp = PhotoWarp(source, canvas, size=canvas.size, gray=self.gray)
        frame_image = warp.sample(warp.photo_map(placed.flow))  # RGB
        coarse_inlier_weight = placed.appearance.inlier_weight
        coarse_weight = coarse_inlier_weight * np.float32(self.weights[source.name])

        sums.image.add(multiply_channels(frame_image, resize(coarse_weight, canvas.size)))
        sums.weight.add(coarse_weight)
        # A few photos are enough to measure the typical texture.
        if source.name in self.texture_names:
            # An obstacle's edge is not texture. Eroding widens the obstacle, and squaring lowers
            # the partial weights around it.
            clear_of_obstacles = erode(coarse_inlier_weight, OBSTACLE_MARGIN) ** 2
            strength_weight = coarse_weight * clear_of_obstacles
            sums.strengths.add(octave_strengths(frame_image, canvas) * strength_weight)
            sums.strength_weight.add(strength_weight)
        if self.sum_unweighted:  # A report shows this plain mean, which has no flow.
            sums.unweighted_image.add(warp.sample(warp.photo_map()))
        sums.face_shares[source.name] = self._face_share(coarse_weight)
        sums.notes[source.name] = warp.notes  # the decoder's warnings
        sums.has_colour |= placed.proxy.has_colour

    def _face_share(self, weight: Pixels) -> float:
        """Return how much of the portrait's face comes from a photo with these pixel weights.

        The photo's share of a pixel is its ``weight`` over the sample's total there. The sum of
        those shares over the face is not normalised: it serves only to compare photos.
        """
        # A photo from outside the sample may outweigh it, but its share of a pixel is at most 1.
        share = weight / np.maximum(self.template.total_weight, weight + EPSILON)
        return float(np.sum(share * self.template.canvas.inner_face, dtype=np.float64))


def sum_photos(workers: Workers, blender: PhotoBlender, sources: Sequence[Source]) -> BlendSums:
    """Return the sums over all ``sources``, or raise `UnreadablePhotosError`."""
    width, height = blender.template.canvas.size
    thread_bytes = THREAD_BYTES_PER_PIXEL * width * height
    sums = BlendSums()
    # Each thread or worker calls the blender on its own part of the sources.
    for partial_sums in workers.fold(blender, sources, "Blending", thread_bytes):
        sums.merge(partial_sums)
    if sums.failures:
        raise UnreadablePhotosError(sums.failures)
    return sums
