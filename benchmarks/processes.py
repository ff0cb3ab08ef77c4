"""The time and peak memory of whole commands, from start to exit.

The *floor* is decode_floor.py: a process that only decodes the same files. This module does not
import NumPy, because a child process inherits its parent's peak memory.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import (
    DATA,
    FACEREP,
    FEI,
    LONDON,
    LONDON_TABLE,
    check_target,
    compare_commands,
    released_command,
    run,
)

HERE = Path(__file__).parent
DECODE_FLOOR = [sys.executable, HERE / "decode_floor.py"]
RIVAL_SCRIPT = [sys.executable, HERE / "rival.py"]


def fei():
    """Time ``compute --all`` beside the floor and other tools, and then with other options."""
    run([FACEREP, "fetch", "-q"])
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "face.png")
        compute = [FACEREP, "compute", "--all", "-o", output]

        commands = {"decode floor": [*DECODE_FLOOR, FEI], "facerep compute --all": compute}
        floor, facerep = compare_commands(commands, rounds=21).values()
        check_target("times the floor", facerep.seconds / floor.seconds, at_most=2)
        check_target("MiB", facerep.mebibytes, at_most=150)

        commands = {
            "facerep compute --all": compute,
            "imageio and geom-median": [*RIVAL_SCRIPT, FEI, output],
            **_imagemagick_commands(output),
        }
        facerep, rival, *_ = compare_commands(commands, rounds=5).values()
        check_target("times as fast as the script", rival.seconds / facerep.seconds, at_least=6)

        variants = ("--method newton", "--norm 1.5", "--norm 1")
        compare_commands({options: compute + options.split() for options in variants}, rounds=1)


def release():
    """Compare the paper's two examples with the last release, in result, time and memory."""
    _compare_with_release(["--set", "12"])
    time_ratio, memory_ratio = _compare_with_release(["--all"])
    check_target("--all: times the release's time", time_ratio, at_most=1.0)
    check_target("--all: times the release's memory", memory_ratio, at_most=1.0)


def _compare_with_release(selection):
    """Check that ``compute`` gives the release's image. Return its ratios of time and memory."""
    label = " ".join(selection)
    with tempfile.TemporaryDirectory() as folder:
        new_file = Path(folder, "checkout.npy")
        old_file = Path(folder, "released.npy")
        commands = {
            f"{label}, this checkout": [FACEREP, "compute", *selection, "-o", new_file],
            f"{label}, the release": [*released_command(), "compute", *selection, "-o", old_file],
        }
        new, old = compare_commands(commands, rounds=21).values()
        check_target(f"{label}: difference", _max_difference(new_file, old_file), at_most=0)
    time_ratio = new.seconds / old.seconds
    memory_ratio = new.mebibytes / old.mebibytes
    print(f"  {time_ratio:.3f} times the release's time, and {memory_ratio:.3f} times its memory")
    return time_ratio, memory_ratio


def london():
    """Time alignment and portraits of the London photos, including the detection of faces."""
    with tempfile.TemporaryDirectory() as folder:
        output = ["-o", Path(folder, "face.png")]
        groups = ["--table", LONDON_TABLE, "--group-by", "face_gender"]
        commands = {
            "decode floor": [*DECODE_FLOOR, LONDON],
            "compute --align shape": [FACEREP, "compute", LONDON, "--align", "shape", *output],
            "portrait": [FACEREP, "portrait", LONDON, *output],
            "the released portrait": [*released_command(), "portrait", LONDON, *output],
            "portrait --group-by": [FACEREP, "portrait", LONDON, *groups, *output],
        }
        floor, compute, portrait, released, grouped = compare_commands(commands, rounds=7).values()
    check_target("compute: times the floor", compute.seconds / floor.seconds, at_most=5)
    check_target("portrait: times the floor", portrait.seconds / floor.seconds, at_most=8)
    time_ratio = portrait.seconds / released.seconds
    check_target("portrait: times the release's time", time_ratio, at_most=1.1)
    print(f"  portrait: times the release's memory: {portrait.mebibytes / released.mebibytes:.3g}")
    check_target("MiB", max(compute.mebibytes, portrait.mebibytes), at_most=500)
    check_target("groups: times one portrait", grouped.seconds / portrait.seconds, at_most=1.3)


