"""Which column names the photos, in tables of groups and of weights."""

import random
from pathlib import Path

import pytest
from helpers import faces, record, run, save_all

from facerep import FacerepError, representative_face
from facerep.io.tables.photos.groups import Grouping
from facerep.io.tables.photos.weights import read_weights
from facerep.support.log import Log

SIX = [f"00{n}_03.jpg" for n in range(1, 7)]
TEAMS = {"blue": SIX[1::2], "red": SIX[::2]}
ORDER = (4, 1, 6, 3, 2, 5)
PATH = Path("t.csv")


def write_table(header, row, order=ORDER):
    """Write a table with a row for each photo number in ``order``.

    ``row`` is a template: {i} and {z} are the row's number from 1 and from 0, {n} is the photo's
    number, {team} is its team, and {other} is the number of the next photo.
    """
    rows = (
        row.format(i=z + 1, z=z, n=n, team=("blue", "red")[n % 2], other=n % 6 + 1)
        for z, n in enumerate(order)
    )
    PATH.write_text("\n".join([header, *rows]))


def divide(names=SIX, by="team", name_column=None):
    """Return the groups, the name column's name, and the log."""
    log = Log(False)
    groups, chosen_column = Grouping([by], PATH).divide(names, log, name_column)
    return groups, chosen_column, log


@pytest.mark.parametrize(
    ("header", "row", "order", "column"),
    [
        ("No.,face_id,team", "{i},{n},{team}", ORDER, "face_id"),
        ("id,sitter,team", "{i},{n},{team}", ORDER, "sitter"),
        ("sitter,team,x9", "{n},{team},{z}", ORDER, "sitter"),
        (",face_id,team", "{z},{n},{team}", range(1, 8), "face_id"),
        (",id,team", "{z},{n},{team}", range(1, 8), "id"),
        (",id,team", "{other},{n},{team}", range(1, 7), "id"),
        ("Unnamed: 0,id,team", "{z},{n}.0,{team}", ORDER, "id"),
        ('"face_id","team"', '"{i}",{n},"{team}"', ORDER, "face_id"),
        ("face_id team", "{i} {n} {team}", ORDER, "face_id"),
        ('"","id","team"', '"{i}","X00{n}","{team}"', ORDER, "id"),
        ("id,team", "S0{n},{team}", ORDER, "id"),
        ("id,file,team", "{other},00{n}_03.jpg,{team}", ORDER, "file"),
        ("id,file,team", "{i},00{n}_03.png,{team}", ORDER, "file"),
        ("id,face_age,team", "{n},{other},{team}", range(1, 7), "id"),
        ("trial,face,team", "{i},{n},{team}", ORDER * 3, "face"),
        ("6\nteam young ", "00{n}_03.jpg  {team}  1", ORDER, "column 1"),
        ("6\nteam", "00{n}_03.jpg {team}", ORDER, "column 1"),
    ],
)
def test_the_column_is_found(header, row, order, column):
    write_table(header, row, order)
    assert divide()[:2] == (TEAMS, column)


def test_one_typo_does_not_hand_the_table_to_its_row_numbers():
    write_table("No.,file,team", "{i},00{n}_03.jpg,{team}")
    PATH.write_text(PATH.read_text().replace("005_03", "005-3x"))
    groups, column, log = divide()
    assert (groups, column) == ({"blue": SIX[1::2], "red": SIX[:4:2]}, "file")
    assert [name for name, _ in log.skipped] == [SIX[4]] and "005-3x" in log.warnings[0]


@pytest.mark.parametrize(
    ("row", "order"),
    [
        ("{n},{other},{team}", ORDER),
        ("{n},{other},{team}", range(1, 7)),
        ("00{n}_03.jpg,00{other}_03.jpg,{team}", ORDER),
        ("00{n},00{other}_03.jpg,{team}", ORDER),
    ],
)
def test_two_columns_that_disagree_are_both_named(row, order):
    write_table("face_id,partner,team", row, order)
    with pytest.raises(FacerepError, match=r"(?=.*'face_id')(?=.*'partner').*--name-column"):
        divide()
    assert divide(name_column="FACE_ID")[:2] == divide(name_column="1")[:2] == (TEAMS, "face_id")


def test_a_column_that_loses_by_its_order_alone_is_named():
    write_table("id,sitter,team", "{i},{n},{team}")
    assert "'id' looks like row numbers, so 'sitter'" in divide()[2].warnings[0]


def test_ratings_that_contradict_themselves_are_no_rival():
    rng, names = random.Random(0), [f"{n}.jpg" for n in range(1, 41)]
    rows = [f"{n},{rng.randint(1, 60)},{'ab'[n % 2]}" for n in rng.sample(range(1, 101), 100)]
    PATH.write_text("\n".join(["id,trust,team", *rows]))
    assert divide(names)[:2] == ({"a": names[1::2], "b": names[::2]}, "id")


def test_row_numbers_alone_are_doubted():
    write_table(",team", "{i},{team}", range(1, 7))
    groups, _, log = divide()
    assert groups == TEAMS and "only the numbers in 'column 1'" in log.warnings[0]
    write_table("No.,file,team", "{i},other{n}x.jpg,{team}")
    with pytest.raises(
        FacerepError, match=r"the files in 'file', such as other4x\.jpg, do not match"
    ):
        divide()


@pytest.mark.parametrize(("asked", "cause"), [("nam", "no column 'nam'"), ("team", "matches none")])
def test_a_column_that_is_asked_for_must_fit(asked, cause):
    write_table("id,team", "{n},{team}")
    with pytest.raises(FacerepError, match=cause):
        divide(name_column=asked)


