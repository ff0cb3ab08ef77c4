"""Parse latitudes and longitudes as people write them: 40.71 N, W 74.01, 40°42'46"N."""

import re
from typing import NamedTuple

NORTH_SOUTH = ("N", "S")  # the hemispheres of a latitude, the positive one first
EAST_WEST = ("E", "W")  # the hemispheres of a longitude, the positive one first
NEGATIVE_HEMISPHERES = ("S", "W")

_MAX_ANGLE_LENGTH = 60  # characters; a longer cell is not tried against the pattern
_MINUS_SIGNS = ("-", "\u2212")
_DEGREE_SIGN = re.compile("[°º˚]")  # the true sign, and two characters that look like it

_UNSIGNED_NUMBER = r"\d+(?:[.,]\d+)?"  # "40", "40.71" or "40,71"
_ANGLE = re.compile(
    rf"""
    (?P<hemisphere_before> [NSEW] )? \s*
    (?P<sign> [-+\u2212] )?
    (?P<degrees> {_UNSIGNED_NUMBER} )
    (?: \s* (?: [°º˚:\s] | deg ) \s*                              # the end of the degrees
        (?: (?P<minutes> {_UNSIGNED_NUMBER} )
            (?: \s* ['\u2019\u2032:\s] \s*                        # the end of the minutes
                (?: (?P<seconds> {_UNSIGNED_NUMBER} ) \s*
                    (?: ["\u201d\u2033] | '' | \u2032\u2032 )?    # the end of the seconds
                )?
            )?
        )?
    )? \s*
    (?P<hemisphere_after> [NSEW] | north | south | east | west )?
    """,
    re.VERBOSE | re.IGNORECASE,
)


class GeographicAngle(NamedTuple):
    """A latitude or a longitude."""

    degrees: float
    """Decimal degrees, negative to the south and the west."""
    hemisphere: str
    """The letter N, S, E or W, or an empty string if the cell has none."""


def parse_angle(cell: str) -> GeographicAngle | None:
    """Return the latitude or longitude in ``cell``, or None if it does not clearly hold one.

    A hemisphere or a degree sign must show that it is an angle, so a bare "40.71" gives None.
    So does a cell that states its direction twice, such as "-74 W" or "N 3 S".
    """
    if len(cell) > _MAX_ANGLE_LENGTH:
        return None
    match = _ANGLE.fullmatch(cell)
    if not match:
        return None

    letter_before = match["hemisphere_before"] or ""
    letter_after = (match["hemisphere_after"] or "")[:1]  # "north" gives "n"
    hemisphere = (letter_before + letter_after).upper()
    states_direction_twice = (letter_before and letter_after) or (hemisphere and match["sign"])
    if states_direction_twice:
        return None
    if not hemisphere and not _DEGREE_SIGN.search(cell):
        return None

    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    degrees = _to_decimal_degrees(parts)
    if degrees is None:
        return None
    is_negative = hemisphere in NEGATIVE_HEMISPHERES or match["sign"] in _MINUS_SIGNS
    return GeographicAngle(-degrees if is_negative else degrees, hemisphere)


def is_clearly_angle(cell: str) -> bool:
    """Return whether ``cell`` is an angle, and not possibly a label such as "N1" or "S12"."""
    if parse_angle(cell) is None:
        return False
    could_be_label = cell[0].isalpha() and cell[1:].isdecimal()
    return not could_be_label


def _to_decimal_degrees(parts: list[str]) -> float | None:
    """Add up degrees and, if given, minutes and seconds: ["40", "30"] gives 40.5.

    Return None if any part but the last has a fraction, or if minutes or seconds exceed 60.
    """
    if not all(part.isdecimal() for part in parts[:-1]):
        return None
    values = [float(part.replace(",", ".")) for part in parts]
    if max(values[1:], default=0) > 60:
        return None
    return sum(value / 60**position for position, value in enumerate(values))
