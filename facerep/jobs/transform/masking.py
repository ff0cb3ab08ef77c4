"""Show only the faces of a set of stimuli."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from facerep.faces.landmarks.anatomy import face_pose
from facerep.faces.landmarks.typical import typical_shape
from facerep.faces.masks import face_mask
from facerep.imaging.arithmetic import multiply_channels
from facerep.imaging.geometry import Shape, fit_similarity
from facerep.imaging.grids import size_of
from facerep.io.images.pixels import Pixels, round_to_dtype, white_level

_ALIGNED = 0.15  # eye distances by which the faces of an aligned set are out of place


@dataclass(frozen=True, eq=False)
class Mask:
    kind: str
    typical: Shape
    """The face whose oval all share."""
    fixed: bool
    """Whether the photos are aligned, so that the oval can lie on the same pixels in each."""

    @classmethod
    def of(cls, kind: str, shapes: Sequence[Shape]) -> "Mask":
        mean = np.mean(shapes, axis=0)
        typical = typical_shape(shapes)
        placed = fit_similarity(typical, mean)(typical)
        apart = max(abs(fit_similarity(placed, shape)(placed) - placed).mean() for shape in shapes)
        fixed = bool(apart < _ALIGNED * abs(face_pose(shapes[0]).a))
        return cls(kind, placed if fixed else typical, fixed)

    def on(self, pixels: Pixels, before: Sequence[Shape], after: Sequence[Shape]) -> Pixels:
        """White outside the mask. An oval stays where it is from step to step."""
        shapes = after if self.kind == "face" else map(self._placed, before)
        shown = np.maximum.reduce(
            [face_mask(self.kind, shape, size_of(pixels)) for shape in shapes]
        )
        hidden = multiply_channels(np.float32(white_level(pixels.dtype)) - pixels, 1 - shown)
        return round_to_dtype(pixels + hidden, pixels.dtype)

    def _placed(self, shape: Shape) -> Shape:
        return self.typical if self.fixed else fit_similarity(self.typical, shape)(self.typical)
