"""Time commands and functions, and print figures beside their targets.

Things that are compared take turns, so that a change in the machine's load affects all alike. One
turn of each is a *round*.

A child process inherits its parent's peak memory. So this module does not import NumPy, and a
section that measures a command's memory must stay smaller than that command.
"""

import compileall
import io
import os
import statistics
import subprocess
import sys
import tarfile
import time
from pathlib import Path
from typing import NamedTuple

RELEASE = "6b71abc"  # the commit of the last release
FACEREP = str(Path(sys.executable).with_name("facerep"))  # the installed command
BLAS_IDLE_SECONDS = 0.2  # BLAS's threads keep spinning for a while after a call

# The test data: real photos, which are not in the repository.
DATA = Path(os.environ.get("FACEREP_TEST_DATA", "../shared"), "data").resolve()
LONDON = DATA / "london"  # 102 studio photos, each with 189 landmarks in a .tem file
LONDON_PHOTOS = sorted(LONDON.glob("*.jpg"))
LONDON_TABLE = DATA / "london_info.csv"

# The test data serves as facerep's download cache, if it has the FEI images.
_CACHE = DATA if (DATA / "fei").is_dir() else Path("data").resolve()
os.environ.setdefault("FACEREP_DATA_DIR", str(_CACHE))
FEI = Path(os.environ["FACEREP_DATA_DIR"], "fei")


class CommandRun(NamedTuple):
    """What a command cost, and what it printed."""

    seconds: float
    """The wall-clock time from start to exit."""
    mebibytes: float
    """The peak resident memory."""
    output: bytes


def run(command):
    """Run a command, whose arguments may be paths or numbers. Exit if it fails."""
    arguments = [str(argument) for argument in command]
    start = time.perf_counter()
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        sys.exit(f"Failed: {command[:6]}")
    return CommandRun(seconds, peak_mebibytes(usage), output)


def peak_mebibytes(usage):
    """Return the peak memory in a process's resource usage. macOS counts bytes, and Linux KiB."""
    units_per_mebibyte = 2**20 if sys.platform == "darwin" else 2**10
    return usage.ru_maxrss / units_per_mebibyte


def compare_commands(commands, rounds):
    """Print and return each command's median time and highest peak memory, by its name.

    An extra first round warms the caches, and is not counted.
    """
    runs = {name: [] for name in commands}
    for _ in range(rounds + 1):
        for name, command in commands.items():
            runs[name].append(run(command))

    results = {}
    for name in commands:
        times, peaks, outputs = zip(*runs[name][1:], strict=True)
        median = statistics.median(times)
        results[name] = CommandRun(median, max(peaks), outputs[-1])
        time_range = f"{min(times):.3f} to {max(times):.3f}"
        print(f"{name:32} {median:7.3f} s ({time_range}) {max(peaks):6.0f} MiB", flush=True)
    return results


def compare_calls(functions, rounds):
    """Return two dictionaries by name: each function's median seconds, and its last result.

    An extra first round warms the caches, and is not counted.
    """
    times = {name: [] for name in functions}
    results = {}
    for _ in range(rounds + 1):
        for name, function in functions.items():
            time.sleep(BLAS_IDLE_SECONDS)
            start = time.perf_counter()
            results[name] = function()
            times[name].append(time.perf_counter() - start)
    medians = {name: statistics.median(seconds[1:]) for name, seconds in times.items()}
    return medians, results


def check_target(name, value, *, at_most=None, at_least=None):
    """Print a figure, its limits, and whether it meets them. A miss does not stop the run."""
    is_met = True
    limits = []
    if at_least is not None:
        is_met = is_met and value >= at_least
        limits.append(f"at least {at_least:g}")
    if at_most is not None:
        is_met = is_met and value <= at_most
        limits.append(f"at most {at_most:g}")
    verdict = "met" if is_met else "MISSED"
    print(f"  {name}: {value:.3g} (target {', '.join(limits)}: {verdict})", flush=True)


def released_command():
    """Return the arguments that start the last release. Its code is taken from git once."""
    folder = Path("outputs", "released", RELEASE).resolve()
    if not folder.is_dir():
        archive = subprocess.check_output(["git", "archive", RELEASE, "facerep"])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        compileall.compile_dir(folder, quiet=1)
    code = f"import sys; sys.path.insert(0, {str(folder)!r}); from facerep.cli import main; main()"
    return [sys.executable, "-c", code]
