"""The unpacked HOG detector is kept in the user's cache folder, and rebuilt if it is damaged."""

import pickle
from itertools import repeat
from unittest.mock import Mock

import dlib
import pytest

from facerep.faces.detection import models

# This bypasses the cache in memory, and so does what a new process would.
load_at_start = models._serialised_detector.__wrapped__


@pytest.fixture
def user_cache(tmp_path, monkeypatch):
    folder = tmp_path / "user"
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda *_, **__: str(folder))
    return folder


@pytest.fixture
def data_dir(tmp_path, monkeypatch):
    folder = tmp_path / "data"
    monkeypatch.setenv("FACEREP_DATA_DIR", str(folder))
    return folder


@pytest.fixture
def unpack(monkeypatch, user_cache, data_dir):
    """A quick stand-in for unpacking the detector, which counts its calls."""
    mock = Mock(return_value=b"the weights")
    monkeypatch.setattr(models, "_unpack_detector", mock)
    return mock


def make_unwritable(folder):
    """Put a file in the folder's place. Unlike permissions, that also stops an administrator."""
    folder.touch()


@pytest.mark.parametrize("cores", [1, 2])
def test_the_cached_detector_is_dlibs_own(user_cache, data_dir, monkeypatch, cores):
    monkeypatch.setattr(models, "available_cores", lambda: cores)
    load_at_start()
    monkeypatch.delattr(models, "_unpack_detector")
    detector = models._deserialise_detector(load_at_start())
    assert detector.__getstate__() == dlib.get_frontal_face_detector().__getstate__()
    assert len(list(user_cache.rglob("*.bin"))) == 1
    assert not data_dir.exists()


@pytest.mark.parametrize(
    "damage",
    [lambda content: b"", lambda content: content[:-3], lambda content: content[:-1] + b"?"],
    ids=["empty", "cut short", "one byte changed"],
)
def test_a_damaged_file_is_rebuilt(user_cache, unpack, damage):
    load_at_start()
    (file,) = user_cache.rglob("*.bin")
    intact = file.read_bytes()
    file.write_bytes(damage(intact))
    assert load_at_start() == unpack.return_value
    assert file.read_bytes() == intact


def test_a_pickle_in_its_place_is_not_loaded(user_cache, unpack):
    load_at_start()
    (file,) = user_cache.rglob("*.bin")
    file.write_bytes(pickle.dumps(b"other weights"))
    assert load_at_start() == unpack.return_value


def test_another_version_of_dlib_has_its_own_file(unpack, monkeypatch):
    load_at_start()
    monkeypatch.setattr(dlib, "__version__", "99.0")
    load_at_start()
    assert unpack.call_count == 2


@pytest.mark.parametrize("unwritable", ["user_cache", "data_dir"])
def test_one_writable_folder_is_enough(request, unpack, unwritable):
    make_unwritable(request.getfixturevalue(unwritable))
    assert load_at_start() == load_at_start() == unpack.return_value
    assert unpack.call_count == 1


def test_the_detector_loads_without_any_writable_folder(user_cache, data_dir, unpack):
    make_unwritable(user_cache)
    make_unwritable(data_dir)
    assert load_at_start() == unpack.return_value


@pytest.mark.parametrize(
    "answer",
    [RuntimeError("could not determine the home directory"), "~/.cache/facerep"],
    ids=["recent platformdirs", "older platformdirs"],
)
def test_a_user_without_a_home_gets_the_detector(data_dir, unpack, monkeypatch, tmp_path, answer):
    monkeypatch.setattr("platformdirs.user_cache_dir", Mock(side_effect=repeat(answer)))
    assert load_at_start() == unpack.return_value
    (file,) = tmp_path.rglob("*.bin")
    assert file.is_relative_to(data_dir)
