"""What a report needs from the pixels, gathered while they are still at hand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from facerep.engine.layout import Layout
from facerep.engine.stack import Mask, Stack
from facerep.engine.storage import Indices
from facerep.io.images.pixels import Pixels, make_thumbnail
from facerep.jobs.compute.routes import Answer
from facerep.solvers.nodes import Blocks, offsets
from facerep.solvers.solution import Matrix, Vector

MOST_SHOWN = 500
MOST_OUTLIERS = 100
_THUMBNAIL = 112
_SAMPLED = 8192  # pixels from which the angles between images are judged


@dataclass(frozen=True, eq=False)
class ComputeEvidence:
    shown: Indices
    """The images that are shown: all, or the most and least influential and some outliers."""
    thumbnails: list[Pixels]
    radii: Vector
    """From the result to each of those."""
    cosines: Matrix
    """Of the angles between them, seen from the result."""
    spread: Pixels
    """Each pixel's RMS difference from the result, over all images."""
    dropped: dict[str, Pixels]
    """Thumbnails of the first outliers that were dropped."""


def gather_evidence(
    answer: Answer, outliers: Mask, used: Stack, dropped: Stack, dropped_names: Sequence[str]
) -> ComputeEvidence:
    layout = used.layout
    image = answer.solution.x.reshape(layout.shape, order="F")
    x = image.ravel(layout.order) * layout.white
    squares = sum(used.map(_squares, answer.influence, x), np.zeros_like(x))
    spread = np.atleast_3d(layout.image(np.sqrt(squares / used.shape[0])))

    chosen = _chosen(answer.influence, outliers)
    columns = np.random.default_rng(0).choice(x.size, min(x.size, _SAMPLED), replace=False)
    thumbnails, samples = zip(*_glances(used.select(chosen), columns), strict=True)
    directions = np.array(samples, np.float32) - x[columns].astype(np.float32)
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-12)

    first = dropped.select(np.arange(len(dropped_names)) < MOST_OUTLIERS)
    lost = [thumbnail for thumbnail, _ in _glances(first, columns)] if dropped_names else []
    return ComputeEvidence(
        shown=np.flatnonzero(chosen),
        thumbnails=list(thumbnails),
        radii=answer.distances[chosen],
        cosines=np.asarray(directions @ directions.T, np.float64),
        spread=np.sqrt(np.mean(spread**2, axis=2)),
        dropped=dict(zip(dropped_names, lost, strict=False)),
    )


def _chosen(influence: Vector, outliers: Mask) -> Mask:
    chosen = np.full(len(influence), len(influence) <= MOST_SHOWN)
    ends, order = (MOST_SHOWN - MOST_OUTLIERS) // 2, np.argsort(influence, kind="stable")
    chosen[order[:ends]] = chosen[order[-ends:]] = True
    chosen[np.flatnonzero(outliers)[:MOST_OUTLIERS]] = True
    return chosen


def _glances(stack: Stack, columns: Indices) -> list[tuple[Pixels, Pixels]]:
    shares = stack.map(_glance, np.empty(stack.shape[0]), stack.layout, columns)
    return [glance for share in shares for glance in share]


def _glance(blocks: Blocks, layout: Layout, columns: Indices) -> list[tuple[Pixels, Pixels]]:
    return [
        (
            make_thumbnail(row.reshape(layout.shape, order=layout.order).copy(), _THUMBNAIL),
            row[columns],
        )
        for rows, _ in blocks
        for row in rows
    ]


def _squares(blocks: Blocks, x: Vector) -> Vector:
    total = np.zeros_like(x)
    for block, _ in offsets(blocks, x):
        total += np.einsum("ij,ij->j", block, block)
    return total
