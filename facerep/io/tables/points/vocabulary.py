"""Recognise the columns of coordinates and weights by their names.

Names are compared word by word, in lower case and without accents, so "POINT_X" has the words
"point" and "x". Most functions take ``names``, which maps the index of each column that is under
consideration to its name, and return column indices.
"""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from facerep.io.tables.reading.column_names import split_words
from facerep.io.tables.reading.weight_column import WEIGHT_NAMES

LATITUDE_WORDS = {
    *("lat", "latitude", "latitud", "latitudine", "lattitude", "breitengrad", "широта"),
}
_LONGITUDE_WORDS = {
    *("lon", "long", "lng", "longitude", "longitud", "longitudine", "longtitude"),
    *("langengrad", "laengengrad", "долгота"),
}
_EASTING_WORDS = {"easting", "eastings", "east", "rechtswert", "ostwert"}
_NORTHING_WORDS = {"northing", "northings", "north", "hochwert", "nordwert"}
_EASTWARD_WORDS = {"x", "xcoord", *_LONGITUDE_WORDS, *_EASTING_WORDS}
_NORTHWARD_WORDS = {"y", "ycoord", *LATITUDE_WORDS, *_NORTHING_WORDS}

_LENGTH_UNITS = {"m", "km", "cm", "mm", "um", "mi", "ft", "px", "metres", "meters", "miles", "feet"}
_MAP_GRID_WORDS = {"utm", "grid", "easting", "northing"}

# These words mean a weight wherever they appear.
_CERTAIN_WEIGHT_WORDS = {*WEIGHT_NAMES, "demand", "demands", "population", "pop", "inhabitants"}
# These mean a weight beside named coordinates. Among other measurements they may be just another.
_LIKELY_WEIGHT_WORDS = {
    *("wt", "wgt", "mass", "volume", "quantity", "qty", "count", "frequency", "freq", "load"),
    *("tons", "tonnes", "tonnage", "customers", "orders", "shipments", "deliveries", "trips"),
    *("residents", "people", "households", "gewicht", "bedarf", "einwohner", "poids"),
    *("demande", "peso", "demanda", "poblacion", "habitantes", "populacao"),
}

# Filler words do not change what a name means: "x_coord", "lat_deg", "annual demand".
_COORDINATE_FILLERS = {
    *("coord", "coords", "coordinate", "coordinates", "pos", "position", "point", "loc"),
    *("location", "centroid", "center", "centre", "site", "utm", "grid", "in"),
    *_LENGTH_UNITS,
}
_ANGLE_FILLERS = {"deg", "degree", "degrees", "decimal", "dd", "n", "e", "x", "y", "north", "east"}
_WEIGHT_FILLERS = {
    *("total", "annual", "yearly", "monthly", "weekly", "daily", "est", "estimate", "in", "per"),
    *("year", "month", "week", "day", "kg", "g", "t", "lb", "lbs", "units", "pallets"),
    *("tons", "tonnes", "k", "thousands", "millions", "customer", "order", "num", "of", "number"),
}

_MAX_PAIRED_COLUMNS = 100  # of latitudes, and of longitudes; every combination of them is tried
_OPENING_BRACKET = re.compile(r"[(\[]")  # starts the unit in "X (m)" and "demand [t]"


class LatLonColumns(NamedTuple):
    """The indices of a column of latitudes and of the column of longitudes that goes with it."""

    latitude: int
    longitude: int


def find_named_lat_lon(names: Mapping[int, str]) -> list[LatLonColumns]:
    """Return the pairs of columns that are named as a latitude and its longitude.

    A *qualifier* is any other meaningful word in a name, such as "from" in "from_lat". Only the
    best kind of pair that exists is returned:

    1. pairs without qualifiers, such as "lat" and "lon_deg";
    2. pairs with the same qualifiers, such as "from_lat" and "from_lon";
    3. any latitude with any longitude.
    """
    words_by_column = {column: set(split_words(name)) for column, name in names.items()}
    latitude_qualifiers = _qualifiers_by_column(words_by_column, LATITUDE_WORDS)
    longitude_qualifiers = _qualifiers_by_column(words_by_column, _LONGITUDE_WORDS)
    all_pairs = [
        LatLonColumns(latitude, longitude)
        for latitude in list(latitude_qualifiers)[:_MAX_PAIRED_COLUMNS]
        for longitude in list(longitude_qualifiers)[:_MAX_PAIRED_COLUMNS]
        if latitude != longitude
    ]
    matching_pairs = [
        pair
        for pair in all_pairs
        if latitude_qualifiers[pair.latitude] == longitude_qualifiers[pair.longitude]
    ]
    unqualified_pairs = [pair for pair in matching_pairs if not latitude_qualifiers[pair.latitude]]
    return unqualified_pairs or matching_pairs or all_pairs


