"""The loader, against a server on loopback with generated images under FEI's names."""

import hashlib
import io
import signal
import subprocess
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import faces, record, run
from PIL import Image

from facerep import FacerepError, load_fei
from facerep.io.sources import download, fei

PARTS = {1: ["1a.jpg", "1b.jpg", "2a.jpg", "2b.jpg"], 2: ["101a.jpg", "101b.jpg"]}


def jpeg(pixels):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG")
    return file.getvalue()


IMAGES = dict(zip(PARTS[1] + PARTS[2], map(jpeg, faces(6)), strict=True))
SUMS = {name: hashlib.sha256(content).hexdigest() for name, content in IMAGES.items()}


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def part(number, prefix=""):
    return zipped({prefix + name: IMAGES[name] for name in PARTS[number]})


class FeiSiteHandler(BaseHTTPRequestHandler):
    """Serves FEI's parts. Each request first takes the next fault from ``server.faults``, if any.

    A fault is an HTTP status, bytes to serve instead, "cut" (send half and hang up), "stall" (send
    half and wait), or "together" (wait for a second request).
    """

    def do_GET(self):
        server = self.server
        number = int(self.path.removesuffix(".zip")[-1])
        server.requested_parts.append(number)
        fault = server.faults.pop(0) if server.faults else None
        if isinstance(fault, int):
            self.send_error(fault)
            return
        body = fault if isinstance(fault, bytes) else server.parts[number]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if fault == "together":
            server.barrier.wait(60)
        self.wfile.write(body[: len(body) // 2] if fault in ("cut", "stall") else body)
        if fault == "stall":
            server.stalled.set()
            server.release.wait(60)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), FeiSiteHandler)
    server.parts = {1: part(1), 2: part(2)}
    server.faults = []
    server.requested_parts = []
    server.stalled = threading.Event()
    server.release = threading.Event()
    server.barrier = threading.Barrier(2)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("FACEREP_FEI_URL", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setattr(download, "_PAUSE_SECONDS", (0, 0, 0))
    yield server
    server.release.set()
    server.shutdown()
    server.server_close()


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(fei, "checksums", lambda: SUMS)
    return tmp_path / "cache" / "fei"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*")}


def start_command(*arguments, setup_code=""):
    """Start the real command with the generated images' checksums, after ``setup_code``."""
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from facerep import cli; "
        f"from facerep.io.sources import fei; fei.checksums = lambda: {SUMS};"
        "cli.main()"
    )
    return subprocess.Popen(
        [sys.executable, "-c", setup_code + code, *arguments], stderr=subprocess.PIPE, text=True
    )


def test_only_what_is_needed_is_fetched_and_only_once(server, cache, capfd):
    assert load_fei(3) == [cache / name for name in PARTS[1][:3]]
    load_fei(4)
    assert server.requested_parts == [1]
    load_fei()
    load_fei()
    assert server.requested_parts == [1, 2]
    assert contents(cache) == IMAGES
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (503, "status 503"),
        ("cut", "interrupted"),
        ("stall", "in time"),
        (b"<html>Please log in</html>", "web page"),
        (zipped({"1a.jpg": IMAGES["1b.jpg"]}), "no valid copy of 1a.jpg"),
    ],
    ids=["refused", "cut", "stall", "html", "false image"],
)
def test_faults_are_retried_and_then_explained(server, cache, monkeypatch, fault, cause):
    server.faults = [fault] * 3
    with monkeypatch.context() as patch, pytest.raises(FacerepError, match=cause):
        if fault == "stall":  # only here, so that a busy machine cannot fail a good attempt
            patch.setattr(download, "_READ_TIMEOUT_SECONDS", 0.3)
        load_fei(2)
    assert contents(cache) == {}
    server.faults = ["cut" if fault == "stall" else fault] * 2
    assert [path.read_bytes() for path in load_fei(2)] == [IMAGES["1a.jpg"], IMAGES["1b.jpg"]]
    assert len(server.requested_parts) == 6


def test_hostile_member_names_stay_inside(server, cache, tmp_path):
    members = {f"../../{name}": IMAGES[name] for name in PARTS[1]}
    server.parts[1] = zipped(members | {"../evil.txt": b"", f"{tmp_path}/evil.jpg": b""})
    load_fei(4)
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {cache / n for n in PARTS[1]}


def test_a_damaged_file_is_fetched_again_or_named(server, cache):
    load_fei()
    (cache / "101b.jpg").write_bytes(IMAGES["101a.jpg"])
    server.faults = [404]
    with pytest.raises(FacerepError, match=r"Damaged files in .*: 101b\.jpg"):
        load_fei()
    load_fei()
    assert contents(cache) == IMAGES


def test_two_runs_at_once(server, cache):
    server.faults = ["together"] * 2
    for process in [start_command("compute", "--all") for _ in range(2)]:
        assert "research only" in process.communicate(timeout=120)[1]
        assert process.returncode == 0
    assert contents(cache) == IMAGES


def test_ctrl_c_keeps_the_finished_part(server, cache):
    server.faults = [None, "stall"]
    process = start_command("fetch")
    assert server.stalled.wait(60)
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert contents(cache) == {name: IMAGES[name] for name in PARTS[1]}


def test_what_a_killed_run_left_is_cleared(server, cache):
    load_fei(4)
    die_while_writing = "import os; os.fsync = lambda _: os._exit(9);"
    for later in (lambda: load_fei(4), lambda: fei.import_from(cache, [cache])):
        process = start_command("fetch", setup_code=die_while_writing)
        process.communicate(timeout=120)
        assert (process.returncode, len(contents(cache))) == (9, 5)
        later()
        assert contents(cache) == {name: IMAGES[name] for name in PARTS[1]}


def test_import_from_zips_and_folders(cache, tmp_path):
    (tmp_path / "one.zip").write_bytes(part(1, "nested/"))
    (tmp_path / "two").mkdir()
    for name in PARTS[2]:
        (tmp_path / "two" / name.upper()).write_bytes(IMAGES[name])
    fei.import_from(cache, [tmp_path / "one.zip", tmp_path / "two"])
    assert contents(cache) == IMAGES
    (tmp_path / "two" / "1a.jpg").write_bytes(b"other")
    with pytest.raises(FacerepError, match=r"differ from FEI's own: 1a\.jpg"):
        fei.import_from(cache, [tmp_path / "two"])
    assert contents(cache) == IMAGES


def test_a_failed_download_lists_the_alternatives(tmp_path):
    error = run("compute", "--set", 12, status=1).stderr
    for advice in (
        "fetch --from",
        "normalized_part1.zip",
        "normalized_part2.zip",
        "--demo",
        "FOLDER",
    ):
        assert advice in error
    assert not list(tmp_path.iterdir())


def test_the_shipped_checksums_are_feis(shared):
    assert "400 of 400" in run("fetch", "--from", shared / "data" / "fei").stdout
    assert [image["name"] for image in record("compute", "--set", 3)["images"]] == PARTS[1][:3]


@pytest.mark.parametrize("count", [0, 401, 1.5])
def test_bad_count(count):
    with pytest.raises(ValueError, match="count"):
        load_fei(count)
