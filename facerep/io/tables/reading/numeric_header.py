"""Find the header, if there is one, of a table that holds numbers.

The data starts at the first row with numbers, and the header is sought in the rows above it:

    Depots, spring 2024     <- a title, which is dropped
    name,x,y                <- the header
    A,1.5,-2                <- the data

A table's *width* is the number of cells that most of its rows of data have. Its *numeric columns*
are the indices of the columns that hold numbers or angles. A *grid* is all the rows of the file,
with the comments set apart. Each row has its ``cells`` as text, and its ``line`` in the file.
"""

import re
from collections import Counter
from pathlib import Path

from facerep.errors import FacerepError
from facerep.io.tables.reading.angles import is_clearly_angle
from facerep.io.tables.reading.column_names import is_label_name
from facerep.io.tables.reading.numbers import is_meant_as_number, is_number
from facerep.io.tables.reading.rows import (
    CellGrid,
    TableRow,
    counts_from_one,
    counts_from_zero,
    enforce_width,
    line_error,
)
from facerep.support.text import format_count, printable

_SAMPLE_ROWS = 200  # the last rows, far from any title, show which columns are numeric
_MIN_COUNTING_ROWS = 3  # fewer rows may start with 1, 2, ... by chance
_SUMMARY_LABELS = {"total", "totals", "grand total", "sum", "mean", "average"}
_REGION_CODE = re.compile("[A-Z]{2}")  # a country or a state, such as "NO" or "WA"


def split_numeric_table(
    grid: CellGrid, expected_names: set[str], path: Path
) -> tuple[list[str] | None, list[TableRow]]:
    """Return the header, or None if there is none, and the rows of data, all of one length.

    ``expected_names`` are case-folded column names that help to recognise the header.
    """
    numeric_columns = _find_numeric_columns(grid.rows)
    if not numeric_columns:
        raise FacerepError(
            f"{printable(path)} has no rows of numbers. Check that it is the right file."
        )
    data_start = _find_data_start(grid.rows, numeric_columns)
    rows_above = grid.rows[:data_start]
    data = grid.rows[data_start:]
    width = _commonest_length(data)
    if not rows_above:  # The header may be written as a comment, such as "# x y weight".
        rows_above = _header_in_comments(grid.comments, data[0].line, width)

    header_index = _find_header_row(rows_above, width, numeric_columns, expected_names)
    if header_index is None:
        _refuse_possible_decimal_commas(rows_above, data, width, path)
        header = None
    else:
        # Rows between the header and the first numbers become data too. They are then reported as
        # faulty, and not silently dropped.
        data = rows_above[header_index + 1 :] + data
        header = _fit_header(rows_above[header_index], data, width, grid, path)
        width = len(header)

    enforce_width(data, width, path)
    _refuse_summary_row(data[-1], path)
    return header, data


def _find_numeric_columns(rows: list[TableRow]) -> set[int]:
    """Return the columns that have at least half as many numbers as the column with the most."""
    number_counts: Counter[int] = Counter()
    for row in rows[-_SAMPLE_ROWS:]:
        number_counts.update(
            column for column, cell in enumerate(row.cells) if _is_number_or_angle(cell)
        )
    highest_count = max(number_counts.values(), default=0)
    return {column for column, count in number_counts.items() if count >= highest_count / 2}


def _is_number_or_angle(cell: str) -> bool:
    return is_number(cell) or is_clearly_angle(cell)


def _find_data_start(rows: list[TableRow], numeric_columns: set[int]) -> int:
    """Return the index of the first row of data, skipping a header that is made of numbers."""
    start = next(index for index, row in enumerate(rows) if _is_data_row(row, numeric_columns))
    if start == 0 and len(rows) > 1 and _is_header_of_numbers(rows[0], rows[1]):
        return 1
    return start


def _is_data_row(row: TableRow, numeric_columns: set[int]) -> bool:
    """Return whether ``row`` is data, rather than a title or a header.

    It is data if it has a number in a numeric column. A row of mistyped numbers, such as "1o,2o",
    is data too, so that it will be reported as faulty.
    """
    cells = [cell for column, cell in enumerate(row.cells) if cell and column in numeric_columns]
    if not cells:
        return False
    if any(map(_is_number_or_angle, cells)):
        return True
    if row.count_filled() == 1:
        # A lone cell such as "2024 survey" or "3D" starts like a number, but is usually a title.
        # It can be a mistyped number only if it is one word and the table has one numeric column.
        is_title = len(numeric_columns) > 1 or " " in cells[0]
        if is_title:
            return False
    return all(map(is_meant_as_number, cells))


def _is_header_of_numbers(first_row: TableRow, second_row: TableRow) -> bool:
    """Return whether the first row is a header although its column names are numbers.

    There are two such headers. pandas writes ",0,1" above rows that start with their row number.
    In a header such as "name,2023,2024", a name for labels is followed by whole numbers.
    """
    corner_cell, *other_cells = first_row.cells
    cell_below_corner = second_row.cells[0]
    if not corner_cell:
        second_row_has_label = cell_below_corner != ""
        return counts_from_zero(other_cells) and second_row_has_label
    if _REGION_CODE.fullmatch(corner_cell) and _REGION_CODE.fullmatch(cell_below_corner):
        return False  # Above another code, such as "SE", "NO" means Norway and not "number".
    return is_label_name(corner_cell) and all(cell.isdecimal() for cell in other_cells)