def guess_lat_lon_order(names: Mapping[int, str]) -> LatLonColumns:
    """Return which of exactly two columns is the latitude, and which is the longitude.

    The latitude is assumed to come first. The order is reversed if the first name is like "x" or
    "lon", or if the second is like "y" or "lat".
    """
    first, second = names
    first_is_eastward = not _EASTWARD_WORDS.isdisjoint(split_words(names[first]))
    second_is_northward = not _NORTHWARD_WORDS.isdisjoint(split_words(names[second]))
    if first_is_eastward or second_is_northward:
        return LatLonColumns(latitude=second, longitude=first)
    return LatLonColumns(latitude=first, longitude=second)


def find_named_axes(names: Mapping[int, str]) -> list[int]:
    """Return the columns x, y and any z, or else easting and northing, in the table's order.

    Return an empty list if an axis is missing, or if several columns are named as the same axis.
    """
    axis_names = {column: _axis_name(name) for column, name in names.items()}

    def columns_called(words: set[str]) -> list[int]:
        return [column for column, axis_name in axis_names.items() if axis_name in words]

    x_columns = columns_called({"x"})
    y_columns = columns_called({"y"})
    z_columns = columns_called({"z"})
    if len(x_columns) == len(y_columns) == 1 and len(z_columns) <= 1:
        return sorted(x_columns + y_columns + z_columns)

    eastings = columns_called(_EASTING_WORDS)
    northings = columns_called(_NORTHING_WORDS)
    if len(eastings) == len(northings) == 1:
        return sorted(eastings + northings)
    return []


def suggests_lengths(column_names: Iterable[str]) -> bool:
    """Return whether any name has a unit of length or a map grid, as "x (km)" and "utm_e" do."""
    words = {word for name in column_names for word in split_words(name)}
    return bool(words & _LENGTH_UNITS or words & _MAP_GRID_WORDS)


def suggests_radians(column_names: Iterable[str]) -> bool:
    """Return whether any name says that its angles are in radians, as "lat_rad" does."""
    words = split_words(" ".join(column_names))
    return "rad" in words or "radians" in words


def find_certain_weights(names: Mapping[int, str]) -> list[int]:
    """Return the columns whose names can hardly mean anything but a weight, such as "demand"."""
    return [
        column for column, name in names.items() if _is_weight_name(name, _CERTAIN_WEIGHT_WORDS)
    ]


def find_likely_weights(names: Mapping[int, str]) -> list[int]:
    """Return the columns that have any usual name for a weight, such as "demand" or "mass".

    "w" counts only if it is the only column in ``names``, because beside "h" it would be a width.
    """
    if [name.casefold() for name in names.values()] == ["w"]:
        return list(names)
    weight_words = _CERTAIN_WEIGHT_WORDS | _LIKELY_WEIGHT_WORDS
    return [column for column, name in names.items() if _is_weight_name(name, weight_words)]


def _qualifiers_by_column(
    words_by_column: Mapping[int, set[str]], key_words: set[str]
) -> dict[int, set[str]]:
    """Return, for each column whose name has one of the ``key_words``, its other meaningful words.

    With the words for latitude, "from_lat_deg" gives {"from"}, and "lat" gives an empty set.
    """
    return {
        column: words - key_words - _COORDINATE_FILLERS - _ANGLE_FILLERS
        for column, words in words_by_column.items()
        if words & key_words
    }


def _axis_name(column_name: str) -> str:
    """Return a name without its unit and fillers: "POINT_X", "X (m)" and "xcoord" all give "x"."""
    words = [word for word in _words_before_unit(column_name) if word not in _COORDINATE_FILLERS]
    return " ".join(words).removesuffix("coord")


def _is_weight_name(column_name: str, weight_words: set[str]) -> bool:
    """Return whether a name has one of the ``weight_words``, and otherwise only fillers or digits.

    "Annual demand [t]" and "pop2020" are weights, but "population density" is not.
    """
    words = {word for word in _words_before_unit(column_name) if not word.isdecimal()}
    return bool(words & weight_words) and words <= weight_words | _WEIGHT_FILLERS


def _words_before_unit(column_name: str) -> list[str]:
    name_without_unit = _OPENING_BRACKET.split(column_name)[0]
    return split_words(name_without_unit)
