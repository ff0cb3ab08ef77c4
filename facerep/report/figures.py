"""The figures of the report and of ``reproduce``, and the style of all figures."""

import io
import math
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import MaxNLocator

from facerep.io.images.pixels import Pixels, make_thumbnail
from facerep.jobs.compute.evidence import ComputeEvidence
from facerep.jobs.compute.result import Face
from facerep.report.placement import make_room, place
from facerep.solvers.solution import Vector
from facerep.support.files import MARK

BLUE, RED, GREY = "#2b6cb0", "#c53030", "#a0aec0"
_MOST_LABELS = 24
_MOST_BARS = 500


def figure_to_png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=170, metadata={"Software": MARK})
    return file.getvalue()


def bars(face: Face, values: Vector, title: str) -> Figure:
    """The paper's figure 5: a bar an image, outliers in red; a histogram for very many."""
    figure, axes = chart((5.2, 3.0))
    count = len(values)
    if count > _MOST_BARS:
        edges = np.linspace(0, 1.01 * values.max() or 1, 81).tolist()
        groups = [values[~face.outliers], values[face.outliers]]
        axes.hist(groups, edges, stacked=True, color=[BLUE, RED])
        axes.set(xlabel=title, ylabel="Images")
        return figure
    numbers = np.arange(1, count + 1)
    colours = [RED if outlier else BLUE for outlier in face.outliers]
    axes.bar(numbers, values, 0.8 if count <= 120 else 1.0, color=colours, linewidth=0)
    axes.set(ylabel=title, xlabel="Image", xlim=(0.3, count + 0.7))
    if count <= _MOST_LABELS:
        labels = _labels(face.names)
        upright = sum(map(len, labels)) <= 36
        axes.set_xticks(numbers, labels, rotation=0 if upright else 90, parse_math=False)
    return figure


def face_map(face: Face, evidence: ComputeEvidence) -> Figure:
    """The paper's figure 7: the images around the result, each at its true distance from it."""
    figure = Figure((7, 7))
    axes = figure.add_axes((0, 0, 1, 1), aspect="equal")
    axes.set_axis_off()
    reach = float(evidence.radii.max()) or 1.0
    places, few = place(evidence.radii, evidence.cosines), len(evidence.shown) <= _MOST_LABELS
    height, width = face.image.shape[:2]
    size = complex(width, height) / max(width, height) * reach * (0.24 if few else 0.135)

    outliers = face.outliers[evidence.shown]
    by_influence = np.argsort(-face.influence[evidence.shown], kind="stable").tolist()
    # Half of the room goes to each end of the ranking.
    order = [i for pair in zip(by_influence, by_influence[::-1], strict=True) for i in pair]
    box = 1.08 * size + (0.06j * reach if few else 0)
    pictured = make_room(places, order[: len(by_influence)], box, math.pi if few else 0.03)
    places[list(pictured)] = list(pictured.values())

    for radius in MaxNLocator(4).tick_values(0, reach):
        if 0 < radius <= 1.12 * reach:
            axes.add_patch(Circle((0, 0), radius, fill=False, color="#e2e8f0", zorder=0))
            axes.text(0, -radius, f"{radius:g}", color="#718096", ha="center", va="top", zorder=1)
    axes.scatter(places.real, places.imag, 14, [RED if o else BLUE for o in outliers], zorder=2)
    labels = _labels(face.names) if few else []
    for index, centre in pictured.items():
        _picture(axes, evidence.thumbnails[index], centre, size, RED if outliers[index] else GREY)
        if few:
            axes.plot([0, centre.real], [0, centre.imag], color=GREY, linewidth=0.8, zorder=1)
            _caption(axes, f"{labels[index]}: {face.weights[index]:.4f}", centre - 0.5j * size.imag)
    _picture(axes, make_thumbnail(face.image, 200), 0, size, BLUE)
    _caption(axes, "result", -0.5j * size.imag)
    axes.set(xlim=(-1.2 * reach, 1.2 * reach), ylim=(-1.2 * reach, 1.2 * reach))
    return figure


def spread(evidence: ComputeEvidence) -> Figure:
    """Where the images differ most from the result."""
    figure = Figure((5.2, 4.4), layout="constrained")
    axes = figure.add_subplot()
    step = max(evidence.spread.shape) // 1000 + 1
    levels = 255 * evidence.spread[::step, ::step]
    shading = axes.imshow(levels, cmap="magma", vmin=0, vmax=max(1.0, float(levels.max())))
    axes.set_axis_off()
    figure.colorbar(shading, label="RMS difference, in levels of 255", shrink=0.9)
    return figure


def convergence(relative_gaps: Sequence[float]) -> Figure:
    figure, axes = chart((5.2, 3.0))
    axes.semilogy(np.maximum(relative_gaps, 1e-16), ".-", color=BLUE)
    axes.set(xlabel="Iteration", ylabel="Certified gap / objective")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure


def gallery(face: Face, images: Sequence[Pixels]) -> Figure:
    """The paper's figure 3."""
    figure = Figure((9, 4), layout="constrained")
    grid = figure.subplots(2, math.ceil(len(images) / 2), squeeze=False)
    for axes, image, label in zip(grid.T.flat, images, _labels(face.names), strict=False):
        axes.imshow(image, cmap="gray", vmin=0, vmax=255)
        axes.set_title(label, parse_math=False)
        axes.set_axis_off()
    return figure


def norm_panels(norms: Sequence[float], panels: Mapping[str, Mapping[int, list[float]]]) -> Figure:
    """The paper's figure 2: each measure against the norm, a line for each number of points."""
    figure = Figure((12, 3.8), layout="constrained")
    for axes, (title, lines) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        for count, values in lines.items():
            axes.semilogy(norms, values, ".-", label=f"p = {count}")
        axes.set(xlabel="Norm s", title=title)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def chart(inches: tuple[float, float]) -> tuple[Figure, Axes]:
    figure = Figure(inches, layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _picture(axes: Axes, pixels: Pixels, centre: complex, size: complex, edge: str) -> None:
    low, high = centre - size / 2, centre + size / 2
    extent = (low.real, high.real, low.imag, high.imag)
    axes.imshow(pixels, "gray", vmin=0, vmax=255, extent=extent, zorder=3)
    frame = Rectangle((low.real, low.imag), size.real, size.imag, fill=False, color=edge, zorder=4)
    axes.add_patch(frame)


def _caption(axes: Axes, text: str, at: complex) -> None:
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
    axes.annotate(
        text,
        (at.real, at.imag),
        (0, -3),
        textcoords="offset points",
        ha="center",
        va="top",
        size=9,
        bbox=backing,
        parse_math=False,
        zorder=5,
    )


def _labels(names: Sequence[str]) -> list[str]:
    """Short names if they all are short, plain and distinct; else the images' numbers."""
    stems = [PurePosixPath(name).stem for name in names]
    if len(set(stems)) == len(stems) and all(stem == drawable(stem, 10) for stem in stems):
        return stems
    return [str(number) for number in range(1, len(names) + 1)]


def drawable(text: str, most: int) -> str:
    """Only what matplotlib's own font has: Latin, Greek and Cyrillic."""
    return "".join(c if c.isprintable() and c < "\u0500" else "?" for c in text[:most])
