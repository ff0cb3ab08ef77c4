"""Time commands and functions in turn, so that a change in the machine's load hits all alike."""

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

DATA = Path(os.environ.get("FACEREP_TEST_DATA", "../shared"), "data").resolve()
RELEASE = "6b71abc"
FACEREP = str(Path(sys.executable).with_name("facerep"))
if (DATA / "fei").is_dir():
    os.environ.setdefault("FACEREP_DATA_DIR", str(DATA))
os.environ.setdefault("FACEREP_DATA_DIR", str(Path("data").resolve()))
FEI = Path(os.environ["FACEREP_DATA_DIR"], "fei")


class Run(NamedTuple):
    seconds: float
    mebibytes: float
    output: bytes


def run(command):
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        sys.exit(f"Failed: {command[:6]}")
    return Run(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output)


def compare(commands, rounds):
    """Print and return each command's median time and highest peak, after a round to warm up."""
    runs = [{name: run(command) for name, command in commands.items()} for _ in range(rounds + 1)]
    results = {}
    for name in commands:
        seconds, peaks, outputs = zip(*(each[name] for each in runs[1:]), strict=True)
        results[name] = Run(statistics.median(seconds), max(peaks), outputs[-1])
        print(
            f"{name:32} {results[name].seconds:7.3f} s ({min(seconds):.3f} to {max(seconds):.3f})"
            f" {max(peaks):6.0f} MiB",
            flush=True,
        )
    return results


def compare_calls(functions, rounds):
    """Return each function's median time in seconds, and its last result."""
    times, results = {name: [] for name in functions}, {}
    for _ in range(rounds + 1):
        for name, function in functions.items():
            time.sleep(0.2)  # BLAS's threads spin for a while after the call before
            start = time.perf_counter()
            results[name] = function()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(each[1:]) for name, each in times.items()}, results


def target(name, value, *, at_most=None, at_least=None):
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    bounds = {"at least": at_least, "at most": at_most}
    bound = ", ".join(f"{side} {limit:g}" for side, limit in bounds.items() if limit is not None)
    print(f"  {name}: {value:.3g} (target {bound}: {'met' if met else 'MISSED'})", flush=True)


def released():
    """The command of the last release, whose code is taken from git."""
    if not (folder := Path("outputs", "released", RELEASE).resolve()).is_dir():
        archive = subprocess.run(
            ["git", "archive", RELEASE, "facerep"], stdout=subprocess.PIPE, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        compileall.compile_dir(folder, quiet=1)
    code = f"import sys; sys.path.insert(0, {str(folder)!r}); from facerep.cli import main; main()"
    return [sys.executable, "-c", code]
