"""The paper's figure 7: a map of the input images around the result of ``compute``.

The result is at the origin. Each image lies at its true distance from it, and the directions are
chosen to preserve the distances between the images. Positions on the map are complex numbers
x + iy, and so are sizes: width + i height.

`ComputeEvidence` describes the images that are shown: their indices in the result (``shown``),
their ``thumbnails``, their distances from the result (``radii``), and the ``cosines`` of the angles
between them as seen from the result. In a small set, the thumbnails are *labelled*: each has a
caption, and a line to the result.
"""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from facerep.io.images.pixels import Pixels, make_thumbnail
from facerep.jobs.compute.evidence import ComputeEvidence
from facerep.jobs.compute.result import Face
from facerep.report.style import (
    BLUE,
    GREY,
    GRID_COLOUR,
    GRID_LABEL_COLOUR,
    MAX_LABELLED_IMAGES,
    RED,
    image_labels,
)
from facerep.solvers.solution import Matrix, Vector

Positions = NDArray[np.complex128]

_DIRECTIONS = np.exp(2j * np.pi * np.arange(120) / 120)  # tried for each image, 3 degrees apart
_SWEEPS = 3  # rounds of coordinate descent over the directions
_ROTATION_STEPS = 60  # angles tried, each way, to find room for a thumbnail
_MAX_UNLABELLED_ROTATION = 0.03  # radians; in a large set an image stays a dot rather than move far

# Lengths on the map, as fractions of the largest radius.
_LABELLED_THUMBNAIL_SIDE = 0.24
_UNLABELLED_THUMBNAIL_SIDE = 0.135
_CAPTION_HEIGHT = 0.06
_MAX_RING_RADIUS = 1.12
_MAP_HALF_WIDTH = 1.2

_THUMBNAIL_SPACING = 1.08  # from centre to centre, in thumbnail sizes
_RESULT_PIXELS = 200  # the longer side of the result's thumbnail


def draw_face_map(face: Face, evidence: ComputeEvidence) -> Figure:
    """Draw the map. An image is a thumbnail where there is room for one, and a dot elsewhere."""
    figure = Figure((7, 7))
    axes = figure.add_axes((0, 0, 1, 1), aspect="equal")
    axes.set_axis_off()

    max_radius = float(evidence.radii.max()) or 1.0  # It is 0 if all images equal the result.
    is_labelled = len(evidence.shown) <= MAX_LABELLED_IMAGES
    size = _thumbnail_size(face.image, max_radius, is_labelled)
    positions = position_images(evidence.radii, evidence.cosines)
    shown_influence = face.influence[evidence.shown]
    thumbnail_centres = _place_thumbnails(positions, shown_influence, size, max_radius, is_labelled)
    for index, centre in thumbnail_centres.items():  # An index counts among the images shown.
        positions[index] = centre  # The image's dot moves with its thumbnail, which hides it.

    _draw_rings(axes, max_radius)
    shown_outliers = face.outliers[evidence.shown]
    dot_colours = [RED if is_outlier else BLUE for is_outlier in shown_outliers]
    axes.scatter(positions.real, positions.imag, s=14, c=dot_colours, zorder=2)

    # A labelled set is shown in full, so its indices are also those of `face`.
    labels = image_labels(face.names) if is_labelled else []
    for index, centre in thumbnail_centres.items():
        border_colour = RED if shown_outliers[index] else GREY
        _draw_thumbnail(axes, evidence.thumbnails[index], centre, size, border_colour)
        if is_labelled:
            axes.plot([0, centre.real], [0, centre.imag], color=GREY, linewidth=0.8, zorder=1)
            _draw_caption(axes, f"{labels[index]}: {face.weights[index]:.4f}", centre, size)

    result_thumbnail = make_thumbnail(face.image, _RESULT_PIXELS)
    _draw_thumbnail(axes, result_thumbnail, centre=0, size=size, border_colour=BLUE)
    _draw_caption(axes, "result", centre=0, size=size)

    limits = (-_MAP_HALF_WIDTH * max_radius, _MAP_HALF_WIDTH * max_radius)
    axes.set(xlim=limits, ylim=limits)
    return figure


def position_images(radii: Vector, cosines: Matrix) -> Positions:
    """Return a position for each image that roughly preserves its distances to the others.

    Image i lies exactly ``radii[i]`` from the origin, so only its direction is chosen.
    ``cosines[i, j]`` is the cosine of the true angle between images i and j at the origin.
    """
    # The law of cosines gives the true distance between each pair of images.
    squared_distances = radii[:, None] ** 2 + radii**2 - 2 * np.outer(radii, radii) * cosines
    true_distances = np.sqrt(squared_distances.clip(min=0))  # Rounding can go below 0.

    # Start as in classical multidimensional scaling. The cosines are the Gram matrix of the true
    # directions, so its two leading eigenvectors serve as their x and y.
    eigenvectors = np.linalg.eigh(cosines).eigenvectors  # columns, by ascending eigenvalue
    first_axis = eigenvectors[:, -1]
    second_axis = eigenvectors[:, -2] if len(radii) > 1 else first_axis
    angles = np.arctan2(second_axis, first_axis)
    positions = np.asarray(radii * np.exp(1j * angles), np.complex128)

    # Turn one image at a time, to minimise the squared errors of its distances to the others.
    for _ in range(_SWEEPS):
        for index, radius in enumerate(radii):
            candidates = radius * _DIRECTIONS
            map_distances = np.abs(candidates[:, None] - positions)  # (candidates, images)
            errors = map_distances - true_distances[index]
            errors[:, index] = 0  # The image's own old position does not count.
            costs = np.square(errors).sum(axis=1)
            positions[index] = candidates[np.argmin(costs)]
    return positions