def _commonest_length(rows: list[TableRow]) -> int:
    length_counts = Counter(len(row.cells) for row in rows)
    length, _ = length_counts.most_common(1)[0]
    return length


def _header_in_comments(
    comments: list[TableRow], first_data_line: int, width: int
) -> list[TableRow]:
    """Return the last comment above the data that has ``width`` cells, as a list of one or none.

    `numpy.savetxt` writes its header as a comment: "# x y weight".
    """
    fitting = [row for row in comments if row.line < first_data_line and len(row.cells) == width]
    return fitting[-1:]


def _find_header_row(
    rows_above: list[TableRow], width: int, numeric_columns: set[int], expected_names: set[str]
) -> int | None:
    """Return the index of the header among the rows above the data, or None if all are titles.

    The header is the first row that has one of the ``expected_names``. Failing that, the search
    starts just above the data, and moves up while the line above is a full row too:

        a,b         <- the header
        one,two     <- faulty data, which will be reported
        1,2         <- the first row of numbers
    """
    min_filled = min(2, width)  # A single cell above several columns is a title.
    candidates = [index for index, row in enumerate(rows_above) if row.count_filled() >= min_filled]
    if not candidates:
        return None
    for index in candidates:
        names = map(str.casefold, rows_above[index].cells)
        if not expected_names.isdisjoint(names):
            return index

    header_index = candidates[-1]
    while header_index > 0:
        previous_row = rows_above[header_index - 1]
        is_adjacent = previous_row.line == rows_above[header_index].line - 1
        if not (is_adjacent and _is_full_row(previous_row, width, numeric_columns)):
            break
        header_index -= 1
    return header_index


def _is_full_row(row: TableRow, width: int, numeric_columns: set[int]) -> bool:
    """Return whether ``row`` spans a table of several columns, and fills every numeric column."""
    if width <= 1 or len(row.cells) != width:
        return False
    # Rows that are too long can have numeric columns beyond the width.
    return all(row.cells[column] for column in numeric_columns if column < width)


def _refuse_possible_decimal_commas(
    rows_above: list[TableRow], data: list[TableRow], width: int, path: Path
) -> None:
    """Raise an error if two columns of integers could be one column with decimal commas.

    The lines "x" / "1,5" / "2,5" may be a title above two columns, or a column x of 1.5 and 2.5.
    """
    has_single_cell_above = bool(rows_above) and len(rows_above[-1].cells) == 1
    if width != 2 or not has_single_cell_above:
        return
    cells = (cell for row in data for cell in row.cells)
    if all(cell.lstrip("+-").isdecimal() for cell in cells):
        raise line_error(
            path,
            rows_above[-1].line,
            "this may be a title above two columns, or the name of one column with decimal commas. "
            "Give each column a name, and use decimal points",
        )


def _fit_header(
    header_row: TableRow, data: list[TableRow], width: int, grid: CellGrid, path: Path
) -> list[str]:
    """Return one name for each column of the data, or raise an error if the header does not fit.

    A header need not have exactly ``width`` cells. Three differences are accepted:

    - it is longer, but its extra cells are empty;
    - it is shorter, but the extra cells of every row are empty;
    - it is one cell short, because the first column holds row names and has no name itself.
    """
    names = header_row.cells
    name_count = len(names)
    if name_count >= width and not any(names[width:]):
        return names[:width]
    if name_count < width and not any(any(row.cells[name_count:]) for row in data):
        return names
    if name_count == width - 1 and _starts_with_row_names(data, grid):
        return ["", *names]

    # Between commas, a number such as 1,5 splits into two cells and makes its row too long.
    comma_advice = ", and quote numbers with decimal commas" if grid.delimiter == "," else ""
    raise line_error(
        path,
        header_row.line,
        f"the header has {format_count(name_count, 'cell')}, but the rows have {width}. "
        f"Give each column one name{comma_advice}",
    )


def _starts_with_row_names(data: list[TableRow], grid: CellGrid) -> bool:
    """Return whether the first column holds row names, to which R's write.table gives no header.

    Quoted first cells are row names if they are distinct. Unquoted ones are row names if they
    count 1, 2, 3, or if none is a number.
    """
    first_cells = [row.cells[0] for row in data]
    if grid.first_cells_quoted:
        return len(set(first_cells)) == len(first_cells)
    if grid.delimiter == ",":
        return False  # Without quotes, the extra cell may come from a decimal comma.
    if len(first_cells) >= _MIN_COUNTING_ROWS and counts_from_one(first_cells):
        return True
    return not any(map(is_number, first_cells))


def _refuse_summary_row(last_row: TableRow, path: Path) -> None:
    """Raise an error if the table ends with a row such as "Total,12,34", which is not data."""
    for cell in last_row.cells:
        if cell.casefold().rstrip(":") in _SUMMARY_LABELS:
            raise line_error(
                path, last_row.line, f"the row '{cell}' looks like a summary, not data. Remove it"
            )
