"""The colours, axes and text that all matplotlib figures share."""

import io
from collections.abc import Sequence
from pathlib import PurePosixPath

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from facerep.support.files import RESULT_SIGNATURE

BLUE = "#2b6cb0"  # ordinary data
RED = "#c53030"  # outliers, and the optimum
GREY = "#a0aec0"  # borders and connecting lines
GRID_COLOUR = "#e2e8f0"
GRID_LABEL_COLOUR = "#718096"

MAX_LABELLED_IMAGES = 24  # with more images, their labels would overlap

_DOTS_PER_INCH = 170
_MAX_LABEL_LENGTH = 10  # characters of a file name that fit under a bar or a thumbnail
# matplotlib's own font has Latin, Greek and Cyrillic, which all come before this character.
_FIRST_MISSING_CHARACTER = "\u0500"


def new_chart(inches: tuple[float, float]) -> tuple[Figure, Axes]:
    """Return a figure of the given width and height, and its one pair of axes."""
    figure = Figure(inches, layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def figure_to_png(figure: Figure) -> bytes:
    """Encode a figure as a PNG, tagged as ours so that it is never taken for an input photo."""
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": RESULT_SIGNATURE})
    return file.getvalue()


def image_labels(names: Sequence[str]) -> list[str]:
    """Return a short label for each image.

    The labels are the file names without their extensions, if those are all short, drawable and
    distinct. Otherwise they are the images' numbers, counted from 1.
    """
    stems = [PurePosixPath(name).stem for name in names]
    are_distinct = len(set(stems)) == len(stems)
    are_drawable = all(stem == drawable_text(stem, _MAX_LABEL_LENGTH) for stem in stems)
    if are_distinct and are_drawable:
        return stems
    return [str(number) for number in range(1, len(names) + 1)]


def drawable_text(text: str, max_length: int) -> str:
    """Cut ``text`` short, and put a ? for each character that matplotlib's font lacks."""
    return "".join(
        character if character.isprintable() and character < _FIRST_MISSING_CHARACTER else "?"
        for character in text[:max_length]
    )
