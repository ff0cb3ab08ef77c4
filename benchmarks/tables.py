"""Time ``facerep solve`` on large tables, beside a process that only reads them with NumPy."""

import random
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import FACEREP, check_target, compare_commands

LONG_TABLE_ROWS = 1_000_000
WIDE_TABLE_ROWS = 5
WIDE_TABLE_COLUMNS = (10_000, 100_000)


class LongTable(NamedTuple):
    """How to generate a CSV file of many rows."""

    header: str
    random_row: Callable[[random.Random], str]
    loadtxt_options: str = ""
    """Any further arguments that `numpy.loadtxt` needs to read it, as Python code."""


def _point_row(generator):
    return f"{generator.gauss():.6f},{generator.gauss():.6f},{generator.random():.6f}"


def _named_point_row(generator):
    name = f"site{generator.randrange(LONG_TABLE_ROWS)}"
    return f"{name},{generator.gauss()},{generator.gauss()},{generator.random()}"


def _european_place_row(generator):
    latitude = generator.uniform(36, 70)
    longitude = generator.uniform(-9, 40)
    return f"{latitude:.6f},{longitude:.6f},{generator.randrange(9999)}"


LONG_TABLES = {
    "x, y, weight": LongTable("x,y,weight", _point_row),
    "with names, all digits": LongTable("name,x,y,weight", _named_point_row, "usecols=(1, 2, 3)"),
    "places in Europe": LongTable("lat,lon,population", _european_place_row),
}


def tables():
    """Time tables of a million rows, and tables of very many columns."""
    generator = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        for name, table in LONG_TABLES.items():
            _time_long_table(name, table, Path(folder, "table.csv"), generator)
        _time_wide_tables(Path(folder), generator)


def _time_long_table(name, table, path, generator):
    with path.open("w") as file:
        file.write(table.header + "\n")
        file.writelines(table.random_row(generator) + "\n" for _ in range(LONG_TABLE_ROWS))
    print(f"{LONG_TABLE_ROWS:,} rows, {name} ({path.stat().st_size / 1e6:.0f} MB)")

    read = f"numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1, {table.loadtxt_options})"
    commands = {
        "numpy.loadtxt": [sys.executable, "-c", f"import sys, numpy; {read}", path],
        "facerep solve": [FACEREP, "solve", path],
    }
    loadtxt, facerep = compare_commands(commands, rounds=5).values()
    check_target("times numpy.loadtxt", facerep.seconds / loadtxt.seconds, at_most=4)


def _time_wide_tables(folder, generator):
    commands = {}
    for columns in WIDE_TABLE_COLUMNS:
        rows = []
        for _ in range(WIDE_TABLE_ROWS):
            rows.append(",".join(f"{generator.gauss():.6f}" for _ in range(columns)))
        path = folder / f"{columns}.csv"
        path.write_text("\n".join(rows))
        commands[f"{WIDE_TABLE_ROWS} rows, {columns:,} columns"] = [FACEREP, "solve", path]
    narrow, wide = compare_commands(commands, rounds=3).values()
    check_target("time for ten times the columns", wide.seconds / narrow.seconds, at_most=10)
