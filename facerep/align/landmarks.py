"""Landmarks from .pts (iBUG, FEI) and .tem (WebMorph) files."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from facerep.align.geometry import Shape, spread
from facerep.basics.names import NameIndex
from facerep.basics.text import listed, shown
from facerep.errors import BadImageError, FacerepError
from facerep.sources.scan import files_in
from facerep.sources.source import Source
from facerep.tables.encoding import read_text

_SUFFIXES = (".pts", ".tem")
_COUNT = re.compile(r"(?:n_points\s*:?\s*)?(\d+)", re.IGNORECASE)


class _Claim(NamedTuple):
    looseness: int
    file: Path
    shared: bool


def landmarks_from(folder: Path, sources: Sequence[Source]) -> list[Shape | BadImageError]:
    """Each image's landmarks. All must have as many points as most have."""
    if not folder.is_dir():
        raise FacerepError(f"there is no folder {shown(folder)} of landmarks. Check the spelling.")
    files = [file for file in map(Path, files_in(str(folder))) if file.suffix.lower() in _SUFFIXES]
    if not files:
        raise FacerepError(f"{shown(folder)} has no .pts or .tem files. Check the folder.")
    index = NameIndex([source.name for source in sources])
    claims: dict[str, list[_Claim]] = defaultdict(list)
    for file in files:
        looseness, names = index.match(file.relative_to(folder).with_suffix("").as_posix())
        for name in names:
            claims[name].append(_Claim(looseness, file, shared=len(names) > 1))

    shapes: list[Shape | BadImageError] = []
    for source in sources:
        try:
            shapes.append(read_landmarks(_best(claims[source.name])))
        except FacerepError as error:
            shapes.append(BadImageError(str(error).rstrip(".")))
    counts = Counter(len(shape) for shape in shapes if not isinstance(shape, BadImageError))
    usual = max(counts, key=counts.__getitem__, default=0)
    return [
        shape
        if isinstance(shape, BadImageError) or len(shape) == usual
        else BadImageError(f"it has {len(shape)} landmarks, where most images have {usual}")
        for shape in shapes
    ]


def _best(claims: list[_Claim]) -> Path:
    """The file that is named most closely as the image. It never guesses between two."""
    if not claims:
        raise FacerepError("no .pts or .tem file is named as it")
    best = min(claims)
    rivals = [claim.file for claim in claims if claim.looseness == best.looseness]
    if len({file.with_suffix("") for file in rivals}) > 1:
        raise FacerepError(f"several landmark files could be its own: {listed(rivals)}")
    if best.shared:
        raise FacerepError(
            f"{shown(best.file)} could belong to several images; give it this one's whole name"
        )
    return best.file


def read_landmarks(path: Path) -> Shape:
    """Both formats give a count and then a point a line; .pts adds a version and braces."""
    numbered = enumerate(read_text(path).splitlines(), start=1)
    lines = [
        (number, text)
        for number, line in numbered
        if (text := line.strip()) and not text.lower().startswith(("version", "{", "#", "//"))
    ]
    if not lines or not (match := _COUNT.fullmatch(lines[0][1])):
        raise FacerepError(f"{shown(path)} does not begin with its number of points")
    count = int(match[1])
    body = [line for line in lines[1:] if line[1] != "}"]
    # A .tem file goes on with its curves, which begin with a lone count.
    if len(body) < count or (len(body) > count and not body[count][1].isdecimal()):
        raise FacerepError(f"{shown(path)} does not have the {count} points that it announces")
    shape = np.array([_point(path, *line) for line in body[:count]], dtype=np.complex128)
    if count < 2 or spread(shape) < 1:
        raise FacerepError(f"the points in {shown(path)} must be in pixels, and lie apart")
    return shape


def _point(path: Path, number: int, text: str) -> complex:
    fields = re.split(r"\s*;\s*|,?\s+", text)
    fields = text.split(",") if len(fields) == 1 else [f.replace(",", ".") for f in fields]
    try:
        x, y = (float(field.replace("\u2212", "-")) for field in fields)
    except ValueError:
        x = y = math.nan
    if not (abs(x) < 1e7 and abs(y) < 1e7):
        raise FacerepError(f"{shown(path)}, line {number}: '{shown(text[:40])}' is not a point x y")
    return complex(x, y)
