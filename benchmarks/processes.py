"""Whole processes, from start to exit."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import DATA, FACEREP, FEI, compare, released, run, target

HERE = Path(__file__).parent


def fei():
    run([FACEREP, "fetch", "-q"])
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "face.png")
        ours = {
            "decode floor": [sys.executable, HERE / "floor.py", FEI],
            "facerep compute --all": [FACEREP, "compute", "--all", "-o", out],
        }
        floor, facerep = compare(ours, rounds=21).values()
        target("times the floor", facerep.seconds / floor.seconds, at_most=2)
        target("MiB", facerep.mebibytes, at_most=150)

        others = {
            "facerep compute --all": ours["facerep compute --all"],
            "imageio and geom-median": [sys.executable, HERE / "rival.py", FEI, out],
        }
        if magick := _imagemagick():
            for kind in ("mean", "median"):
                command = [magick, *FEI.glob("*.jpg"), "-evaluate-sequence", kind, out]
                others[f"ImageMagick {kind}"] = command
        facerep, rival, *_ = compare(others, rounds=5).values()
        target("times as fast as the script", rival.seconds / facerep.seconds, at_least=6)

        variants = ("--method newton", "--norm 1.5", "--norm 1")
        compare({v: [*ours["facerep compute --all"], *v.split()] for v in variants}, rounds=1)


def release():
    """The paper's two examples, beside the last release."""
    with tempfile.TemporaryDirectory() as folder:
        files = {"today": Path(folder, "today.npy"), "released": Path(folder, "released.npy")}
        for images in (["--set", "12"], ["--all"]):
            starts = zip(files, ([FACEREP], released()), strict=True)
            commands = {
                name: [*start, "compute", *images, "-o", files[name]] for name, start in starts
            }
            today, before = compare(commands, rounds=21).values()
            target(f"{images[0]}: difference", _difference(*files.values()), at_most=0)
            print(f"  times the released one: {today.seconds / before.seconds:.2f}")


def london():
    photos = DATA / "london"
    with tempfile.TemporaryDirectory() as folder:
        out = ["-o", Path(folder, "face.png")]
        groups = ["--table", DATA / "london_info.csv", "--group-by", "face_gender"]
        commands = {
            "decode floor": [sys.executable, HERE / "floor.py", photos],
            "compute --align shape": [FACEREP, "compute", photos, "--align", "shape", *out],
            "portrait": [FACEREP, "portrait", photos, *out],
            "the released portrait": [*released(), "portrait", photos, *out],
            "portrait --group-by": [FACEREP, "portrait", photos, *groups, *out],
        }
        floor, compute, portrait, before, grouped = compare(commands, rounds=7).values()
    target("compute: times the floor", compute.seconds / floor.seconds, at_most=5)
    target("portrait: times the floor", portrait.seconds / floor.seconds, at_most=8)
    target("portrait: times the released one", portrait.seconds / before.seconds, at_most=0.9)
    target("MiB", max(compute.mebibytes, portrait.mebibytes), at_most=500)
    target("groups: times one portrait", grouped.seconds / portrait.seconds, at_most=1.3)


def crowds():
    """Portraits of 400 and of 4,000 photos, with their landmarks given."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run([sys.executable, HERE / "shifted.py", folder / "4,000", 1, DATA / "fei_landmarks"])
        (folder / "400").mkdir()
        for path in (folder / "4,000" / "0").glob("0_*"):
            shutil.copy(path, folder / "400")

        def job(count, out, *options):
            given = ["--landmarks", folder / count, "--memory", "256MB", "-o", folder / out]
            return [FACEREP, "portrait", folder / count, *given, *options]

        commands = {count: job(count, f"{count}.npy") for count in ("400", "4,000")}
        few, many = compare(commands, rounds=1).values()
        target("time for ten times the photos", many.seconds / few.seconds, at_most=12)
        target("memory for ten times the photos", many.mebibytes / few.mebibytes, at_most=1.15)
        run(job("400", "dask.npy", "--scheduler", "local", "--jobs", 2))
        levels = 255 * _difference(folder / "400.npy", folder / "dask.npy")
        target("two workers: most levels from the local run", levels, at_most=1)


def scale():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run([sys.executable, HERE / "shifted.py", folder / "images", 10])
        sets = {"4,000": folder / "images" / "0", "40,000": folder / "images"}
        commands = {
            f"{count} in {memory}": _job(
                images, folder / f"{count}{memory}.npy", "--memory", memory
            )
            for count, images in sets.items()
            for memory in ("256MB", "4GB")
        }
        results = compare(commands, rounds=3)
        for count in sets:
            result = results[f"{count} in 256MB"]
            target(f"{count}: MiB", result.mebibytes, at_most=450)
            target(f"{count}: passes", json.loads(result.output)["passes"], at_most=12)
            difference = _difference(folder / f"{count}256MB.npy", folder / f"{count}4GB.npy")
            target(f"{count}: difference from in memory", difference, at_most=1e-8)
        growth = results["40,000 in 256MB"].seconds / results["4,000 in 256MB"].seconds
        target("time for ten times the images", growth, at_most=12)


def dask():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run([sys.executable, HERE / "shifted.py", folder / "images", 3])
        cluster = ["--scheduler", "local", "--jobs"]
        ways = {"no cluster": [], "one worker": [*cluster, 1], "two workers": [*cluster, 2]}
        print("12,000 images; a worker has one thread, and starting the cluster is included")
        compare(
            {
                way: _job(folder / "images", folder / f"{way}.npy", "--memory", "4GB", *options)
                for way, options in ways.items()
            },
            rounds=3,
        )
        difference = _difference(folder / "no cluster.npy", folder / "two workers.npy")
        target("two workers: difference from no cluster", difference, at_most=1e-8)


def _job(images, out, *options):
    return [FACEREP, "compute", images, "-o", out, "--json", *options]


def _difference(first, second):
    code = "import sys, numpy as n; print(abs(n.load(sys.argv[1]) - n.load(sys.argv[2])).max())"
    return float(run([sys.executable, "-c", code, first, second]).output)


def _imagemagick():
    for name in ("magick", "/usr/bin/convert", "convert"):
        if path := shutil.which(name):
            version = subprocess.run([path, "-version"], capture_output=True, check=False)
            if b"ImageMagick" in version.stdout:
                return path
    return None
