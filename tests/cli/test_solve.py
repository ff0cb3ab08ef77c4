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


def test_exit_statuses(example):
    Path("space.csv").write_text("1,5,3\n4,2,6\n")
    assert "--columns" in run("solve", "space.csv", "--plot", "a.png", status=1).stderr
    assert "nothing.csv" in run("solve", "nothing.csv", status=1).stderr
    assert "norm" in run("solve", example, "--norm", 0, status=2).stderr
    assert not record("solve", example, "--max-iter", 1, status=3)["converged"]
