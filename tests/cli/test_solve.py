import csv
from pathlib import Path

import numpy as np
import pytest
from helpers import record, run
from PIL import Image


def test_the_example(example):
    result = run("solve", example, "--plot", "plot.png")
    assert "9 points. Coordinates: x, y. Weights: weight. Not used: name." in result.stdout
    assert np.asarray(Image.open("plot.png")).std() > 0


@pytest.mark.parametrize("options", ["--method newton", "--stop gap", "--weights 3"])
def test_the_record(options):
    Path("a.csv").write_text("x,y,weight\n-1,0,2\n0,1,2\n1,0,2\n")
    result = record("solve", "a.csv", *options.split())
    assert result["x"] == pytest.approx([0, 3**-0.5], abs=1e-7)
    assert result["objective"] == pytest.approx(2 + 2 * 3**0.5)
    assert result["converged"] and result["columns"] == ["x", "y"]


PACIFIC = "lat,lon\n-36.85,174.76\n-18.14,178.44\n-13.83,-171.76\n-21.14,-175.2"
NORDIC = "name,lon,lat\nOslo,10.75,59.91\nHelsinki,24.94,60.17\nTromso,18.96,69.65"
CITIES = (
    "lat,lon,population\n40.71,-74.01,8336817\n34.05,-118.24,3979576\n41.88,-87.63,2693976\n"
    "29.76,-95.37,2320268\n33.45,-112.07,1680992\n42.36,-71.06,692600"
)


@pytest.mark.parametrize(
    ("text", "x"),
    [(PACIFIC, [-21.048, -175.406]), (NORDIC, [18.5, 62.269]), (CITIES, [40.8, -86.054])],
)
def test_places_on_the_globe(text, x):
    Path("a.csv").write_text(text)
    result = record("solve", "a.csv")
    assert result["x"] == pytest.approx(x, abs=5e-4)
    assert (result["geometry"], result["converged"], result["warnings"]) == ("globe", True, [])


def test_the_plane_on_request():
    Path("a.csv").write_text(PACIFIC)
    result = record("solve", "a.csv", "--plane")
    assert result["x"] == pytest.approx([-20.29, -74.57], abs=5e-3)
    assert (result["geometry"], result["warnings"]) == ("plane", [])


def test_a_map_in_kilometres():
    Path("a.csv").write_text("lat,lon\n80,0\n80,180")
    assert "Objective 2223.90160467 km" in run("solve", "a.csv", "--plot", "map.png").stdout
    red = np.all(np.asarray(Image.open("map.png"))[150:, :, :3] == (0xC5, 0x30, 0x30), axis=2)
    assert np.nonzero(red)[1].mean() / red.shape[1] == pytest.approx(0.55, abs=0.05)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,x,y,demand", "{name},{x},{y},{weight}"),
        ("CustomerID,x,y,weight", "{number}043,{x},{y},{weight}"),
        ('"name" "x" "y" "weight"', '"{number}" "{name}" {x} {y} {weight}'),
    ],
)
def test_the_example_in_other_forms(example, header, row):
    with example.open() as file:
        rows = [row.format(number=n, **cells) for n, cells in enumerate(csv.DictReader(file), 1)]
    Path("a.csv").write_text("\n".join([header, *rows]))
    assert record("solve", "a.csv")["x"] == pytest.approx([4.583, 4.683], abs=5e-4)


def test_exit_statuses(example):
    Path("space.csv").write_text("1,5,3\n4,2,6\n")
    assert "--columns" in run("solve", "space.csv", "--plot", "a.png", status=1).stderr
    assert "nothing.csv" in run("solve", "nothing.csv", status=1).stderr
    assert "norm" in run("solve", example, "--norm", 0, status=2).stderr
    assert not record("solve", example, "--max-iter", 1, status=3)["converged"]


ISLANDS = [(-18.1, 178.4), (-13.8, -171.8), (-21.1, -175.2), (-17.7, 168.3), (-8.5, 179.2)]


@pytest.mark.parametrize(
    ("header", "row", "options", "latitude"),
    [
        ("X,Y,name", "{1},{0},a", [], 1),
        ("Y,X", "{0},{1}", [], 0),
        ("", '7,"a",{0},{1}', ["--columns", "3,4"], 0),
        ("a,b", "{1},{0}", [], 1),
    ],
)
def test_the_globe_on_request_and_a_hint_without(header, row, options, latitude):
    Path("a.csv").write_text("\n".join([header, *(row.format(*place) for place in ISLANDS)]))
    result = record("solve", "a.csv", "--globe", *options)
    assert result["x"][:: -1 if latitude else 1] == pytest.approx([-17.301, 179.287], abs=5e-4)
    assert (result["geometry"], result["warnings"]) == ("globe", [])
    flat = record("solve", "a.csv", *options)
    assert flat["geometry"] == "plane" and "km off, so use --globe" in flat["warnings"][0]


def test_x_is_the_longitude_even_where_either_could_be():
    Path("a.csv").write_text(NORDIC.replace("lon,lat", "x,y"))
    summary = run("solve", "a.csv", "--globe").stdout
    assert "x (longitude), y (latitude)" in summary and ", 62.2688" in summary


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PACIFIC.replace("lat,lon", "a,b"), ["--plane"]),
        (PACIFIC.replace("lat,lon", "x (km),y (km)"), []),
        ("x,y\n0.5,0.5\n9.5,1\n4,8.5", []),
        ("x,y\n10,60\n80,62\n45,85", []),
    ],
)
def test_no_hint_for_what_is_plainly_the_plane(text, options):
    Path("a.csv").write_text(text)
    assert record("solve", "a.csv", *options)["warnings"] == []


@pytest.mark.parametrize(
    ("text", "options", "status", "cause"),
    [
        ("x,y\n500,200\n3,4", [], 1, "beyond 90 degrees"),
        ("1,2,3\n6,5,4", [], 1, "with --columns"),
        ("x,y\n1,2\n3,4", ["--columns", "x,x"], 1, "'x' of a.csv was chosen twice"),
        (PACIFIC, ["--columns", "LAT,1"], 1, "'lat' of a.csv was chosen twice"),
        (PACIFIC, ["--plane"], 2, "cannot take --plane"),
        (PACIFIC, ["--norm", "1"], 2, "cannot take --norm 1"),
    ],
)
def test_what_cannot_be_on_the_globe(text, options, status, cause):
    Path("a.csv").write_text(text)
    assert cause in run("solve", "a.csv", "--globe", *options, status=status).stderr