def test_a_part_between_separators_finds_its_photo():
    names = ["CFD-AF-200-228-N.jpg", "CFD-AF-201-060-N.jpg", "CFD-AM-228-200-N.jpg"]
    PATH.write_text("Model,sex,team\nAF-200,F,red\nAF-201,F,blue\nAM-228,M,blue\nAF-20,F,red\n")
    assert divide(names)[:2] == ({"blue": names[1:], "red": names[:1]}, "Model")


def test_a_part_counts_only_in_the_place_where_the_others_stand():
    PATH.write_text("id,team\n1,red\n2,red\n8,blue\n")
    names = ["s_01_03.jpg", "s_02_03.jpg", "s_05_08.jpg"]
    assert divide(names)[0] == {"red": names[:2]}


def test_a_label_split_at_its_space_is_not_taken_for_a_row_name():
    PATH.write_text("file team\n001 dark red\n002 light red\n")
    with pytest.raises(FacerepError, match="line 2: this row has 3 cells"):
        divide()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (",face_id,weight", "{z},{n},{n}"),
        ("No.,face_id,score", "{i},{n},{n}"),
        ("weight,row,file", "{n},{i},00{n}_03.jpg"),
        ("", "X00{n},{n}"),
    ],
)
def test_weights_go_to_their_own_images(header, row):
    write_table(header, row)
    assert read_weights(PATH, SIX, Log(False), None)[0] == {name: int(name[:3]) for name in SIX}


def test_of_two_bare_columns_the_first_names_the_images():
    PATH.write_text("1,3\n2,1\n3,2\n")
    assert list(read_weights(PATH, SIX[:3], Log(False), None)[0].values()) == [3, 1, 2]


def test_compute_accepts_and_reports_the_column():
    save_all(Path("set"), faces(6), [f"{n}.png" for n in range(1, 7)])
    write_table("a,b,weight", "{n},{other},{n}")
    assert "both 'a' and 'b'" in run("compute", "set", "--weights", PATH, status=1).stderr
    asked = ("compute", "set", "--weights", PATH, "--name-column", "b")
    assert record(*asked)["name_column"] == "b" and "column 'b'" in run(*asked).stdout
    assert representative_face("set", PATH, name_column="a").weights.tolist() == [1, 2, 3, 4, 5, 6]
    with pytest.raises(ValueError, match="name_column"):
        representative_face("set", name_column="a")


def write_messy_table(rng):
    """Write a table with counters, ratings and perhaps a typo; return the photos' true teams.

    The table may also have rows for photos that are not in the set.
    """
    count = rng.choice([6, 12, 40, 100])
    highest_number = rng.choice([count, 2 * count])
    numbers = sorted(rng.sample(range(1, highest_number + 1), count))
    file_format = rng.choice(["{:03}_03.jpg", "{}.png", "IMG_{:04}.JPG", "CFD-AF-{:03}-9-N.jpg"])
    # A row's "key" is the cell that identifies its photo: the name, the stem or just the number.
    key_format = rng.choice([file_format, Path(file_format).stem, "{}", "{:03}"])
    rows = [
        {"team": rng.choice("rgb"), "key": key_format.format(n), "photo": file_format.format(n)}
        for n in numbers
    ]
    rows_in_set = rng.sample(rows, rng.choice([count, 6]))
    true_teams = {row["photo"]: row["team"] for row in rows_in_set}

    key_heading = rng.choice(["face_id", "id", "file", "sitter"])
    field_by_heading = {key_heading: "key", "team": "team"}
    for heading in add_counters(rows, rng) + add_ratings(rows, rng):
        field_by_heading[heading] = heading
    if rng.random() < 0.5:
        row = rng.choice(rows)
        typo_index = rng.randrange(len(row["key"]))
        row["key"] = row["key"][:typo_index] + rng.choice("qz") + row["key"][typo_index + 1 :]
    if rng.random() < 0.7:
        rng.shuffle(rows)

    headings = rng.sample(list(field_by_heading), len(field_by_heading))
    lines = [",".join(headings)]
    for row in rows:
        cells = [str(row[field_by_heading[heading]]) for heading in headings]
        lines.append(",".join(cells))
    PATH.write_text("\n".join(lines))
    return true_teams


def add_counters(rows, rng):
    """Number the rows up to twice, from 0 or 1 and often shuffled first; return the headings."""
    headings = rng.sample(["", "No.", "Unnamed: 0", "trial", "k"], rng.randrange(3))
    for heading in headings:
        if rng.random() < 0.7:
            rng.shuffle(rows)
        for number, row in enumerate(rows, start=rng.randrange(2)):
            row[heading] = number
    return headings


def add_ratings(rows, rng):
    """Give the rows up to three columns of random ratings, and return their headings."""
    headings = rng.sample(["rating", "warmth", "age", "q1"], rng.randrange(4))
    for heading in headings:
        top_rating = rng.choice([5, 7, 100])
        for row in rows:
            row[heading] = rng.randint(1, top_rating)
    return headings


def test_no_messy_table_puts_a_photo_in_a_wrong_group():
    trials = 600
    refusals = 0
    for seed in range(trials):
        truth = write_messy_table(random.Random(seed))
        try:
            groups, _, log = divide(list(truth))
        except FacerepError as error:
            assert "--name-column" in str(error), seed
            refusals += 1
            continue
        placed = {name: team for team, names in groups.items() for name in names}
        assert placed.items() <= truth.items(), seed
        assert len(placed) + len(log.skipped) == len(truth) and len(log.skipped) <= 1, seed
    assert refusals < trials / 10
