"""What a header settles: the coordinates, the weight, and whether they are places on the globe."""

from pathlib import Path

import numpy as np
import pytest

from facerep import FacerepError
from facerep.io.tables.points.read import read_points
from facerep.io.tables.reading.angles import parse_angle

VALUES = np.array([[12.5, 3, 40, 7, 2], [-8, 21.25, 15, 9, 6], [30, 5, 22, 1, 4]])


def read(text, weights=None, columns=None, **options):
    Path("a.csv").write_text(text, encoding="utf-8")
    return read_points(Path("a.csv"), weights, columns, **options)


def read_with_header(header, *arguments, **options):
    rows = [",".join(map(str, row[: header.count(",") + 1])) for row in VALUES]
    return read("\n".join([header, *rows]), *arguments, **options)


@pytest.mark.parametrize(
    ("header", "coordinates", "weight", "warned"),
    [
        ("x,y,demand", [0, 1], 2, None),
        ("Y (m),X (m),Annual demand [t]", [0, 1], 2, None),
        ("x_coord,ycoord,weight_kg", [0, 1], 2, None),
        ("POINT_X,POINT_Y,pop2020", [0, 1], 2, None),
        ("x,y,z,mass", [0, 1, 2], 3, None),
        ("x,y,w", [0, 1], 2, None),
        ("Easting,Northing,Orders", [0, 1], 2, None),
        ("id,x,y", [1, 2], None, None),
        ("CustomerID,x,y,weight", [1, 2], 3, "CustomerID is ignored"),
        ("easting,northing,elevation", [0, 1], None, "elevation is ignored"),
        ("x,y,w,h", [0, 1], None, "w, h are ignored"),
        ("x,y,weight,demand", [0, 1], 2, "demand is ignored"),
        ("x,y,demand,population", [0, 1], None, "demand, population are ignored"),
        ("x,y,population density", [0, 1], None, "population density is ignored"),
        ("lat,lon,x,y", [0, 1], None, "x, y are ignored"),
        ("a,b,demand", [0, 1], 2, "demand is used as the weight"),
        ("CustomerID,a,b", [0, 1, 2], None, "include CustomerID"),
        ("from_lat,from_lon,to_lat,to_lon", [0, 1, 2, 3], None, "choose one pair"),
        ("a,b,c", [0, 1, 2], None, None),
        ("height,mass,age", [0, 1, 2], None, None),
        ("x1,x2,y", [0, 1, 2], None, None),
        ("size_x,size_y,depth", [0, 1, 2], None, None),
        ("long,wide,high", [0, 1, 2], None, None),
    ],
)
def test_the_header_settles_the_roles(header, coordinates, weight, warned):
    table = read_with_header(header)
    assert np.array_equal(table.points, VALUES[:, coordinates])
    assert np.array_equal(table.weights, None if weight is None else VALUES[:, weight])
    if warned is None:
        assert table.warnings == []
    else:
        (warning,) = table.warnings
        assert warned in warning and "--columns" in warning


def test_the_users_choice_comes_first():
    chosen = read_with_header("x,y,demand", None, ["x", "y"])
    assert chosen.weights is None and "--weights" in chosen.warnings[0]
    assert read_with_header("x,y,demand", None, ["x", "y", "demand"]).points.shape == (3, 3)
    assert read_with_header("x,y,demand,price", "price").weights.tolist() == [7, 9, 1]
    assert read_with_header(
        "from_lat,from_lon,to_lat,to_lon", None, ["to_lon", "to_lat"]
    ).globe == [1, 0]


@pytest.mark.parametrize("labels", [["12 High St", "3 Mill Rd"], ["2024-01-05", "2024-02-06"]])
def test_labels_that_start_with_digits(labels):
    table = read(f"what,x,y\n{labels[0]},1.5,2\n{labels[1]},3,4")
    assert (table.points.tolist(), table.labels, table.warnings) == ([[1.5, 2], [3, 4]], labels, [])


@pytest.mark.parametrize(
    "pair",
    [
        "lat,lon",
        "LAT,LNG",
        "Latitude,Long.",
        "Latitude (°N),Longitude (°E)",
        "lat_deg,lon_deg",
        "decimalLatitude,decimalLongitude",
        "GPSLatitude,GPSLongitude",
        "stop_lat,stop_lon",
        "Latitude (WGS84),Longitude",
        "Y (latitude),X (longitude)",
        "Breitengrad,Längengrad",
        "latitud,longitud",
    ],
)
def test_usual_spellings_in_either_order(pair):
    assert read_with_header(pair).globe == [0, 1]
    assert read_with_header(",".join(pair.split(",")[::-1]) + ",population").globe == [1, 0]


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n40.71 N,74.01 W\n33.5 S,151.25 E",
        "lat,lon\n40.71N,74.01w\n-33.5,151.25",
        "lat;lon\nN 40,71;W 74,01\nS 33,5;E 151,25",
        "lat,lon\n40.71°,-74.01°\n33.5° S,151.25° East",
        "lat,lon\n40°42'36\"N,74°00'36\"W\n33°30'S,151°15'E",
        "lat\tlon\n40° 42.6\u2032 N\t74 0 36 W\n33:30:00 S\t151°15\u20320\u2033 E",
        "40.71 N,74.01 W\n33.5 S,151.25 E",
    ],
)
def test_degrees_with_letters_and_signs(text):
    table = read(text)
    assert table.globe == [0, 1]
    assert table.points == pytest.approx(np.array([[40.71, -74.01], [-33.5, 151.25]]), abs=1e-12)


@pytest.mark.parametrize("cell", ["40.71", "-74 W", "N 3 S", "40°75'N", "40.5°30'N", "12 High St"])
def test_unclear_cells_are_not_angles(cell):
    assert parse_angle(cell) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n74 W,40 N\n", "line 2: '74 W' in lat cannot be read as degrees"),
        ("lat,lon\n40,3\n41,-74 W\n", "line 3: '-74 W' in lon"),
        ("lat,ns,lon,ew\n33.9,S,18.4,E\n", "ns, ew seem to hold the hemispheres"),
    ],
)
def test_doubtful_degrees_are_refused(text, message):
    with pytest.raises(FacerepError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("lat,lon\n-118,34\n5,6", {}, "lat reaches -118"),
        ("lat,lon\n1,400\n5,6", {}, "lon runs from 6 to 400"),
        ("lat,lon\n1,200\n5,-6", {}, "lon runs from -6 to 200"),
        ("lat_rad,lon_rad\n1,2\n0.5,1", {}, "radians"),
        ("lat,lon\n1,2\n5,6", {"norm": 1.5}, "norm 1.5"),
        ("lat,lon,h\n1,2,3\n5,6,9", {"columns": ["lat", "lon", "h"]}, "other coordinates"),
    ],
)
def test_impossible_places_stay_in_the_plane(text, options, cause):
    table = read(text, **options)
    assert table.globe is None and cause in table.warnings[0]
    assert read(text, **options, plane=True).warnings == []


def test_an_unqualified_lat_lon_pair_is_preferred():
    assert read_with_header("lat_error,lon_error,lat,lon").columns == ["lat", "lon"]


def test_one_column_of_an_array_cannot_be_both_latitude_and_longitude():
    np.save("a.npy", VALUES)
    with pytest.raises(FacerepError, match=r"'column 2' of a\.npy was chosen twice"):
        read_points(Path("a.npy"), None, ["2", "2"], globe=True)
