"""Format landmarks as the text of a file for iBUG's tools, WebMorph or tpsDig.

A *shape* is a complex array of landmarks x + iy, in pixels from the top left of the picture.
"""

from pathlib import PurePosixPath

from facerep.faces.landmarks.readers import pts_origin
from facerep.faces.landmarks.schemes import IBUG_LANDMARK_COUNT, WEBMORPHR_CURVES, add_pupils
from facerep.faces.photos import photo_name_of
from facerep.imaging.geometry import Shape
from facerep.support.text import printable

# The decimal places of a coordinate in a file.
_DECIMALS = 4
# The end of a .tem file that has no curves: their number.
_NO_CURVES = "0\n"


def format_pts(shape: Shape) -> str:
    """Return the text of a .pts file."""
    points = _format_points(shape + pts_origin(len(shape)))
    return f"version: 1\nn_points: {len(shape)}\n{{\n{points}}}\n"


def format_tem(shape: Shape, curves: str) -> str:
    """Return the text of a .tem file for WebMorph: a count, the landmarks, and then the curves.

    The curves say which landmarks are joined by lines. ``curves`` is their text, copied from
    another .tem file, or is empty. It is ignored for iBUG's 68 landmarks: those are written as
    webmorphR expects them, with two pupils in front and with its own curves.
    """
    if len(shape) == IBUG_LANDMARK_COUNT:
        shape = add_pupils(shape)
        curves = _format_webmorphr_curves()
    points = _format_points(shape, separator="\t")
    return f"{len(shape)}\n{points}{curves or _NO_CURVES}"


def format_tps(shape: Shape, name: str, height: int) -> str:
    """Return the text of a .tps file that holds one face, called ``name``.

    The format counts y upwards from the bottom row, so it needs the picture's ``height`` in pixels.
    """
    upward_shape = shape.conj() + 1j * (height - 1)  # y becomes height - 1 - y.
    points = _format_points(upward_shape)
    file_name = PurePosixPath(photo_name_of(name)).name
    text = f"LM={len(shape)}\n{points}IMAGE={printable(file_name)}\nID={printable(name)}\n"
    return text.replace("\n", "\r\n")  # The tps programs are for Windows.


def round_as_saved(shape: Shape) -> Shape:
    """Return the shape with just the decimal places that a file keeps."""
    return shape.round(_DECIMALS) + 0  # Adding 0 turns -0.0 into 0.0.


def _format_points(shape: Shape, separator: str = " ") -> str:
    """Return a line of x and y for each landmark."""
    return "".join(
        f"{point.real:.{_DECIMALS}f}{separator}{point.imag:.{_DECIMALS}f}\n" for point in shape
    )


def _format_webmorphr_curves() -> str:
    """Return the number of curves, and for each a 0, its length and the indices along it."""
    text = f"{len(WEBMORPHR_CURVES)}\n"
    for curve in WEBMORPHR_CURVES:
        indices = " ".join(str(index) for index in curve)
        text += f"0\n{len(curve)}\n{indices}\n"
    return text
