"""Measure the false alarms of the test between groups, and the cost of large tables of groups."""

import random
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl

import facerep
from benchmarks.datasets import london_column, person_id, rms
from benchmarks.measure import FACEREP, LONDON_PHOTOS, check_target, compare_calls, run
from facerep.io.sources.inputs import gather_inputs
from facerep.io.tables.photos.groups import Grouping
from facerep.io.tables.points.read import read_points
from facerep.jobs.compare.difference import face_oval, measure_faces
from facerep.jobs.compare.groups import needed_bytes
from facerep.jobs.compare.permutation import permutation_test
from facerep.jobs.portrait.job import start_job
from facerep.jobs.portrait.options import PortraitOptions
from facerep.support.log import Log

TRIALS = 500
PERMUTATIONS = 999  # in each trial
SIGNIFICANCE_LEVEL = 0.05
GROUP_SIZES = ((10, 90), (30, 30))
# The factors by which the two groups' deviations from their common mean are multiplied.
SPREADS = ((1, 1), (1.2, 1), (1.5, 1), (1, 1.2), (1, 1.5))

TABLE_ROW_COUNTS = (4_000, 40_000)
FORMATTED_ROW_COUNT = 1_000_000
LARGE_PORTRAIT_SIZE = (1500, 1800)


def significance():
    """Check that the test finds a real difference, and rarely finds one where there is none."""
    gender = london_column("face_gender")
    names, features_by_kind = _london_features()
    is_woman = np.array([gender[person_id(name)] == "female" for name in names])
    for kind, features in features_by_kind.items():
        p_value = permutation_test(features[is_woman], features[~is_woman]).p_value
        check_target(f"{kind}: p for women and men", p_value, at_most=0.01)
        _check_false_alarms(kind, features)
    _check_group_portraits(gender)


def _london_features():
    """Return the faces' names, and what the test compares of shape and of colour: a row a face."""
    inputs = gather_inputs(LONDON_PHOTOS)
    log = Log(skip_bad=False)
    with start_job(inputs, inputs.sources, PortraitOptions.from_keywords(), log) as job:
        names, shapes, patches = measure_faces(job, job.faces, log)
    colours = patches[:, face_oval()].reshape(len(names), -1)
    return names, {"shape": shapes, "colour": colours}


def _check_false_alarms(kind, features):
    # The test depends only on the distances between faces. Their principal component scores have
    # the same distances in fewer columns, so the trials are quicker.
    centred = features - features.mean(axis=0)
    left_vectors, singular_values, _ = np.linalg.svd(centred, full_matrices=False)
    scores = left_vectors * singular_values

    for sizes in GROUP_SIZES:
        for spreads in SPREADS:
            name = f"{kind}, {sizes[0]} against {sizes[1]}, spreads {spreads[0]} : {spreads[1]}"
            rate = false_alarm_rate(scores, sizes, spreads)
            check_target(f"{name}: % with p < {SIGNIFICANCE_LEVEL}", rate, at_least=2, at_most=8)

    spread_by_axis = np.ones(len(singular_values))
    spread_by_axis[0] = 2.5
    rate = false_alarm_rate(scores, GROUP_SIZES[0], (spread_by_axis, 1))
    print(f"  {kind}, 10 against 90, 2.5 times the spread on the widest axis alone: {rate:g}%")


def false_alarm_rate(centred, sizes, spreads):
    """Return the percentage of trials in which two random groups differ significantly.

    Both groups are drawn from the rows of ``centred``, whose mean is 0, and multiplied by their
    ``spreads``. So their true means are equal, and every significant result is a false alarm.
    """
    generator = np.random.default_rng(0)
    alarm_count = 0
    for _ in range(TRIALS):
        first, second, _ = np.split(generator.permutation(centred), np.cumsum(sizes))
        result = permutation_test(spreads[0] * first, spreads[1] * second, PERMUTATIONS)
        if result.p_value < SIGNIFICANCE_LEVEL:
            alarm_count += 1
    return 100 * alarm_count / TRIALS


