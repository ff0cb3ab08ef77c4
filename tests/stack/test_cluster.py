"""A real Dask cluster of worker processes on loopback."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from helpers import faces, record, run, save_all, textbook

from facerep import FacerepError, representative_face
from facerep.stack.stack import Passes

IMAGES = faces(21)


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.start("scheduler", "--port", "0")
        self.workers = [self.start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]

    def start(self, *arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            *loopback,
            "--scheduler-file",
            "at.json",
        ]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def __enter__(self):
        with Client(scheduler_file=self.folder / "at.json", timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            self.address = client.scheduler.address
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


@pytest.fixture
def own_cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


@pytest.fixture
def folder(tmp_path):
    return save_all(tmp_path / "set", IMAGES)


def kill_at_third_pass(monkeypatch, processes):
    add = Passes.add

    def add_and_kill(passes):
        add(passes)
        if passes.count == 3:
            for process in processes:
                process.kill()

    monkeypatch.setattr(Passes, "add", add_and_kill)


@pytest.mark.parametrize(
    "options",
    [{}, {"memory": "1kB"}, {"norm": 1}, {"norm": 1.5}, {"size": "10x10"}, {"drop_outliers": True}],
)
def test_the_same_result(cluster, folder, options):
    (folder / "5b.png").write_bytes(b"")
    save_all(folder, [np.full((30, 24, 3), 255, np.uint8)], ["white.png"])
    local = representative_face("set", skip_bad=True, **options)
    remote = representative_face("set", skip_bad=True, scheduler=cluster.address, **options)
    assert np.abs(remote.image - local.image).max() < 1e-8
    assert (remote.names, remote.skipped) == (local.names, local.skipped)


def test_workers_align(cluster, folder):
    for number in range(len(IMAGES)):
        (folder / f"{number}.tem").write_text(f"3\n8 10\n16 {10 + number % 3}\n12 20\n")
    options = {"align": "shape", "landmarks": folder, "size": "20x24"}
    remote = representative_face(folder, scheduler=cluster.address, **options)
    assert np.abs(remote.image - representative_face(folder, **options).image).max() < 1e-8


def test_a_worker_killed_mid_run(own_cluster, folder, monkeypatch):
    kill_at_third_pass(monkeypatch, own_cluster.workers[:1])
    face = representative_face(folder, scheduler=own_cluster.address)
    assert own_cluster.workers[0].poll() is not None
    assert np.abs(face.image - textbook(IMAGES)[0]).max() < 1e-8


@pytest.mark.parametrize(
    ("victims", "cause"), [(slice(1, 3), "no workers"), (slice(1), "lost the Dask")]
)
def test_a_cluster_lost_mid_run(own_cluster, folder, monkeypatch, victims, cause):
    monkeypatch.setattr("facerep.stack.cluster._WORKER_SECONDS", 1)
    kill_at_third_pass(monkeypatch, own_cluster.processes[victims])
    with pytest.raises(FacerepError, match=cause):
        representative_face(folder, scheduler=own_cluster.address)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_path_that_workers_cannot_see(cluster, folder):
    # Each process has its own working directory behind this name.
    with pytest.raises(FacerepError, match=r"worker at .* cannot see .*set/0\.png"):
        representative_face("/proc/self/cwd/set", scheduler=cluster.address, skip_bad=True)


def test_an_unreachable_scheduler(folder, closed_port):
    address = f"tcp://127.0.0.1:{closed_port}"
    error = run("compute", folder, "--scheduler", address, status=1).stderr
    assert f"cannot reach a Dask scheduler at {address}" in error


def test_a_local_cluster_with_a_report(folder):
    result = record("compute", folder, "--scheduler", "local", "--jobs", 2, "--report", "r.html")
    assert result["objective"] == pytest.approx(textbook(IMAGES)[2], rel=1e-12)
    assert "20.png" in Path("r.html").read_text()