def _thumbnail_size(result: Pixels, max_radius: float, is_labelled: bool) -> complex:
    """Return the size of a thumbnail on the map, in the proportions of the result."""
    height, width = result.shape[:2]
    proportions: complex = complex(width, height) / max(width, height)
    side = _LABELLED_THUMBNAIL_SIDE if is_labelled else _UNLABELLED_THUMBNAIL_SIDE
    return proportions * max_radius * side


def _place_thumbnails(
    positions: Positions, influence: Vector, size: complex, max_radius: float, is_labelled: bool
) -> dict[int, complex]:
    """Return, by image index, the centre of each thumbnail of ``size`` for which there is room.

    The most and the least influential images are placed first. A labelled thumbnail needs room for
    its caption too, and may be moved anywhere on its circle around the result.
    """
    priority = _alternate_extremes(influence)
    spacing = _THUMBNAIL_SPACING * size
    if not is_labelled:
        return _find_room(positions, priority, spacing, _MAX_UNLABELLED_ROTATION)
    caption_height = 1j * _CAPTION_HEIGHT * max_radius
    return _find_room(positions, priority, spacing + caption_height, max_rotation=math.pi)


def _alternate_extremes(influence: Vector) -> list[int]:
    """Order the indices as: most influential, least, second most, second least, and so on."""
    descending = np.argsort(-influence, kind="stable").tolist()
    alternating = []
    for high, low in zip(descending, reversed(descending), strict=True):
        alternating += [high, low]
    return alternating[: len(descending)]  # The second half repeats the first, backwards.


def _find_room(
    positions: Positions, priority: list[int], spacing: complex, max_rotation: float
) -> dict[int, complex]:
    """Return, by image index, the centres of the thumbnails that fit without overlap.

    ``priority`` lists the indices in the order of placing. ``spacing`` is the room that a thumbnail
    takes, as width + i height. Each is rotated about the origin by the smallest angle at which it
    overlaps no earlier one. It is left out if no angle up to ``max_rotation`` radians will do.
    """
    angles = np.linspace(0, max_rotation, _ROTATION_STEPS)
    signed_angles = np.column_stack([angles, -angles]).ravel()  # each way, the smallest first
    rotations = np.exp(1j * signed_angles)
    centres: dict[int, complex] = {}
    for index in priority:
        candidates = positions[index] * rotations
        occupied = np.array([0, *centres.values()])  # The result occupies the origin.
        offsets = candidates[:, None] - occupied  # (candidates, occupied)
        is_apart = (np.abs(offsets.real) > spacing.real) | (np.abs(offsets.imag) > spacing.imag)
        is_free = is_apart.all(axis=1)
        if is_free.any():
            first_free = is_free.argmax()
            centres[index] = complex(candidates[first_free])
    return centres


def _draw_rings(axes: Axes, max_radius: float) -> None:
    """Draw labelled circles around the result, at round distances."""
    for radius in MaxNLocator(nbins=4).tick_values(0, max_radius):
        if 0 < radius <= _MAX_RING_RADIUS * max_radius:
            axes.add_patch(Circle((0, 0), radius, fill=False, color=GRID_COLOUR, zorder=0))
            label = f"{radius:g}"
            axes.text(0, -radius, label, color=GRID_LABEL_COLOUR, ha="center", va="top", zorder=1)


def _draw_thumbnail(
    axes: Axes, pixels: Pixels, centre: complex, size: complex, border_colour: str
) -> None:
    """Draw 8-bit ``pixels`` with a border, in front of the rings, lines and dots."""
    lower_left = centre - size / 2
    upper_right = centre + size / 2
    extent = (lower_left.real, upper_right.real, lower_left.imag, upper_right.imag)
    axes.imshow(pixels, cmap="gray", vmin=0, vmax=255, extent=extent, zorder=3)
    corner = (lower_left.real, lower_left.imag)
    border = Rectangle(corner, size.real, size.imag, fill=False, color=border_colour, zorder=4)
    axes.add_patch(border)


def _draw_caption(axes: Axes, text: str, centre: complex, size: complex) -> None:
    """Write ``text`` just below the thumbnail with this centre and size."""
    bottom_middle = (centre.real, centre.imag - size.imag / 2)
    axes.annotate(
        text,
        xy=bottom_middle,
        xytext=(0, -3),
        textcoords="offset points",
        ha="center",
        va="top",
        size=9,
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.6},
        parse_math=False,
        zorder=5,
    )
