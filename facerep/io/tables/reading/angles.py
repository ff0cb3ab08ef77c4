"""Latitudes and longitudes as people write them: 40.71 N, W 74.01, 40°42'46"N."""

import re
from typing import NamedTuple

NORTH_SOUTH, EAST_WEST = "NS", "EW"

_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])? \s* (?P<sign>[-+\u2212])? (?P<degrees>{_PART})
    (?: \s* (?:[°º˚:\s]|deg) \s*
        (?: (?P<minutes>{_PART})
            (?: \s* ['\u2019\u2032:\s] \s*
                (?: (?P<seconds>{_PART}) \s* (?:["\u201d\u2033]|''|\u2032\u2032)? )?
            )?
        )?
    )? \s* (?P<after>[NSEW]|north|south|east|west)?""",
    re.VERBOSE | re.IGNORECASE,
)


class Angle(NamedTuple):
    degrees: float
    """Negative to the south and the west."""
    hemisphere: str
    """N, S, E, W or nothing."""


def is_plainly_angle(cell: str) -> bool:
    """N1 may as well be a name."""
    return angle_of(cell) is not None and not (cell[0].isalpha() and cell[1:].isdecimal())


def angle_of(cell: str) -> Angle | None:
    """None unless a letter or a degree sign shows that it is an angle, and it has one meaning."""
    if len(cell) > 60 or not (match := _ANGLE.fullmatch(cell)):
        return None
    letters = ((match["before"] or "") + (match["after"] or "")[:1]).upper()
    if len(letters) + bool(match["sign"]) > 1 or not (letters or re.search("[°º˚]", cell)):
        return None
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    values = [float(part.replace(",", ".")) for part in parts]
    if not all(part.isdecimal() for part in parts[:-1]) or max(values[1:], default=0) > 60:
        return None
    degrees = sum(value / 60**place for place, value in enumerate(values))
    negative = letters in ("S", "W") or match["sign"] in ("-", "\u2212")
    return Angle(-degrees if negative else degrees, letters)
