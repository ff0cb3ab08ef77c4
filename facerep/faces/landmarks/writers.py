"""Landmark files, as iBUG's tools, WebMorph and tpsDig write them."""

from pathlib import PurePosixPath

from facerep.faces.landmarks.readers import pts_origin
from facerep.faces.landmarks.schemes import CURVES, IBUG_POINT_COUNT, with_pupils
from facerep.faces.photos import photo_of
from facerep.imaging.geometry import Shape
from facerep.support.text import printable

_DIGITS = 4


def format_pts(shape: Shape) -> str:
    points = _points(shape + pts_origin(len(shape)))
    return f"version: 1\nn_points: {len(shape)}\n{{\n{points}}}\n"


def format_tem(shape: Shape, curves: str) -> str:
    """``curves`` are the end of another .tem file of this scheme, if any. iBUG's has its own."""
    if len(shape) == IBUG_POINT_COUNT:
        shape = with_pupils(shape)
        curves = f"{len(CURVES)}\n" + "".join(
            f"0\n{len(curve)}\n{' '.join(map(str, curve))}\n" for curve in CURVES
        )
    return f"{len(shape)}\n" + _points(shape, "\t") + (curves or "0\n")


def format_tps(shape: Shape, name: str, height: int) -> str:
    """One specimen, with y counted upwards from the bottom row of a picture ``height`` high."""
    points = _points(shape.conj() + 1j * (height - 1))
    image = PurePosixPath(photo_of(name)).name
    text = f"LM={len(shape)}\n{points}IMAGE={printable(image)}\nID={printable(name)}\n"
    return text.replace("\n", "\r\n")  # The tps programs are for Windows.


def round_as_saved(shape: Shape) -> Shape:
    """With just the digits that a file keeps."""
    return shape.round(_DIGITS) + 0


def _points(shape: Shape, between: str = " ") -> str:
    return "".join(f"{z.real:.{_DIGITS}f}{between}{z.imag:.{_DIGITS}f}\n" for z in shape)
