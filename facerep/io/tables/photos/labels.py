"""Turn folder names or a column's cells into the labels of groups, and put the labels in order.

Labels that differ only in case or spacing are the same label. They share a *key*, which is their
normalised text: "Female" and "female " both have the key "female".
"""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from facerep.io.tables.reading.numbers import is_number, parse_number
from facerep.io.tables.reading.table import Table
from facerep.support.log import Log
from facerep.support.text import format_names, natural_key

_MAX_RATING_LEVELS = 9  # a column with more distinct numbers than a rating scale is continuous
_QUANTILE_GROUPS = 4  # groups into which a continuous column is split

_LEADING_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*(e[-+]?\d+)?")  # "-0,5" in "-0,5 mg"
_INTEGER_WITH_ZERO_FRACTION = re.compile(r"^(-?\d+)\.0+$")  # "2.0", "-3.00"


class GroupLabel(NamedTuple):
    """The label of a group, with its place in the order of the groups."""

    sort_key: Any
    """A value that can be compared with those of the other labels from the same column."""
    value: Hashable
    """The label itself. It is text, unless a caller from Python gave something else."""


LabelsByPhoto = dict[str, GroupLabel]


def label_key(text: str) -> str:
    """Return the text by which labels are compared, ignoring case, spacing and a trailing ".0"."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    single_spaced = " ".join(folded.split())
    # pandas writes 2 as "2.0" in a column that has gaps.
    return _INTEGER_WITH_ZERO_FRACTION.sub(r"\1", single_spaced)


def labels_from_column(table: Table, column: int, photo_names: Sequence[str]) -> LabelsByPhoto:
    """Return each photo's label from a column of ``table``, which has one row for each photo.

    A column that is mostly numbers, with many distinct ones, is split into quartiles. Ages are an
    example. In any other column, each cell is a label.
    """
    cells = table.column_cells(column)
    numeric_cells = [cell for cell in cells if is_number(cell)]
    has_many_levels = len(set(numeric_cells)) > _MAX_RATING_LEVELS
    is_mostly_numeric = len(numeric_cells) >= len(cells) / 2
    if has_many_levels and is_mostly_numeric:
        labels = _quantile_labels(table, column)
        return dict(zip(photo_names, labels, strict=True))
    return merge_spellings(dict(zip(photo_names, cells, strict=True)))


def merge_spellings(raw_labels: Mapping[str, Hashable]) -> LabelsByPhoto:
    """Return each photo's label, with the labels that share a key spelt in the commonest way.

    "Men", "men" and "men " all become "men": stray spaces go first, so it counts twice.
    """
    spelling_counts: dict[str, Counter[Hashable]] = defaultdict(Counter)
    # Sorting settles ties between spellings, whatever the order of the photos.
    for label in sorted(raw_labels.values(), key=str):
        key = label_key(str(label))
        spelling = " ".join(label.split()) if isinstance(label, str) else label
        spelling_counts[key][spelling] += 1

    sort_keys = _sort_keys(list(spelling_counts))
    labels_by_key = {}
    for key, counts in spelling_counts.items():
        commonest_spelling, _ = counts.most_common(1)[0]
        labels_by_key[key] = GroupLabel(sort_keys[key], commonest_spelling)
    return {photo: labels_by_key[label_key(str(label))] for photo, label in raw_labels.items()}


def warn_of_similar_labels(labels: Iterable[Hashable], log: Log) -> None:
    """Warn about labels that differ only in their final punctuation, such as "male" and "male."."""
    spellings_by_stem = defaultdict(list)
    for label in labels:
        stem = label_key(str(label)).rstrip(".,;:")
        spellings_by_stem[stem].append(f"'{label}'")
    for spellings in spellings_by_stem.values():
        if len(spellings) > 1:
            log.warn(
                f"{format_names(spellings)} are separate groups. "
                "To merge them, spell them the same way."
            )


def _quantile_labels(table: Table, column: int) -> list[GroupLabel]:
    """Split a column of numbers into groups of about equal size, and return each row's label.

    A label gives the lowest and the highest value in its group, such as "18 to 24".
    """
    values = np.array(table.numbers([column])).ravel()
    probabilities = np.arange(1, _QUANTILE_GROUPS) / _QUANTILE_GROUPS
    # Each bound is one of the values, and belongs to the group below it.
    upper_bounds = np.quantile(values, probabilities, method="lower")
    group_of_row = np.searchsorted(upper_bounds, values)  # from 0, for the lowest values

    labels_by_group = {}
    for group in set(group_of_row):
        members = values[group_of_row == group]
        lowest = f"{members.min():.12g}"
        highest = f"{members.max():.12g}"
        text = lowest if lowest == highest else f"{lowest} to {highest}"
        labels_by_group[group] = GroupLabel(sort_key=int(group), value=text)
    return [labels_by_group[group] for group in group_of_row]


def _sort_keys(keys: Sequence[str]) -> dict[str, tuple[Any, ...]]:
    """Return a tuple to sort by, for each label's key.

    Labels that start with a number come first, in the order of its value. The rest follow in
    natural order. For example: "-5%", "0.25 mg", "0.5 mg", "a2", "a10".
    """
    leading_values = _parse_leading_numbers(keys)
    sort_keys = {}
    for key in keys:
        natural_parts, _ = natural_key(key)  # "a10" gives ["a", 10, ""]
        sort_keys[key] = (leading_values.get(key, math.inf), *natural_parts)
    return sort_keys


def _parse_leading_numbers(keys: Sequence[str]) -> dict[str, float]:
    """Return the number that each key starts with, leaving out the keys that start with none.

    All are read with a decimal point, unless a decimal comma makes more of them readable.
    """

    def parse_all(decimal_mark: str) -> dict[str, float]:
        values = {}
        for key in keys:
            match = _LEADING_NUMBER.match(key)
            value = parse_number(match[0], decimal_mark) if match else None
            if value is not None:
                values[key] = value
        return values

    with_point = parse_all(".")
    with_comma = parse_all(",")
    return with_comma if len(with_comma) > len(with_point) else with_point
