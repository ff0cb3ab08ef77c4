"""The level of the test of a difference; long tables of groups; the memory of many portraits."""

import csv
import random
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl

import facerep
from benchmarks.measure import DATA, FACEREP, compare_calls, run, target
from facerep.io.sources.inputs import gather_inputs
from facerep.io.tables.photos.groups import Grouping
from facerep.io.tables.points.read import read_points
from facerep.jobs.compare.difference import measure
from facerep.jobs.compare.groups import needed_bytes
from facerep.jobs.compare.permutation import permutation_test
from facerep.jobs.portrait.job import start_job
from facerep.jobs.portrait.options import PortraitOptions
from facerep.support.log import Log

LONDON = sorted((DATA / "london").glob("*.jpg"))
TRIALS = 500
SPREADS = ((1, 1), (1.2, 1), (1.5, 1), (1, 1.2), (1, 1.5))


def _london(column):
    with (DATA / "london_info.csv").open() as file:
        return {row["face_id"]: row[column] for row in csv.DictReader(file)}


def significance():
    gender, inputs = _london("face_gender"), gather_inputs(LONDON)
    with start_job(
        inputs, inputs.sources, PortraitOptions.from_keywords(), log := Log(False)
    ) as job:
        names, shapes, patches, face = measure(job, job.faces, log)
    women = np.array([gender[name[:3]] == "female" for name in names])
    for kind, rows in (("shape", shapes), ("colour", patches[:, face].reshape(len(names), -1))):
        p_value = permutation_test(rows[women], rows[~women]).p_value
        target(f"{kind}: p for women and men", p_value, at_most=0.01)
        # The same faces about their mean, in fewer columns: the test sees only their distances.
        left, lengths, _ = np.linalg.svd(rows - rows.mean(axis=0), full_matrices=False)
        for sizes in ((10, 90), (30, 30)):
            for spreads in SPREADS:
                name = f"{kind}, {sizes[0]} against {sizes[1]}, spreads {spreads[0]} : {spreads[1]}"
                false = _false_alarms(left * lengths, sizes, spreads)
                target(f"{name}: % with p < 0.05", false, at_least=2, at_most=8)
        widest = np.r_[2.5, np.ones(len(lengths) - 1)]
        false = _false_alarms(left * lengths, (10, 90), (widest, 1))
        print(f"  {kind}, 10 against 90, 2.5 times the spread on the widest axis alone: {false:g}%")

    for label, portrait in facerep.group_portraits(LONDON, gender).items():
        alone = facerep.representative_portrait([p for p in LONDON if gender[p.name[:3]] == label])
        rms = 255 * np.sqrt(np.mean((portrait.image - alone.image) ** 2))
        target(f"{label}: RMS levels from a run alone", rms, at_most=3)


def _false_alarms(centred, sizes, spreads):
    """Both groups are drawn from the same faces, so their means are equal however they spread."""
    generator, alarms = np.random.default_rng(0), 0
    for _ in range(TRIALS):
        first, second, _ = np.split(generator.permutation(centred), np.cumsum(sizes))
        alarms += (
            permutation_test(spreads[0] * first, spreads[1] * second, shuffles=999).p_value < 0.05
        )
    return 100 * alarms / TRIALS


def group_tables():
    with tempfile.TemporaryDirectory() as name:
        _long_tables(Path(name))
        _formatted_workbook(Path(name))
        _six_large_portraits(Path(name))


def _long_tables(folder):
    draw, names = random.Random(0), [f"{n:06}.jpg" for n in range(1, 103)]
    forms = {
        "from pandas, with ratings": (
            ",face_id,age,warmth,trust,team",
            lambda n: (
                f"{n - 1},{n},{draw.randint(18, 80)},{draw.random()},{draw.random()},"
                + draw.choice("ab")
            ),
        ),
        "as CelebA's, 40 attributes": (
            "{rows}\nteam " + " ".join(f"a{n}" for n in range(39)),
            lambda n: f"{n:06}.jpg " + " ".join(draw.choices([" 1", "-1"], k=40)),
        ),
    }
    for form, (header, row) in forms.items():
        calls = {}
        for rows in (4_000, 40_000):
            path = folder / f"{rows}.txt"
            path.write_text("\n".join([header.format(rows=rows), *map(row, range(1, rows + 1))]))
            calls[rows] = partial(Grouping(["team"], path).groups, names, Log(False))
        short, long = compare_calls(calls, rounds=5)[0].values()
        target(f"{form}: seconds for 40,000 rows", long, at_most=2)
        target("  times that of 4,000", long / short, at_most=12)


def _formatted_workbook(folder):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in (["x", "y"], [0, 0], [4, 0], [0, 3]):
        sheet.append(row)
    blank = openpyxl.cell.WriteOnlyCell(sheet)
    blank.font = openpyxl.styles.Font(bold=True)
    for _ in range(1_000_000):
        sheet.append([blank])
    book.save(path := folder / "formatted.xlsx")
    seconds, _ = compare_calls({"read": partial(read_points, path, None, None)}, rounds=1)
    target("seconds for a workbook with a million formatted rows", seconds["read"], at_most=2)


def _six_large_portraits(folder):
    table = folder / "six.csv"
    table.write_text("file,kind\n" + "".join(f"{p.name},{n % 6}\n" for n, p in enumerate(LONDON)))
    grouped = ["--table", table, "--group-by", "kind", "--size", "1500x1800", "-q"]
    peak = run([FACEREP, "portrait", *LONDON, *grouped, "-o", folder / "six.png"]).mebibytes
    assumed = needed_bytes(6, (1500, 1800), np.uint8, explain=False) / 2**20
    target("six groups at 1500x1800: MiB at the peak", peak, at_most=assumed)