def _check_group_portraits(gender):
    """A group's portrait should be close to the portrait of its photos on their own."""
    for label, portrait in facerep.group_portraits(LONDON_PHOTOS, gender).items():
        members = [photo for photo in LONDON_PHOTOS if gender[person_id(photo.name)] == label]
        alone = facerep.representative_portrait(members)
        levels = 255 * rms(portrait.image - alone.image)
        check_target(f"{label}: RMS levels from a run alone", levels, at_most=3)


def group_tables():
    """Time long tables and a bloated workbook, and measure the memory of six large portraits."""
    generator = random.Random(0)
    with tempfile.TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        _time_table("from pandas, with ratings", _pandas_lines, folder, generator)
        _time_table("as CelebA's, 40 attributes", _celeba_lines, folder, generator)
        _time_formatted_workbook(folder)
        _measure_six_large_portraits(folder)


def _pandas_lines(row_count, generator):
    """Yield the lines of a table as pandas writes it, with an unnamed index column."""
    yield ",face_id,age,warmth,trust,team"
    for index in range(row_count):
        age = generator.randint(18, 80)
        warmth = generator.random()
        trust = generator.random()
        yield f"{index},{index + 1},{age},{warmth},{trust},{generator.choice('ab')}"


def _celeba_lines(row_count, generator):
    """Yield lines like CelebA's list of attributes: a count, 40 column names, and rows of signs."""
    yield str(row_count)
    yield "team " + " ".join(f"a{number}" for number in range(39))
    for number in range(1, row_count + 1):
        yield f"{number:06}.jpg " + " ".join(generator.choices([" 1", "-1"], k=40))


def _time_table(name, generate_lines, folder, generator):
    """Time the grouping of 102 photos by a short and a long table of one kind."""
    photo_names = [f"{number:06}.jpg" for number in range(1, 103)]
    calls = {}
    for row_count in TABLE_ROW_COUNTS:
        path = folder / f"{row_count}.txt"
        path.write_text("\n".join(generate_lines(row_count, generator)))
        grouping = Grouping(["team"], path)
        calls[row_count] = partial(grouping.groups, photo_names, Log(skip_bad=False))
    seconds, _ = compare_calls(calls, rounds=5)
    short, long = TABLE_ROW_COUNTS
    check_target(f"{name}: seconds for {long:,} rows", seconds[long], at_most=2)
    check_target(f"  times that of {short:,}", seconds[long] / seconds[short], at_most=12)


def _time_formatted_workbook(folder):
    """Time the reading of three points, followed by a million rows that are bold but empty."""
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()
    for row in (["x", "y"], [0, 0], [4, 0], [0, 3]):
        sheet.append(row)
    blank = openpyxl.cell.WriteOnlyCell(sheet)
    blank.font = openpyxl.styles.Font(bold=True)
    for _ in range(FORMATTED_ROW_COUNT):
        sheet.append([blank])
    path = folder / "formatted.xlsx"
    workbook.save(path)
    seconds, _ = compare_calls({"read": partial(read_points, path, None, None)}, rounds=1)
    check_target("seconds for a workbook with a million formatted rows", seconds["read"], at_most=2)


def _measure_six_large_portraits(folder):
    """The peak memory should stay below what facerep estimates before it starts."""
    group_count = 6
    rows = [f"{photo.name},{index % group_count}\n" for index, photo in enumerate(LONDON_PHOTOS)]
    table = folder / "six.csv"
    table.write_text("file,kind\n" + "".join(rows))

    width, height = LARGE_PORTRAIT_SIZE
    size = f"{width}x{height}"
    options = ["--table", table, "--group-by", "kind", "--size", size, "-q"]
    peak = run([FACEREP, "portrait", *LONDON_PHOTOS, *options, "-o", folder / "six.png"]).mebibytes
    estimate = needed_bytes(group_count, LARGE_PORTRAIT_SIZE, np.uint8, explain=False) / 2**20
    check_target(f"six groups at {size}: MiB at the peak", peak, at_most=estimate)
