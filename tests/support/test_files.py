import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import run

from facerep.support.files import clear_leftovers, write_atomically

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
