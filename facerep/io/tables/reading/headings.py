"""What a column's heading says that it holds."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from enum import IntEnum

LATITUDE = {"lat", "latitude", "latitud", "latitudine", "lattitude", "breitengrad", "широта"}
LONGITUDE = {"lon", "long", "lng", "longitude", "longitud", "longitudine", "longtitude"}
LONGITUDE |= {"langengrad", "laengengrad", "долгота"}
EASTING = {"easting", "eastings", "east", "rechtswert", "ostwert"}
NORTHING = {"northing", "northings", "north", "hochwert", "nordwert"}

WEIGHT_NAMES = ("weight", "weights")
_SURE_WEIGHTS = {*WEIGHT_NAMES, "demand", "demands", "population", "pop", "inhabitants"}
# Beside named coordinates these are weights; among other measurements they may be one more.
_LIKELY_WEIGHTS = {
    *("wt", "wgt", "mass", "volume", "quantity", "qty", "count", "frequency", "freq", "load"),
    *("tons", "tonnes", "tonnage", "customers", "orders", "shipments", "deliveries", "trips"),
    *("residents", "people", "households", "gewicht", "bedarf", "einwohner", "poids"),
    *("demande", "peso", "demanda", "poblacion", "habitantes", "populacao"),
}

# Words that may stand beside such a name without changing what it means.
_UNITS = {"m", "km", "cm", "mm", "um", "mi", "ft", "px", "metres", "meters", "miles", "feet"}
_LENGTHS = _UNITS | {"utm", "grid", "easting", "northing"}
_OF_PLACES = {
    *("coord", "coords", "coordinate", "coordinates", "pos", "position", "point", "loc"),
    *("location", "centroid", "center", "centre", "site", "utm", "grid", "in"),
    *_UNITS,
}
_OF_ANGLES = {"deg", "degree", "degrees", "decimal", "dd", "n", "e", "x", "y", "north", "east"}
_OF_WEIGHTS = {
    *("total", "annual", "yearly", "monthly", "weekly", "daily", "est", "estimate", "in", "per"),
    *("year", "month", "week", "day", "kg", "g", "t", "lb", "lbs", "units", "pallets"),
    *("tons", "tonnes", "k", "thousands", "millions", "customer", "order", "num", "of", "number"),
}
_MOST_PAIRS = 100

_PHOTOS = {
    *("face", "photo", "foto", "image", "img", "picture", "pic", "file", "filename", "path"),
    *("stimulus", "stim", "model", "target", "subject", "person", "bild", "datei"),
}
_OF_NAMES = {"id", "no", "nr", "num", "number", "name", "code"}
_COUNTS = {"no", "nr", "n", "row", "line", "trial", "order", "seq", "count", "counter"}
_MEASURES = {"age", "rating", "score", "year", "years", "height", "weight", "rater"}
# What pandas, R and its tidyverse call row numbers that they have saved and read again.
_INDEX = re.compile(r"|unnamed: [\d.]+|index|idx|level_0|x(\.?1)?|\.\.\.1|row\.?names?")


class Says(IntEnum):
    """What a heading says of its column, from the least to the most like a photo's name."""

    MEASURE = 0
    INDEX = 1
    COUNT = 2
    NOTHING = 3
    PHOTO = 4


def says(heading: str) -> Says:
    if _INDEX.fullmatch(heading.casefold()):
        return Says.INDEX
    parts = {word for word in words(heading) if not word.isdecimal()}
    if parts & _PHOTOS and parts <= _PHOTOS | _OF_NAMES:
        return Says.PHOTO
    if heading == "#" or (parts & _COUNTS and parts <= _COUNTS | _OF_NAMES):
        return Says.COUNT
    return Says.MEASURE if parts & _MEASURES else Says.NOTHING


def words(heading: str) -> list[str]:
    """Split at marks, digits and capitals, and drop accents: "GPSLat_2" is gps, lat, 2."""
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(c)
    )
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", plain)
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def named_places(headings: Mapping[int, str]) -> list[tuple[int, int]]:
    """Each pair of a latitude and its longitude; only the plain one, if there is such a pair."""
    parts = {index: set(words(heading)) for index, heading in headings.items()}
    latitudes, longitudes = (
        {
            index: found - names - _OF_PLACES - _OF_ANGLES
            for index, found in parts.items()
            if found & names
        }
        for names in (LATITUDE, LONGITUDE)
    )
    pairs = [
        (a, b)
        for a in list(latitudes)[:_MOST_PAIRS]
        for b in list(longitudes)[:_MOST_PAIRS]
        if a != b
    ]
    alike = [(a, b) for a, b in pairs if latitudes[a] == longitudes[b]]
    return [(a, b) for a, b in alike if not latitudes[a]] or alike or pairs


def named_axes(headings: Mapping[int, str]) -> list[int]:
    """The columns x, y and z, or else easting and northing; none unless the first two are there."""
    cores = {i: re.sub("coord$", "", _core(name, _OF_PLACES)) for i, name in headings.items()}
    for axes in ({"x"}, {"y"}, {"z"}), (EASTING, NORTHING, set()):
        first, second, third = ([i for i in cores if cores[i] in names] for names in axes)
        if len(first) == len(second) == 1 and len(third) <= 1:
            return sorted(first + second + third)
    return []


def latitude_first(headings: Mapping[int, str]) -> tuple[int, int]:
    """Two columns as latitude and longitude: in their order, unless x comes before y."""
    (a, first), (b, second) = ((i, set(words(name))) for i, name in headings.items())
    eastward, northward = (
        {"x", "xcoord", *LONGITUDE, *EASTING},
        {"y", "ycoord", *LATITUDE, *NORTHING},
    )
    return (b, a) if first & eastward or second & northward else (a, b)


def names_lengths(headings: Iterable[str]) -> bool:
    """Whether they tell of a map's grid or of a unit of length, and so not of degrees."""
    return bool({word for name in headings for word in words(name)} & _LENGTHS)


def named_weights(headings: Mapping[int, str], *, sure: bool) -> list[int]:
    """The columns with a usual name for a weight; if ``sure``, one that means little else."""
    names = _SURE_WEIGHTS if sure else _SURE_WEIGHTS | _LIKELY_WEIGHTS
    if not sure and [heading.casefold() for heading in headings.values()] == ["w"]:
        return list(headings)
    return [index for index, heading in headings.items() if _is_weight(heading, names)]


def is_plain_weight(heading: str) -> bool:
    """ "Weight (kg)" is still the weight."""
    return heading.split("(")[0].strip().lower() in WEIGHT_NAMES


def _is_weight(heading: str, names: set[str]) -> bool:
    parts = {word for word in _unbracketed(heading) if not word.isdecimal()}
    return bool(parts & names) and parts <= names | _OF_WEIGHTS


def _core(heading: str, neutral: set[str]) -> str:
    return " ".join(word for word in _unbracketed(heading) if word not in neutral)


def _unbracketed(heading: str) -> Iterable[str]:
    return words(re.split(r"[(\[]", heading)[0])
