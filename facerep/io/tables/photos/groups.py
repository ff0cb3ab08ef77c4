"""Which group each photo is in: by its folder, by columns of a table, or as given."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from facerep.errors import FacerepError
from facerep.io.tables.photos.matching import Finder, closest_rows, without_row
from facerep.io.tables.photos.naming import find_naming
from facerep.io.tables.reading.numbers import is_number, value_of
from facerep.io.tables.reading.table import UNCOLLECTED, Table, read_table
from facerep.support.log import Log
from facerep.support.text import format_names, natural_key, printable

FOLDER = "folder"

_MOST_LEVELS = 9  # A column with more numbers than a rating scale has is split into quantiles.
_QUANTILES = 4
_MISSING = re.compile(r"|#?N/?A|#?n/a|nan|NaN|NULL|null|-+|\?|#[A-Z/0]+[!?]")
_STARTING_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*(e[-+]?\d+)?")

Labels = dict[str, tuple[Any, Hashable]]
"""By photo: where its group stands in the order, and the group's label."""


class Groups(NamedTuple):
    members: dict[Hashable, list[str]]
    name_column: str | None
    """The table's column that named the photos."""


@dataclass(frozen=True, eq=False)
class Grouping:
    by: Sequence[str] = ()
    """`FOLDER`, or headings in ``table``."""
    table: Path | None = None
    given: Mapping[str, Hashable] | None = None

    def groups(self, names: Sequence[str], log: Log) -> dict[Hashable, list[str]]:
        """The photos of each group, in the groups' order."""
        return self.divide(names, log, None).members

    def divide(self, names: Sequence[str], log: Log, name_column: str | None) -> Groups:
        """The photos that are in no group go to the log."""
        named_by: str | None = None
        reasons: dict[str, str] = {}
        if self.given is not None:
            aspects = [_as_given(dict(self.given.items()), names, reasons, log)]
        else:
            headings = [by for by in self.by if by != FOLDER]
            columns: list[Labels] = []
            if self.table:
                with UNCOLLECTED:
                    columns, named_by = _from_table(
                        self.table, headings, name_column, names, reasons, log
                    )
            aspects = [
                _by_folder(names, reasons) if by == FOLDER else columns.pop(0) for by in self.by
            ]
        members: dict[tuple[Any, ...], list[str]] = defaultdict(list)
        for name in names:
            if name in reasons:
                log.leave_out(name, reasons[name])
            else:
                members[tuple(aspect[name] for aspect in aspects)].append(name)
        if not members:
            raise log.nothing_usable_error()
        groups: dict[Hashable, list[str]] = {}
        for key in sorted(members, key=lambda key: [order for order, _ in key]):
            label = key[0][1] if len(key) == 1 else ", ".join(str(label) for _, label in key)
            while label in groups:  # "a, b" with "c" reads as "a" with "b, c".
                label += "'"
            groups[label] = members[key]
        _warn_of_slips(groups, log)
        return Groups(groups, named_by)


def _warn_of_slips(labels: Iterable[Hashable], log: Log) -> None:
    alike = defaultdict(list)
    for label in labels:
        alike[_key(str(label)).rstrip(".,;:")].append(f"'{label}'")
    for spellings in alike.values():
        if len(spellings) > 1:
            log.warn(
                f"{format_names(spellings)} are separate groups. If they are one, spell them alike."
            )


def _by_folder(names: Sequence[str], reasons: dict[str, str]) -> Labels:
    """The first level of folders at which the photos part."""
    folders = {name: name.split("/")[:-1] for name in names}
    below = [parts for parts in folders.values() if parts]
    level = 0
    while all(len(p) > level for p in below) and any(len(p) > level + 1 for p in below):
        if len({parts[level] for parts in below}) > 1:
            break
        level += 1
    reasons |= {n: "it lies in no subfolder" for n, parts in folders.items() if len(parts) <= level}
    return _merged({name: parts[level] for name, parts in folders.items() if len(parts) > level})


