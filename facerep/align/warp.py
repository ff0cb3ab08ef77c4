"""Resample a photo, once, into the common frame."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import Delaunay

from facerep.align.geometry import Shape, anchors, fit
from facerep.errors import BadImageError
from facerep.options import Size
from facerep.sources.decode import Picture, decode
from facerep.sources.pixels import as_gray
from facerep.sources.source import Pixels, Source


@dataclass(frozen=True, eq=False)
class AligningReader:
    """Each pixel of the frame looks up its place in the photo, so no warp can leave a hole."""

    size: Size
    gray: bool
    template: Shape
    """Where the anchors go."""
    target: Shape | None
    """Where every landmark goes; None for the similarity alone."""

    def __call__(self, source: Source) -> Picture:
        shape = source.landmarks
        assert shape is not None
        to_photo = fit(anchors(shape), self.template).inverse()
        picture = decode(source, reduction=abs(to_photo.a) / 2)
        pixels, step = as_gray(picture.pixels) if self.gray else picture.pixels, picture.reduction
        centre = shape.mean() / step
        if not (-1 < centre.real < pixels.shape[1] and -1 < centre.imag < pixels.shape[0]):
            raise BadImageError("its landmarks lie outside it; were they made for another size?")

        vertices = to_photo(self._border)
        if self.target is not None:
            vertices = np.concatenate([vertices, shape])
        vertices = (vertices - (step - 1) / 2 * (1 + 1j)) / step
        places = self._barycentric @ np.column_stack([vertices.imag, vertices.real])
        sampled = _sample(pixels, places.T, abs(to_photo.a) / step)
        width, height = self.size
        return replace(picture, pixels=sampled.reshape(height, width, *pixels.shape[2:]))

    def __reduce__(self) -> tuple[Any, ...]:
        # The map is megabytes, and quick to make again.
        return AligningReader, (self.size, self.gray, self.template, self.target)

    @cached_property
    def _border(self) -> Shape:
        """Points around the frame, which follow the similarity and so pin the background."""
        x, y = np.meshgrid(*(np.linspace(-1, side, 3) for side in self.size))
        return np.delete(x + 1j * y, 4)

    @cached_property
    def _barycentric(self) -> sparse.csr_array:
        """Row k mixes the three vertices around pixel k. One triangulation serves every photo."""
        vertices = self._border if self.target is None else np.append(self._border, self.target)
        mesh = Delaunay(np.column_stack([vertices.imag, vertices.real]))
        pixels = np.indices(self.size[::-1], dtype=np.float64).reshape(2, -1).T
        triangles = mesh.find_simplex(pixels)
        affine = mesh.transform[triangles]
        two = np.einsum("kij,kj->ki", affine[:, :2], pixels - affine[:, 2])
        shares = np.column_stack([two, 1 - two.sum(axis=1)])
        starts = np.arange(0, shares.size + 1, 3, dtype=np.int32)
        return sparse.csr_array(
            (shares.ravel(), mesh.simplices[triangles].ravel(), starts),
            shape=(len(pixels), len(vertices)),
        )


def _sample(pixels: Pixels, places: Pixels, step: float) -> Pixels:
    """Interpolate at (row, column) ``places``, about ``step`` pixels apart.

    Beyond the photo its edge continues.
    """
    # Blur to what a camera with pixels that much larger would have seen.
    sigma = math.sqrt(max(0.0, step**2 - 1)) / 2
    radius = round(2.5 * sigma)
    last = np.array(pixels.shape[:2]) - 1
    top, left = np.clip([row.min() - radius for row in places], 0, last).astype(int)
    bottom, right = np.clip([row.max() + radius + 1 for row in places], 0, last).astype(int)
    places = places - [[top], [left]]
    region = np.atleast_3d(pixels)[top : bottom + 1, left : right + 1]
    sampled = np.empty((places.shape[1], region.shape[2]), pixels.dtype)
    for channel in range(region.shape[2]):
        plane = region[..., channel]
        if radius:
            plane = ndimage.gaussian_filter(
                plane, sigma, radius=radius, mode="nearest", output=np.float32
            )
        ndimage.map_coordinates(plane, places, sampled[:, channel], order=1, mode="nearest")
    return sampled
