import csv
from pathlib import Path

import numpy as np
from helpers import run
from PIL import Image


def rows(name):
    return list(csv.DictReader(Path("outputs", name).read_text().splitlines()))


def test_without_fei_the_first_three_are_done():
    assert "simulation 4 was left out: it needs the FEI images" in run("reproduce").stderr
    for name, first in (("table_1.csv", "61"), ("table_2.csv", "28")):
        table = rows(name)
        assert len(table) == 33 and table[0]["paper_iterations"] == first
        assert max(float(row["gradient"]) for row in table) < 1e-10
    assert float(rows("simulation_3.csv")[0]["error"]) < 6e-12
    assert np.asarray(Image.open("outputs/figure_2.png")).std() > 0


def test_simulation_4(fei, shared):
    run("reproduce", 4)
    written = {path.stem.removeprefix("figure_") for path in Path("outputs").iterdir()}
    assert written == {"3", "4", "5a", "5b", "6a", "7", "8a"}
    for figure, count in (("6a", 12), ("8a", 400)):
        expected = np.rint(255 * np.load(shared / "reference" / f"fei_{count}.npy"))
        assert np.array_equal(Image.open(f"outputs/figure_{figure}.png"), expected)
