"""``facerep solve`` on large tables, beside a process that only reads them with numpy.loadtxt."""

import random
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import FACEREP, compare, target

ROWS = 1_000_000
# For each table: its header, a row, and the arguments with which loadtxt can read it.
LONG = {
    "x, y, weight": (
        "x,y,weight",
        lambda draw: f"{draw.gauss():.6f},{draw.gauss():.6f},{draw.random():.6f}",
        "",
    ),
    "with names, all digits": (
        "name,x,y,weight",
        lambda draw: f"site{draw.randrange(ROWS)},{draw.gauss()},{draw.gauss()},{draw.random()}",
        "usecols=(1, 2, 3)",
    ),
    "places in Europe": (
        "lat,lon,population",
        lambda draw: (
            f"{draw.uniform(36, 70):.6f},{draw.uniform(-9, 40):.6f},{draw.randrange(9999)}"
        ),
        "",
    ),
}


def tables():
    draw = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for name, (header, row, options) in LONG.items():
            with path.open("w") as file:
                file.write(header + "\n")
                file.writelines(row(draw) + "\n" for _ in range(ROWS))
            print(f"{ROWS:,} rows, {name} ({path.stat().st_size / 1e6:.0f} MB)")
            read = f"numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1, {options})"
            commands = {
                "numpy.loadtxt": [sys.executable, "-c", f"import sys, numpy; {read}", path],
                "facerep solve": [FACEREP, "solve", path],
            }
            floor, facerep = compare(commands, rounds=5).values()
            target("times numpy.loadtxt", facerep.seconds / floor.seconds, at_most=4)

        commands = {}
        for width in (10_000, 100_000):
            wide = Path(folder, f"{width}.csv")
            rows = (",".join(f"{draw.gauss():.6f}" for _ in range(width)) for _ in range(5))
            wide.write_text("\n".join(rows))
            commands[f"5 rows, {width:,} columns"] = [FACEREP, "solve", wide]
        narrow, wide = compare(commands, rounds=3).values()
        target("time for ten times the columns", wide.seconds / narrow.seconds, at_most=10)
