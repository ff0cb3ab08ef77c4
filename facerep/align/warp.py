"""Resample a photo, once, into the common frame."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay

from facerep.align.geometry import Shape, fit
from facerep.align.resample import sample
from facerep.errors import BadImageError
from facerep.images.decode import Picture
from facerep.images.pixels import Size, as_gray
from facerep.sources.source import Source


@dataclass(frozen=True, eq=False)
class AligningReader:
    """Each pixel of the frame looks up its place in the photo, so no warp can leave a hole."""

    size: Size
    gray: bool
    target: Shape
    """The typical shape, in the frame."""
    warp: bool
    """Whether every landmark goes onto the target's, or only as near as a similarity can."""

    def __call__(self, source: Source) -> Picture:
        shape = source.landmarks
        assert shape is not None
        to_photo = fit(self.target, shape)
        picture = source.decode(reduction=abs(to_photo.a) / 2)
        pixels, step = as_gray(picture.pixels) if self.gray else picture.pixels, picture.reduction
        centre = shape.mean() / step
        if not (-1 < centre.real < pixels.shape[1] and -1 < centre.imag < pixels.shape[0]):
            raise BadImageError("its landmarks lie outside it; were they made for another size?")

        vertices = to_photo(self._border)
        if self.warp:
            vertices = np.concatenate([vertices, shape])
        vertices = (vertices - (step - 1) / 2 * (1 + 1j)) / step
        places = [
            self._barycentric @ axis.astype(np.float32) for axis in (vertices.imag, vertices.real)
        ]
        sampled = sample(pixels, np.array(places), abs(to_photo.a) / step)
        width, height = self.size
        return replace(picture, pixels=sampled.T.reshape(height, width, *pixels.shape[2:]))

    def __reduce__(self) -> tuple[Any, ...]:
        # The map is megabytes, and quick to make again.
        return AligningReader, (self.size, self.gray, self.target, self.warp)

    @cached_property
    def _border(self) -> Shape:
        """Points around the frame, which follow the similarity and so pin the background."""
        x, y = np.meshgrid(*(np.linspace(-1, side, 3) for side in self.size))
        return np.delete(x + 1j * y, 4)

    @cached_property
    def _barycentric(self) -> sparse.csr_array:
        """Row k mixes the three vertices around pixel k. One triangulation serves every photo."""
        vertices = np.append(self._border, self.target) if self.warp else self._border
        mesh = Delaunay(np.column_stack([vertices.imag, vertices.real]))
        pixels = np.indices(self.size[::-1], dtype=np.float64).reshape(2, -1).T
        triangles = mesh.find_simplex(pixels)
        affine = mesh.transform[triangles]
        two = np.einsum("kij,kj->ki", affine[:, :2], pixels - affine[:, 2])
        shares = np.column_stack([two, 1 - two.sum(axis=1)]).astype(np.float32)
        starts = np.arange(0, shares.size + 1, 3, dtype=np.int32)
        return sparse.csr_array(
            (shares.ravel(), mesh.simplices[triangles].ravel(), starts),
            shape=(len(pixels), len(vertices)),
        )
