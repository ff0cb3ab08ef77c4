"""The charts of ``compute --report`` and of ``reproduce``.

A `Face` is the result of ``compute``. It has a name, a weight and an outlier flag for each input
image. Figure numbers are those of the paper, doi:10.1590/SciELOPreprints.4669.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from facerep.io.images.pixels import Pixels
from facerep.jobs.compute.result import Face
from facerep.report.style import (
    BLUE,
    MAX_LABELLED_IMAGES,
    RED,
    image_labels,
    new_chart,
)
from facerep.solvers.solution import Vector

_CHART_INCHES = (5.2, 3.0)
_MAX_BARS = 500  # with more images, a bar would be thinner than two pixels
_MAX_SPACED_BARS = 120  # with more, the gaps between the bars would show as moiré
_HISTOGRAM_BINS = 80
_MAX_HORIZONTAL_CHARACTERS = 36  # of all labels together; longer ones are turned on their side
_MAX_MAP_SIDE = 1000  # pixels; a larger map of differences is subsampled
_MIN_RELATIVE_GAP = 1e-16  # a logarithmic axis cannot show a gap of 0


def draw_bar_chart(face: Face, values: Vector, title: str) -> Figure:
    """Draw the paper's figure 5: one value for each image, with the outliers in red.

    A very large set gets a histogram instead of a bar for each image.
    """
    figure, axes = new_chart(_CHART_INCHES)
    if len(values) > _MAX_BARS:
        _draw_histogram(axes, face, values, title)
    else:
        _draw_bars(axes, face, values, title)
    return figure


def _draw_histogram(axes: Axes, face: Face, values: Vector, title: str) -> None:
    """Draw a histogram of ``values``, one for each image, with the outliers stacked in red."""
    # The last bin ends just above the largest value, or at 1 if all values are 0.
    upper_edge = 1.01 * values.max() if values.any() else 1
    edges = np.linspace(0, upper_edge, _HISTOGRAM_BINS + 1).tolist()
    inliers_and_outliers = [values[~face.outliers], values[face.outliers]]
    axes.hist(inliers_and_outliers, edges, stacked=True, color=[BLUE, RED])
    axes.set(xlabel=title, ylabel="Images")


def _draw_bars(axes: Axes, face: Face, values: Vector, title: str) -> None:
    """Draw a bar for each image's value, red for an outlier. A small set's bars get names."""
    count = len(values)
    numbers = np.arange(1, count + 1)
    colours = [RED if is_outlier else BLUE for is_outlier in face.outliers]
    bar_width = 0.8 if count <= _MAX_SPACED_BARS else 1.0
    axes.bar(numbers, values, width=bar_width, color=colours, linewidth=0)
    # The bars are centred on 1 to `count`, and the axis runs 0.7 further at each end.
    axes.set(ylabel=title, xlabel="Image", xlim=(0.3, count + 0.7))
    if count <= MAX_LABELLED_IMAGES:
        labels = image_labels(face.names)
        total_length = sum(len(label) for label in labels)
        rotation = 0 if total_length <= _MAX_HORIZONTAL_CHARACTERS else 90
        axes.set_xticks(numbers, labels, rotation=rotation, parse_math=False)


def draw_difference_map(rms_differences: Pixels) -> Figure:
    """Draw a heat map of how much the images differ from the result, given as (H, W) in 0 to 1."""
    figure = Figure((5.2, 4.4), layout="constrained")
    axes = figure.add_subplot()
    step = max(rms_differences.shape) // _MAX_MAP_SIDE + 1
    levels = 255 * rms_differences[::step, ::step]
    top_of_scale = max(1.0, float(levels.max()))  # Rounding noise must not fill the scale.
    heat_map = axes.imshow(levels, cmap="magma", vmin=0, vmax=top_of_scale)
    axes.set_axis_off()
    figure.colorbar(heat_map, label="RMS difference, in levels of 255", shrink=0.9)
    return figure


def draw_convergence(relative_gaps: Sequence[float]) -> Figure:
    """Draw the certified gap to the optimum, relative to the objective, at each iteration."""
    figure, axes = new_chart(_CHART_INCHES)
    axes.semilogy(np.maximum(relative_gaps, _MIN_RELATIVE_GAP), ".-", color=BLUE)
    axes.set(xlabel="Iteration", ylabel="Certified gap / objective")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure


def draw_input_images(face: Face, images: Sequence[Pixels]) -> Figure:
    """Draw the paper's figure 3: the 8-bit input images, in two rows filled column by column."""
    figure = Figure((9, 4), layout="constrained")
    column_count = math.ceil(len(images) / 2)
    grid = figure.subplots(2, column_count, squeeze=False)
    labels = image_labels(face.names)
    cells_by_column = grid.T.flat  # An odd number of images leaves the last cell over.
    for axes, image, label in zip(cells_by_column, images, labels, strict=False):
        axes.imshow(image, cmap="gray", vmin=0, vmax=255)
        axes.set_title(label, parse_math=False)
        axes.set_axis_off()
    return figure


def draw_norm_panels(
    norms: Sequence[float], panels: Mapping[str, Mapping[int, list[float]]]
) -> Figure:
    """Draw the paper's figure 2: a panel for each measure, plotted against the norm.

    ``panels[title][point_count]`` is one line, with a value for each of the ``norms``.
    """
    figure = Figure((12, 3.8), layout="constrained")
    row_of_axes = figure.subplots(1, len(panels))
    for axes, (title, lines) in zip(row_of_axes, panels.items(), strict=True):
        for point_count, values in lines.items():
            axes.semilogy(norms, values, ".-", label=f"p = {point_count}")
        axes.set(xlabel="Norm s", title=title)
        axes.spines[["top", "right"]].set_visible(False)
    handles, labels = row_of_axes[-1].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside right center", frameon=False)
    return figure
