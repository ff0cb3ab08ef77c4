"""Find the header of a table that need not hold any numbers, such as a table of groups.

Such a table always has a header, but titles may stand above it:

    Sitters, spring      <- a title, which is dropped
    file,hair,note       <- the header
    left,dark,           <- the data

A *grid* is all the rows of the file. ``expected_names`` are case-folded column names that the
caller hopes to find.
"""

from pathlib import Path

from facerep.errors import FacerepError
from facerep.io.tables.reading.column_names import HeaderHint, header_hint, is_label_name
from facerep.io.tables.reading.rows import CellGrid, TableRow, counts_from_one, enforce_width
from facerep.support.text import printable

_ROWS_COMPARED = 3  # a possible header and the rows just below it, to see which is fullest


def split_text_table(
    grid: CellGrid, expected_names: set[str], path: Path
) -> tuple[list[str], list[TableRow]]:
    """Return the header, and the rows of data with one cell for each of its columns."""
    header_index = _find_header_row(grid.rows, expected_names)
    data = grid.rows[header_index + 1 :]
    if not data:
        raise FacerepError(
            f"{printable(path)} needs a header and at least one row of data. Check the file."
        )
    header = grid.rows[header_index].cells
    if _header_omits_row_names(header, data, first_cells_quoted=grid.first_cells_quoted):
        header = ["", *header]

    width = len(header)
    for row in data:
        if len(row.cells) < width:  # A row may leave out the empty cells at its end.
            row.cells.extend([""] * (width - len(row.cells)))
    enforce_width(data, width, path)
    return header, data


def _find_header_row(rows: list[TableRow], expected_names: set[str]) -> int:
    """Return the index of the header among ``rows``.

    It is the first row that has one of the ``expected_names``. Failing that, it is the first row
    with as many filled cells as the rows just below it, since a title has fewer.
    """
    # In the CelebA data set, row 0 is a count of the rows below the header, which is row 1.
    count_below_row_1 = len(rows) - 2
    is_celeba_table = bool(rows) and rows[0].cells == [str(count_below_row_1)]
    if is_celeba_table:
        return 1

    filled_counts = [row.count_filled() for row in rows]
    candidates = _header_candidates(rows, filled_counts)
    for index in candidates:
        names = map(str.casefold, rows[index].cells)
        if not expected_names.isdisjoint(names):
            return index
    for index in candidates:
        column_count = filled_counts[index]
        if not rows[index].cells[0]:
            column_count += 1  # pandas gives its column of row numbers no name.
        if column_count >= max(filled_counts[index : index + _ROWS_COMPARED]):
            return index
    return 0  # No row stands out, so the first is taken.


def _header_candidates(rows: list[TableRow], filled_counts: list[int]) -> list[int]:
    """Return the indices of the rows that could be a header, given how many cells each fills.

    A row with a single filled cell is a title, except in a table of one column, or if it is the
    header that pandas writes for its row numbers and one other column:

        ,team
        0,red
    """
    has_one_column = max(filled_counts, default=0) <= 1
    min_filled = 1 if has_one_column else 2

    def is_pandas_header(row: TableRow) -> bool:
        return len(row.cells) == 2 and not row.cells[0]

    return [
        index
        for index, row in enumerate(rows)
        if filled_counts[index] >= min_filled or is_pandas_header(row)
    ]


def _header_omits_row_names(
    header: list[str], data: list[TableRow], *, first_cells_quoted: bool
) -> bool:
    """Return whether each row starts with a name for which the header has no cell.

    R and CelebA write such tables: the header "team" above rows such as "001.jpg red". But the
    rows are also one cell too long if a label was split at its space, as with "file team" above
    "001 dark red". That must remain an error, so the first cells have to look like row names:
    quoted, as R writes them; or 1, 2, 3; or distinct, and without a name of their own.
    """
    if any(len(row.cells) != len(header) + 1 for row in data):
        return False
    first_cells = [row.cells[0] for row in data]
    if first_cells_quoted or counts_from_one(first_cells):
        return True
    # If the header starts with a name such as "id" or "file", the first column has its name.
    first_column_is_named = is_label_name(header[0]) or header_hint(header[0]) == HeaderHint.PHOTO
    are_distinct = len(set(first_cells)) == len(first_cells)
    return are_distinct and not first_column_is_named
