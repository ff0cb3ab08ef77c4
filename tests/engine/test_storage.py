import os
import resource
import shutil
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from helpers import faces, run, save_all

from facerep import FacerepError, representative_face
from facerep.engine.gram import gram_matrix
from facerep.engine.layout import Layout
from facerep.engine.local import LocalStack
from facerep.engine.storage import DiskStorage, MemoryStorage


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty TMPDIR. The working folder also gets 20 images, in "set"."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    save_all(tmp_path / "set", faces(20, (100, 80)))
    return folder


@pytest.mark.parametrize("on_disk", [False, True])
def test_the_gram_matrix_is_exact(on_disk):
    pixels = np.random.default_rng(0).integers(0, 256, (6, 20_011), np.uint8)
    # Black, white and nearly black images give the largest sums that there are.
    pixels[0] = 0
    pixels[1] = 255
    pixels[3] %= 2
    layout = Layout((20_011, 1), pixels.dtype)
    storage = DiskStorage(6, layout) if on_disk else MemoryStorage(np.empty_like(pixels))
    for row, vector in enumerate(pixels):
        storage.write(row, vector)
    rows = np.array([0, 1, 3, 5])
    centred = pixels[rows].astype(np.int64) - 128
    stack = LocalStack(layout, rows, total=None, storage=storage, threads=2)
    assert (gram_matrix(stack) == centred @ centred.T).all()


@pytest.mark.parametrize("options", [{}, {"norm": 1}, {"norm": 1.7}, {"method": "newton"}])
def test_the_budget_bounds_what_is_held(tmp_path, options):
    images = faces(8, (200, 200))
    folder = save_all(tmp_path / "set", images)
    for number in range(8, 800):  # 32 MB
        shutil.copy(folder / f"{number % 8}.png", folder / f"{number}.png")
    expected = representative_face(images, **options).image
    tracemalloc.start()
    try:
        face = representative_face(folder, memory="24MB", **options)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 24e6
    assert np.abs(face.image - expected).max() < 1e-7


def test_threads_and_platforms_give_one_answer(scratch, monkeypatch):
    monkeypatch.setattr("facerep.engine.budget._VALUES_PER_BLOCK", 16_000)
    expected = representative_face("set", jobs=1).image
    monkeypatch.setattr("facerep.jobs.compute.routes.MAX_REDUCED_IMAGES", 0)
    assert np.abs(representative_face("set", jobs=3).image - expected).max() < 1e-9
    monkeypatch.delattr(os, "preadv", raising=False)
    assert np.abs(representative_face("set", memory="1kB").image - expected).max() < 1e-9


def test_free_space_is_checked_first(scratch, monkeypatch):
    usage = shutil.disk_usage(scratch)._replace(free=100_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(FacerepError, match=r"store 0\.2 MB .*scratch.* only 0\.1 MB"):
        representative_face("set", memory="1kB")


def test_a_write_that_fails_midway(scratch):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    error = run("compute", "set", "--memory", "1kB", status=1, preexec_fn=limit_file_size).stderr
    assert str(scratch) in error and "TMPDIR" in error


@pytest.mark.skipif(sys.platform != "linux", reason="looks at /proc")
def test_a_killed_run_leaves_no_scratch_file(scratch):
    code = """
from facerep import representative_face
from facerep.engine.storage import DiskStorage
def wait_to_be_killed(*_):
    print(flush=True)
    input()
DiskStorage.read = wait_to_be_killed
representative_face("set", memory="1kB", jobs=1)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        process.stdout.readline()
        open_files = [os.readlink(link.path) for link in os.scandir(f"/proc/{process.pid}/fd")]
        process.kill()
    assert any(path.startswith(str(scratch)) for path in open_files)
    assert not list(scratch.iterdir())


def test_a_disk_that_is_just_too_small_shows_different_figures(scratch, monkeypatch):
    usage = shutil.disk_usage(scratch)._replace(free=159_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(FacerepError, match=r"store 0\.160 MB .* only 0\.159 MB"):
        representative_face("set", memory="1kB")
