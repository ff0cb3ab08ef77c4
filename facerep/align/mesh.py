"""The piecewise-affine map from the frame into a photo."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay

from facerep.align.geometry import Shape, fit
from facerep.images.pixels import Pixels, Size


@dataclass(frozen=True, eq=False)
class Mesh:
    size: Size
    target: Shape
    warp: bool

    def places(self, shape: Shape, step: int = 1) -> Pixels:
        """Each pixel's row and column, (2, n), in a photo that was reduced by ``step``."""
        vertices = fit(self.target, shape)(self._border)
        if self.warp:
            vertices = np.concatenate([vertices, shape])
        vertices = (vertices - (step - 1) / 2 * (1 + 1j)) / step
        axes = (vertices.imag, vertices.real)
        return np.array([self._barycentric @ axis.astype(np.float32) for axis in axes])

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