def _as_given(
    given: Mapping[str, Hashable], names: Sequence[str], reasons: dict[str, str], log: Log
) -> Labels:
    values = list(given.values())
    matches = Finder(names).matches(keys := list(map(str, given)))
    rows = closest_rows(keys, matches)
    reasons |= without_row(keys, matches, names, "groups", log)
    labels = {name: values[found[0]] for name, found in rows.items()}
    for name, found in rows.items():
        label = labels[name]
        if len({_key(str(values[row])) for row in found}) > 1:
            raise FacerepError(
                f"groups gives {printable(name)} several labels. Remove all but one."
            )
        if label is None or label != label or not str(label).strip():
            reasons[name] = "its label is empty"
    return _merged({name: label for name, label in labels.items() if name not in reasons})


def _from_table(
    path: Path,
    headings: Sequence[str],
    name_column: str | None,
    names: Sequence[str],
    reasons: dict[str, str],
    log: Log,
) -> tuple[list[Labels], str]:
    table = read_table(path, headings, numeric=False)
    for warning in table.warnings:
        log.warn(warning)
    columns = [_column(table, heading) for heading in headings]
    naming = find_naming(table, names, name_column, columns, log)
    rows = naming.rows
    reasons |= without_row(naming.cells, naming.matches, names, printable(path), log)
    for name, (first, *others) in rows.items():
        line = table.rows[first].line
        for other in others:
            if any(
                _key(table.rows[first].cells[c]) != _key(table.rows[other].cells[c])
                for c in columns
            ):
                raise table.error(
                    table.rows[other],
                    f"{printable(name)} is in another group on line {line}. Remove one row",
                )
        for column in columns:
            table.check_saved(table.rows[first], column)
            if _MISSING.fullmatch(cell := table.rows[first].cells[column]):
                state = f"'{cell}'" if cell else "empty"
                reasons[name] = f"its {table.names[column]} is {state} on line {line} of {path}"
    used = {name: table.rows[found[0]] for name, found in rows.items() if name not in reasons}
    kept = replace(table, rows=list(used.values()))
    return [_labels(kept, column, list(used)) for column in columns], table.names[naming.column]


def _column(table: Table, heading: str) -> int:
    found = [index for index, name in enumerate(table.names) if _key(name) == _key(heading)]
    if len(found) != 1:
        raise FacerepError(
            f"{printable(table.path)} has {'several columns' if found else 'no column'} "
            f"'{printable(heading)}'. Its columns are {format_names(table.names, 20)}."
        )
    return found[0]


def _labels(table: Table, column: int, names: Sequence[str]) -> Labels:
    cells = [row.cells[column] for row in table.rows]
    numbers = list(filter(is_number, cells))
    if len(set(numbers)) <= _MOST_LEVELS or 2 * len(numbers) < len(cells):
        return _merged(dict(zip(names, cells, strict=True)))
    values = np.array(table.numbers([column]))[:, 0]
    cuts = np.quantile(values, np.arange(1, _QUANTILES) / _QUANTILES, method="lower")
    parts = np.searchsorted(cuts, values)
    ends = {part: (values[parts == part].min(), values[parts == part].max()) for part in set(parts)}
    ranges = {
        part: " to ".join(dict.fromkeys(f"{end:.12g}" for end in both))
        for part, both in ends.items()
    }
    return {name: (int(part), ranges[part]) for name, part in zip(names, parts, strict=True)}


def _merged(labels: Mapping[str, Hashable]) -> Labels:
    """Labels that differ only in case or spacing are one, spelt as most of them are."""
    spellings: dict[str, Counter[Hashable]] = defaultdict(Counter)
    for label in sorted(labels.values(), key=str):
        spellings[_key(str(label))][
            " ".join(label.split()) if isinstance(label, str) else label
        ] += 1
    order = _order(list(spellings))
    merged = {key: (order[key], seen.most_common(1)[0][0]) for key, seen in spellings.items()}
    return {name: merged[_key(str(label))] for name, label in labels.items()}


def _order(keys: Sequence[str]) -> dict[str, tuple[Any, ...]]:
    """Labels that start with a number come first, by its value; then the rest, by their letters."""
    starts = {key: start[0] for key in keys if (start := _STARTING_NUMBER.match(key))}
    readings = ({key: value_of(start, mark) for key, start in starts.items()} for mark in ".,")
    values = min(readings, key=lambda reading: list(reading.values()).count(None))
    return {
        key: (math.inf if values.get(key) is None else values[key], *natural_key(key)[0])
        for key in keys
    }


def _key(text: str) -> str:
    key = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"^(-?\d+)\.0+$", r"\1", key)  # pandas writes 2.0 in a column with gaps
