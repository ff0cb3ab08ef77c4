"""What Windows does differently, simulated."""

import json
import os
import subprocess
import sys
import tempfile

import pytest
from helpers import faces, save_all

from facerep import FacerepError, representative_face
from facerep.support.files import check_writable

# Only the parser is told that this is Windows, as pathlib could not work if it were.
AS_ON_WINDOWS = """
import os, sys, types
from facerep import cli
windows = types.SimpleNamespace(**vars(os) | {"name": "nt"})
for name, module in list(sys.modules.items()):
    if name.startswith(("typer", "click")) and hasattr(module, "os"):
        module.os = windows
cli.{}()
"""


def names(*arguments, entry="main"):
    code = AS_ON_WINDOWS.replace("{}", entry)
    output = subprocess.check_output([sys.executable, "-c", code, "compute", *arguments, "--json"])
    return [image["name"] for image in json.loads(output)["images"]]


def test_patterns_are_not_expanded_by_the_parser(tmp_path):
    save_all(tmp_path / "set[1]", faces(2), ["a.png", "b.png"])
    representative_face(save_all(tmp_path / "set1", faces(2))).save("set1/result.png")
    assert names("set[1]") == ["a.png", "b.png"]
    assert names("set1/*.png") == ["0.png", "1.png"]
    # The simulation does bring the parser's own expansion about.
    assert "result.png" in names("set1/*.png", entry="app")


@pytest.fixture
def denied(tmp_path, monkeypatch):
    """A folder that refuses new files, though `os.access` says that it will take them."""

    def refusing(path, *arguments, **options):
        if os.fspath(path).startswith(str(folder)):
            tries.append(path)
            raise PermissionError(13, "Access is denied")
        return real(path, *arguments, **options)

    (folder := tmp_path / "denied").mkdir()
    tries, real = [], os.open
    monkeypatch.setattr(os, "open", refusing)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("it would never end"))
    yield folder
    assert len(tries) == 1


def test_a_denied_output_folder_is_tried_once(denied):
    with pytest.raises(FacerepError, match=r"cannot write .*face\.png: Access is denied"):
        check_writable(denied / "face.png")


def test_a_denied_scratch_folder_is_tried_once(denied, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(denied))
    with pytest.raises(FacerepError, match=r"temporary image data in .*denied: Access is denied"):
        representative_face(save_all(tmp_path / "set", faces(3)), memory="1kB")
