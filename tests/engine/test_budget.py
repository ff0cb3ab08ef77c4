import re
import resource
import sys

import pytest
from helpers import faces, run, save_all

from facerep import FacerepError, representative_face
from facerep.engine.budget import check_memory_available


def test_a_need_beyond_any_machine_is_refused():
    with pytest.raises(FacerepError, match=r"^a mural needs at least 1000000\.0 GB .* --size"):
        check_memory_available(10**15, "a mural")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_vast_size_is_refused_before_any_image_is_read(tmp_path):
    def limit_to_four_gigabytes():
        resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))

    (tmp_path / "empty.png").touch()
    size = "--size", "15000x15000"
    error = run("compute", "empty.png", *size, status=1, preexec_fn=limit_to_four_gigabytes).stderr
    match = re.search(r"15000x15000 pixels needs at least 9\.7 GB .* only ([\d.]+) ([GM]B)", error)
    available, unit = match.groups()
    assert unit == "MB" or float(available) < 4


def test_memory_is_checked_again_when_a_later_image_has_colour(tmp_path, monkeypatch):
    monkeypatch.setattr("facerep.support.memory.available_memory", lambda: 110_000_000)
    folder = save_all(tmp_path / "set", [*faces(2), *faces(1, (30, 24, 3))])
    assert representative_face(folder, size="1000x1000", gray=True).image.shape == (1000, 1000)
    with pytest.raises(FacerepError, match=r"colour result of 1000x1000 .* 129\.6 MB"):
        representative_face(folder, size="1000x1000")


def test_a_need_just_over_what_is_available_shows_different_figures(monkeypatch):
    monkeypatch.setattr("facerep.support.memory.available_memory", lambda: 2_000_000_000)
    with pytest.raises(FacerepError, match=r"at least 2\.01 GB .* only 2\.00 GB"):
        check_memory_available(2_010_000_000, "a mural")
