"""A real Dask cluster of worker processes on loopback."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from helpers import faces, record, run, save_all, textbook

from facerep import FacerepError, representative_face
from facerep.engine.budget import Resources
from facerep.engine.cluster import connect
from facerep.engine.load import load_stack
from facerep.engine.stack import PassCounter
from facerep.engine.workers import start_workers
from facerep.io.sources.source import Source
from facerep.support.log import Log

IMAGES = faces(21)


class LoopbackCluster:
    """A Dask scheduler and its workers, as processes that a test can kill."""

    def __init__(self, folder, worker_count=2, *worker_options):
        self.folder = folder
        self.processes = []
        self.start("scheduler", "--port", "0")
        worker_arguments = ["worker", "--no-nanny", "--nthreads", "1", *worker_options]
        self.workers = [self.start(*worker_arguments) for _ in range(worker_count)]

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command += ["--scheduler-file", "scheduler.json"]
        process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)
        self.processes.append(process)
        return process

    def __enter__(self):
        with Client(scheduler_file=self.folder / "scheduler.json", timeout=60) as client:
            client.wait_for_workers(len(self.workers), timeout=60)
            self.address = client.scheduler.address
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with LoopbackCluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


@pytest.fixture
def disposable_cluster(tmp_path_factory):
    with LoopbackCluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


@pytest.fixture
def folder(tmp_path):
    return save_all(tmp_path / "set", IMAGES)


def kill_at_third_pass(monkeypatch, processes):
    add = PassCounter.add

    def add_and_kill(passes):
        add(passes)
        if passes.count == 3:
            for process in processes:
                process.kill()
                process.wait()

    monkeypatch.setattr(PassCounter, "add", add_and_kill)


@pytest.mark.parametrize(
    "options",
    [{}, {"memory": "1kB"}, {"norm": 1}, {"norm": 1.5}, {"size": "10x10"}, {"drop_outliers": True}],
)
def test_a_cluster_gives_the_same_result_as_threads(cluster, folder, options):
    (folder / "5b.png").write_bytes(b"")
    save_all(folder, [np.full((30, 24, 3), 255, np.uint8)], ["white.png"])
    local = representative_face("set", skip_bad=True, **options)
    remote = representative_face("set", skip_bad=True, scheduler=cluster.address, **options)
    assert np.abs(remote.image - local.image).max() < 1e-8
    assert (remote.names, remote.skipped) == (local.names, local.skipped)


def test_a_cluster_aligns_faces_as_threads_do(cluster, folder):
    for number in range(len(IMAGES)):
        (folder / f"{number}.tem").write_text(f"3\n8 10\n16 {10 + number % 3}\n12 20\n")
    options = {"align": "shape", "landmarks": folder, "size": "20x24"}
    remote = representative_face(folder, scheduler=cluster.address, **options)
    assert np.abs(remote.image - representative_face(folder, **options).image).max() < 1e-8


def test_a_fold_of_more_tasks_than_run_at_once_sees_every_source_in_order(cluster, monkeypatch):
    monkeypatch.setattr("facerep.engine.cluster.client._IMAGES_PER_FOLD_TASK", 2)
    sources = [Source(str(number), pixels=image) for number, image in enumerate(IMAGES)]

    def list_names(share):
        return [source.name for source in share]

    with start_workers(Resources(scheduler=cluster.address)) as workers:
        names_by_task = list(workers.fold(list_names, sources, "", working_bytes=0))
    assert len(names_by_task) == 12
    assert [name for names in names_by_task for name in names] == list_names(sources)


def test_the_job_survives_a_killed_worker(disposable_cluster, folder, monkeypatch):
    kill_at_third_pass(monkeypatch, disposable_cluster.workers[:1])
    face = representative_face(folder, scheduler=disposable_cluster.address)
    assert disposable_cluster.workers[0].returncode is not None
    assert np.abs(face.image - textbook(IMAGES)[0]).max() < 1e-8


@pytest.mark.parametrize(
    ("victims", "cause"),
    [(slice(1, 3), "no workers"), (slice(1), "lost the connection to the Dask")],
    ids=["both workers", "the scheduler"],
)
def test_losing_all_workers_or_the_scheduler_is_a_clear_error(
    disposable_cluster, folder, monkeypatch, victims, cause
):
    monkeypatch.setattr("facerep.engine.cluster.client._MAX_SECONDS_WITHOUT_WORKERS", 1)
    kill_at_third_pass(monkeypatch, disposable_cluster.processes[victims])
    with pytest.raises(FacerepError, match=cause):
        representative_face(folder, scheduler=disposable_cluster.address)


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


def test_a_local_cluster_leaves_the_environment_alone(folder, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("MKL_NUM_THREADS", "7")
    before = dict(os.environ)
    representative_face(folder, scheduler="local", jobs=1)
    assert dict(os.environ) == before


def test_the_variable_that_older_versions_of_dask_set_is_removed(monkeypatch):
    real_local_cluster = connect.LocalCluster

    def older_local_cluster(**options):
        os.environ["DASK_PARENT"] = str(os.getpid())
        return real_local_cluster(**options)

    monkeypatch.delenv("DASK_PARENT", raising=False)
    monkeypatch.setattr(connect, "LocalCluster", older_local_cluster)
    with start_workers(Resources(jobs=1, scheduler="local")):
        assert "DASK_PARENT" in os.environ
    assert "DASK_PARENT" not in os.environ


@contextmanager
def temporarily_changed(cluster, where, change, undo):
    """Run a line of Python on the scheduler or the workers, and afterwards another."""
    with Client(cluster.address, set_as_default=False) as client:
        execute = client.run_on_scheduler if where == "scheduler" else client.run
        execute(lambda: exec(f"import sys; {change}", {}))
        try:
            yield
        finally:
            execute(lambda: exec(f"import sys; {undo}", {}))


@pytest.mark.parametrize("where", ["scheduler", "worker"])
def test_another_python_is_sent_no_code(cluster, folder, monkeypatch, where):
    module = "import distributed.versions as v; "
    change = "v.real = v.get_system_info; v.get_system_info = lambda: {'python': '3.99.1.final.0'}"
    with (
        temporarily_changed(cluster, where, module + change, module + "v.get_system_info = v.real"),
        monkeypatch.context() as patch,
        pytest.raises(FacerepError, match=rf"{where}.* runs Python 3\.99, but this is Python 3\."),
    ):
        for sender in ("run", "run_on_scheduler", "submit"):
            patch.delattr(Client, sender)
        representative_face(folder, scheduler=cluster.address)


@pytest.mark.parametrize("where", ["scheduler", "worker"])
@pytest.mark.parametrize(
    ("stand_in", "cause"),
    [("None", "no facerep"), ("type('old', (), {'__version__': '0.0.1'})", "facerep 0.0.1")],
)
def test_facerep_must_be_everywhere(cluster, folder, where, stand_in, cause):
    change = f"import facerep; sys.kept, sys.modules['facerep'] = facerep, {stand_in}"
    with (
        temporarily_changed(cluster, where, change, "sys.modules['facerep'] = sys.kept"),
        pytest.raises(FacerepError, match=rf"{where}.* has {cause}\. Install"),
    ):
        representative_face(folder, scheduler=cluster.address)


def test_a_share_is_decoded_once_on_a_small_worker(tmp_path):
    images = faces(4, (500, 500))
    for number, image in enumerate(images):
        (tmp_path / f"{number}.pgm").write_bytes(b"P5 500 500 255\n" + image.tobytes())
    sources = [Source(str(n), tmp_path / f"{n % 4}.pgm") for n in range(1000)]  # 250 MB
    decodings = tmp_path / "decodings"  # gains an "x" whenever the last source is decoded

    def reader(source):
        if source.name == "999":
            with decodings.open("a") as file:
                file.write("x")
        return source.decode()

    with (
        LoopbackCluster(tmp_path, 1, "--memory-limit", "400MB") as small,
        start_workers(Resources(300_000_000, scheduler=small.address)) as workers,
        load_stack(workers, reader, sources, Log(skip_bad=False)) as stack,
    ):
        memory = workers.client.run(lambda dask_worker: dask_worker.monitor.get_process_memory())
        assert max(memory.values()) < 0.7 * 400e6
        assert np.array_equal(stack.node(999), images[3].ravel("F"))
    assert decodings.read_text() == "x"


def test_a_worker_that_is_already_full_is_refused(tmp_path, folder):
    with (
        LoopbackCluster(tmp_path, 1, "--memory-limit", "30MB") as tiny,
        pytest.raises(FacerepError, match="near its memory limit"),
    ):
        representative_face(folder, scheduler=tiny.address)
