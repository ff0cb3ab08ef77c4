"""The piecewise-affine map from the frame into a photo."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from facerep.imaging.geometry import Shape, fit_similarity
from facerep.imaging.triangles import Indices, delaunay, owners
from facerep.io.images.pixels import Pixels, Size


class _Runs(NamedTuple):
    """The stretches of a row that lie in one triangle. Along each, the map is a straight line."""

    vertices: Indices
    mixes: Pixels
    """How the three vertices mix at the run's first pixel, and how that changes with each next."""
    lengths: Indices
    along: Pixels
    """For each pixel, its place in its run."""


@dataclass(frozen=True, eq=False)
class Mesh:
    size: Size
    target: Shape
    warp: bool

    def places(self, shape: Shape, step: int = 1) -> Pixels:
        """Each pixel's row and column, (2, n), in a photo that was reduced by ``step``."""
        vertices = fit_similarity(self.target, shape)(self._border)
        if self.warp:
            vertices = np.concatenate([vertices, shape])
        runs = self._runs
        vertices = (vertices - (step - 1) / 2 * (1 + 1j)) / step
        places = np.empty((2, len(runs.along)), np.float32)
        for place, axis in zip(places, (vertices.imag, vertices.real), strict=True):
            lines = np.einsum("krv,rv->kr", runs.mixes, axis.take(runs.vertices))
            start, slope = lines.astype(np.float32)
            np.multiply(slope.repeat(runs.lengths), runs.along, out=place)
            place += start.repeat(runs.lengths)
        return places

    @cached_property
    def _border(self) -> Shape:
        """Points around the frame, which follow the similarity and so pin the background."""
        x, y = np.meshgrid(*(np.linspace(-1, side, 3) for side in self.size))
        return np.delete(x + 1j * y, 4)

    @cached_property
    def _runs(self) -> _Runs:
        """One triangulation serves every photo."""
        vertices = np.append(self._border, self.target) if self.warp else self._border
        corners = vertices[triangles := delaunay(vertices)]
        owner = owners(corners, self.size)
        begins = np.diff(owner, prepend=-1) != 0
        begins[:: self.size[0]] = True
        first = np.flatnonzero(begins)
        lengths, (y, x) = np.diff(first, append=len(owner)), np.divmod(first, self.size[0])
        to_mix = np.linalg.inv(
            np.stack([corners.real, corners.imag, np.ones(corners.shape)], axis=1)
        )
        across, down, constant = to_mix[owner[first]].transpose(2, 0, 1)
        start = across * x[:, None] + down * y[:, None] + constant
        along = (np.arange(len(owner)) - first.repeat(lengths)).astype(np.float32)
        return _Runs(triangles[owner[first]], np.array([start, across]), lengths, along)