def crowds():
    """Compare portraits of 400 and of 4,000 photos whose landmarks are given."""
    with tempfile.TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        _write_shifted_copies(folder / "4,000", 1, DATA / "fei_landmarks")
        (folder / "400").mkdir()
        for path in (folder / "4,000" / "0").glob("0_*"):
            shutil.copy(path, folder / "400")

        commands = {
            count: _portrait_command(folder / count, folder / f"{count}.npy")
            for count in ("400", "4,000")
        }
        few, many = compare_commands(commands, rounds=1).values()
        check_target("time for ten times the photos", many.seconds / few.seconds, at_most=12)
        memory_growth = many.mebibytes / few.mebibytes
        check_target("memory for ten times the photos", memory_growth, at_most=1.15)

        command = _portrait_command(folder / "400", folder / "dask.npy")
        run([*command, "--scheduler", "local", "--jobs", 2])
        levels = 255 * _max_difference(folder / "400.npy", folder / "dask.npy")
        check_target("two workers: largest difference from no cluster, levels", levels, at_most=1)


def scale():
    """Run ``compute`` on 4,000 and 40,000 images, with too little memory for them and enough."""
    with tempfile.TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        _write_shifted_copies(folder / "images", 10)
        image_sets = {"4,000": folder / "images" / "0", "40,000": folder / "images"}
        commands = {}
        for count, images in image_sets.items():
            for memory in ("256MB", "4GB"):
                output = folder / f"{count}{memory}.npy"
                commands[f"{count} in {memory}"] = _compute_command(images, output, memory)
        results = compare_commands(commands, rounds=3)

        for count in image_sets:
            limited = results[f"{count} in 256MB"]
            check_target(f"{count}: MiB", limited.mebibytes, at_most=450)
            check_target(f"{count}: passes", json.loads(limited.output)["passes"], at_most=12)
            difference = _max_difference(folder / f"{count}256MB.npy", folder / f"{count}4GB.npy")
            check_target(f"{count}: difference from in memory", difference, at_most=1e-8)
        growth = results["40,000 in 256MB"].seconds / results["4,000 in 256MB"].seconds
        check_target("time for ten times the images", growth, at_most=12)


def dask():
    """Run ``compute`` on 12,000 images without a cluster, and with local Dask workers."""
    cluster_options = {
        "no cluster": [],
        "one worker": ["--scheduler", "local", "--jobs", 1],
        "two workers": ["--scheduler", "local", "--jobs", 2],
    }
    with tempfile.TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        _write_shifted_copies(folder / "images", 3)
        commands = {
            name: _compute_command(folder / "images", folder / f"{name}.npy", "4GB") + options
            for name, options in cluster_options.items()
        }
        print("12,000 images; a worker has one thread, and starting the cluster is included")
        compare_commands(commands, rounds=3)
        difference = _max_difference(folder / "no cluster.npy", folder / "two workers.npy")
        check_target("two workers: difference from no cluster", difference, at_most=1e-8)


def _write_shifted_copies(folder, subfolder_count, *landmark_folder):
    """Fill ``folder`` with subfolders named 0, 1, ..., each of 4,000 shifted FEI images."""
    run([sys.executable, HERE / "shifted_copies.py", folder, subfolder_count, *landmark_folder])


def _compute_command(images, output, memory):
    return [FACEREP, "compute", images, "-o", output, "--json", "--memory", memory]


def _portrait_command(folder, output):
    """Return the command for a portrait of a folder that holds photos and their landmarks."""
    return [FACEREP, "portrait", folder, "--landmarks", folder, "--memory", "256MB", "-o", output]


def _max_difference(first, second):
    """Return the largest absolute difference of two .npy files, computed in another process."""
    code = "import sys, numpy as np; print(abs(np.load(sys.argv[1]) - np.load(sys.argv[2])).max())"
    return float(run([sys.executable, "-c", code, first, second]).output)


def _imagemagick_commands(output):
    """Return ImageMagick's commands for FEI's mean and median by name; none if it is absent."""
    program = _find_imagemagick()
    if program is None:
        return {}
    return {
        f"ImageMagick {kind}": [program, *FEI.glob("*.jpg"), "-evaluate-sequence", kind, output]
        for kind in ("mean", "median")
    }


def _find_imagemagick():
    """Return the path of ImageMagick, or None. Other programs are also called ``convert``."""
    for name in ("magick", "/usr/bin/convert", "convert"):
        path = shutil.which(name)
        if path is None:
            continue
        version = subprocess.run([path, "-version"], capture_output=True, check=False)
        if b"ImageMagick" in version.stdout:
            return path
    return None
