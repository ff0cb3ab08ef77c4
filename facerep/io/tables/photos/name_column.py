"""Choose the *name column* of a table: the one that says which photo each row is about.

If the photos are called by numbers, then row numbers, ages and ratings all match some of them, and
a wrong choice would silently put photos into wrong groups. So every column that matches is a
*candidate*, a candidate is dropped only for one with clearly better evidence, and those that remain
must agree on which row belongs to which photo.

*Value columns* hold what the table says about the photos, such as their groups or their weights.

Each candidate is a `NameColumn`. Its ``rows_by_photo`` lists the rows that match each photo, and
``photo_count`` says how many photos it identifies. It has two ordered grades, from weak to strong:

- ``kind``, for its cells: MEASUREMENTS (numbers like ratings), COUNTER (1, 2, 3), other NUMBERS,
  and NAMES ("anna.jpg", "007").
- ``hint``, for its name: MEASUREMENT ("age"), SAVED_INDEX ("Unnamed: 0"), COUNTER ("No."),
  NEUTRAL ("id") and PHOTO ("file").
"""

from collections.abc import Sequence

from facerep.errors import FacerepError
from facerep.io.tables.photos.candidates import CellKind, NameColumn, evaluate_column, rules_out
from facerep.io.tables.photos.matching import IMAGE_EXTENSION, PhotoMatcher
from facerep.io.tables.reading.column_names import HeaderHint, find_columns
from facerep.io.tables.reading.table import Table
from facerep.support.log import Log
from facerep.support.text import printable


def find_name_column(
    table: Table,
    photo_names: Sequence[str],
    request: str | None,
    value_columns: Sequence[int],
    log: Log,
) -> NameColumn:
    """Return the column that identifies the photos, with the rows that belong to each photo.

    ``request`` is the user's choice of column, by name or by number from 1. It is an error if no
    column matches any photo, if two plausible columns disagree, or if row numbers or ratings match
    while the table's file names do not. A choice that is merely doubtful gets a warning.
    """
    candidates = _find_candidates(table, photo_names, request, value_columns)
    if not candidates:
        raise _no_match_error(table, request, example_photo=photo_names[0])

    finalists = _drop_ruled_out(candidates)
    chosen = max(finalists, key=lambda column: (column.photo_count, column.kind, column.hint))
    for finalist in finalists:
        _refuse_disagreement(table, chosen, finalist)

    # Ratings and row numbers match by chance, so they are doubted unless the user chose the column
    # or it has a name such as "file".
    is_weak_kind = chosen.kind in (CellKind.MEASUREMENTS, CellKind.COUNTER)
    if is_weak_kind and chosen.hint != HeaderHint.PHOTO and not request:
        _refuse_numbers_beside_file_names(table, numbers_column=chosen.index)
        _warn_of_chance_match(table, chosen, log)
    # `_drop_ruled_out` lets irregular numbers (4, 1, 6) beat a counter (1, 2, 3) that matches as
    # many photos. That is only a guess, so the user is told which counters were dropped.
    if chosen.kind == CellKind.NUMBERS:
        _warn_of_dropped_counters(table, chosen, candidates, log)
    return chosen


def _find_candidates(
    table: Table, photo_names: Sequence[str], request: str | None, value_columns: Sequence[int]
) -> list[NameColumn]:
    """Return the columns that match any photo. With a ``request``, only that column is tried.

    Without a request, a column of numbers with a name such as "age" is left out. The value columns
    are then a last resort, tried only if no other column is a candidate.
    """
    matcher = PhotoMatcher(photo_names)
    # What each row says about its photo. A column scores less if it gives one photo several rows
    # that say different things.
    row_values = [
        tuple(row.cells[column].casefold() for column in value_columns) for row in table.rows
    ]
    cells_by_row = (row.cells for row in table.rows)
    cells_by_column = list(zip(*cells_by_row, strict=True))

    def candidates_among(columns: Sequence[int]) -> list[NameColumn]:
        candidates = []
        for column in columns:
            candidate = evaluate_column(table, column, cells_by_column[column], matcher, row_values)
            if candidate and (request or candidate.hint != HeaderHint.MEASUREMENT):
                candidates.append(candidate)
        return candidates

    if request:
        return candidates_among(find_columns(table.names, [request], table.path))
    other_columns = [column for column in range(len(table.names)) if column not in value_columns]
    return candidates_among(other_columns) or candidates_among(value_columns)


