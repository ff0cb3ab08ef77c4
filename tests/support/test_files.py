import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import run

from facerep.support.files import (
    clear_leftovers,
    has_signature,
    read_head,
    safe_relative_path,
    write_atomically,
)

ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="file names are Unicode elsewhere")


def test_clearing_spares_other_files_and_a_write_under_way(tmp_path, monkeypatch):
    def another_run_starts(_):
        monkeypatch.setattr(os, "fsync", lambda _: None)
        clear_leftovers(tmp_path)
        assert os.listdir(tmp_path) == ["mine.part"]

    (tmp_path / "mine.part").touch()
    monkeypatch.setattr(os, "fsync", another_run_starts)
    write_atomically(tmp_path / "a", b"whole")
    assert sorted(os.listdir(tmp_path)) == ["a", "mine.part"]
    assert (tmp_path / "a").read_bytes() == b"whole"


@linux_only
def test_a_name_that_the_locale_cannot_encode_is_a_clear_error():
    code = r"""
from pathlib import Path
from facerep import FacerepError
from facerep.support import files
path = Path("new", "caf\xe9.png")
files.check_not_an_input(path, [Path(".")])
for attempt in (files.check_writable, lambda path: files.write_atomically(path, b"")):
    try:
        attempt(path)
    except FacerepError as error:
        print(ascii(str(error)))
"""
    environment = os.environ | ASCII_LOCALE
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert output.count(r"cannot write new/caf\xe9.png") == 2
    assert not Path("new").exists()


@linux_only
def test_an_accented_group_label_in_an_ascii_locale_is_a_clear_error(samples):
    first, second = samples[:2]
    table = f"file,team\n{first.name},café\n{second.name},tea\n"
    Path("teams.csv").write_text(table, encoding="utf-8")
    options = ["--table", "teams.csv", "--group-by", "team", "--size", "50x60"]
    result = run("portrait", first, second, *options, status=1, env=os.environ | ASCII_LOCALE)
    assert "Set PYTHONUTF8=1" in result.stderr


@pytest.mark.parametrize(("byte_count", "head"), [(0, b""), (3, b"abc"), (100, b"abcdef")])
def test_the_head_is_at_most_the_bytes_asked_for(tmp_path, byte_count, head):
    (tmp_path / "a").write_bytes(b"abcdef")
    assert read_head(tmp_path / "a", byte_count) == head


@pytest.mark.parametrize("name", ["missing", "folder", "pipe", "broken link"])
def test_only_a_regular_file_has_a_head(tmp_path, name):
    (tmp_path / "folder").mkdir()
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "broken link").symlink_to("missing")
    assert read_head(tmp_path / name, 10) == b""
    assert not has_signature(tmp_path / name, "ours", within_bytes=10)


def test_an_unreadable_file_has_no_head(tmp_path, monkeypatch):
    def deny(*_):
        raise PermissionError(13, "Permission denied")

    (tmp_path / "a").write_bytes(b"abcdef")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", deny)  # File permissions would not stop root.
        assert read_head(tmp_path / "a", 3) == b""


def test_a_signature_must_lie_wholly_within_the_head(tmp_path):
    path = tmp_path / "a"
    path.write_bytes(b"\xff\x00ours and more")
    assert has_signature(path, "ours", within_bytes=6)
    assert not has_signature(path, "ours", within_bytes=5)
    assert not has_signature(path, "theirs", within_bytes=100)


@pytest.mark.parametrize(
    ("name", "safe_name"),
    [
        ("set.zip/women/Zoë.jpg", "set.zip/women/Zoë.jpg"),
        (".hidden/a..b.jpg", ".hidden/a..b.jpg"),
        ("/photos//a.jpg", "photos/a.jpg"),
        ("../photos/./../a.jpg", "photos/a.jpg"),
        ("..\\photos\\a.jpg", "photos/a.jpg"),
        (".. /.../a.jpg", "a.jpg"),
        ("a\0.jpg", "a_.jpg"),
        ("..", "_"),
        ("", "_"),
    ],
)
def test_a_safe_path_stays_inside_its_folder(name, safe_name):
    assert safe_relative_path(name) == safe_name


@pytest.mark.parametrize(("system", "safe_name"), [("posix", "C:/a?.jpg"), ("nt", "C_/a_.jpg")])
def test_only_the_characters_that_the_system_forbids_are_replaced(monkeypatch, system, safe_name):
    monkeypatch.setattr("facerep.support.files.os", SimpleNamespace(name=system))
    assert safe_relative_path("C:\\a?.jpg") == safe_name