def _no_match_error(table: Table, request: str | None, example_photo: str) -> FacerepError:
    """Return the error for a table, or a requested column, that matches none of the photos."""
    path = printable(table.path)
    if request:
        problem = f"the column '{printable(request)}' of {path} matches none of the photos"
    else:
        problem = f"no column of {path} matches any of the photos"
    return FacerepError(
        f"{problem}, such as {printable(example_photo)}. "
        "Add a column of file names, or choose one with --name-column."
    )


def _drop_ruled_out(candidates: list[NameColumn]) -> list[NameColumn]:
    """Return the candidates that no other one rules out, or all of them if that leaves none."""
    finalists = []
    for candidate in candidates:
        others = (other for other in candidates if other is not candidate)
        if not any(rules_out(other, candidate) for other in others):
            finalists.append(candidate)
    return finalists or candidates


def _refuse_disagreement(table: Table, chosen: NameColumn, rival: NameColumn) -> None:
    """Raise an error if two plausible name columns pair the rows with the photos differently."""
    left, right = sorted([chosen, rival], key=lambda column: column.index)
    disagreement = _describe_disagreement(table, left, right)
    if disagreement:
        left_name = printable(table.names[left.index])
        right_name = printable(table.names[right.index])
        raise FacerepError(
            f"{printable(table.path)}: both '{left_name}' and '{right_name}' could identify the "
            f"photos, but they disagree: {disagreement}. Choose one with --name-column."
        )


def _describe_disagreement(table: Table, left: NameColumn, right: NameColumn) -> str | None:
    """Return a clause about the first disagreement between two columns, or None if they agree.

    They disagree if they give one row to different photos, or one photo to different rows. A row or
    a photo that only one of them matches is no disagreement.
    """
    left_photo_by_row = {row: photo for photo, rows in left.rows_by_photo.items() for row in rows}
    for photo, right_rows in right.rows_by_photo.items():
        right_row = right_rows[0]
        right_line = table.rows[right_row].line

        left_photo = left_photo_by_row.get(right_row)
        if left_photo is not None and left_photo != photo:  # one row, two photos
            return f"line {right_line} could be {printable(left_photo)} or {printable(photo)}"

        left_rows = left.rows_by_photo.get(photo)
        if left_rows and set(right_rows).isdisjoint(left_rows):  # one photo, different rows
            left_line = table.rows[left_rows[0]].line
            return f"{printable(photo)} could be on line {left_line} or {right_line}"
    return None


def _refuse_numbers_beside_file_names(table: Table, numbers_column: int) -> None:
    """Raise an error if the table has file names, although only bare numbers match the photos.

    Such a table is probably about other photos, and its ``numbers_column`` matches by chance.
    """
    for column, cell in enumerate(table.rows[0].cells):
        if IMAGE_EXTENSION.search(cell):
            files_name = printable(table.names[column])
            numbers_name = printable(table.names[numbers_column])
            raise FacerepError(
                f"{printable(table.path)}: the files in '{files_name}', such as {printable(cell)}, "
                f"do not match the photos; only the numbers in '{numbers_name}' do. "
                "Fix the file names, or choose the column of numbers with --name-column."
            )


def _warn_of_chance_match(table: Table, chosen: NameColumn, log: Log) -> None:
    """Warn if the chosen column is called something like "No.", or looks like measurements."""
    is_doubtful = chosen.hint < HeaderHint.NEUTRAL or chosen.kind == CellKind.MEASUREMENTS
    if not is_doubtful:
        return
    if not chosen.rows_by_photo:  # Each matching cell fits several photos, so none was assumed.
        return
    example_photo = next(iter(chosen.rows_by_photo))
    example_row = chosen.rows_by_photo[example_photo][0]
    example_cell = printable(chosen.cells[example_row])
    column_name = printable(table.names[chosen.index])
    log.warn(
        f"{printable(table.path)}: only the numbers in '{column_name}' match the photos, "
        f"so {example_cell} is assumed to mean {printable(example_photo)}. "
        "If they are row numbers or measurements, add a column of file names."
    )


def _warn_of_dropped_counters(
    table: Table, chosen: NameColumn, candidates: list[NameColumn], log: Log
) -> None:
    """Warn about each counter whose name suggests photos just as much as that of ``chosen``.

    With "id" holding 1, 2, 3 and "sitter" holding 4, 1, 6, either could identify the photos.
    """
    for candidate in candidates:
        if candidate.kind == CellKind.COUNTER and candidate.hint == chosen.hint:
            counter_name = printable(table.names[candidate.index])
            chosen_name = printable(table.names[chosen.index])
            log.warn(
                f"{printable(table.path)}: '{counter_name}' looks like row numbers, "
                f"so '{chosen_name}' is used to identify the photos. "
                "If that is wrong, choose the column with --name-column."
            )
