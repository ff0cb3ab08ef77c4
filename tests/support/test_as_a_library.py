"""As a library, facerep leaves its caller's process as it was."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pillow_heif
import pytest
from helpers import faces
from PIL import Image, ImageFile
from threadpoolctl import threadpool_info

from facerep import FacerepError, representative_face
from facerep.engine.stack import Stack

PHOTO = Image.fromarray(faces(1, (90, 80, 3))[0])


def test_pillow_is_as_it_was():
    PHOTO.save("a.png")
    pillow_heif.from_pillow(PHOTO).save("b.heic")
    code = """
from PIL import Image, ImageFile, PngImagePlugin as Png
def state():
    return Image.MAX_IMAGE_PIXELS, Png.MAX_TEXT_CHUNK, "HEIF" in Image.OPEN
print(state())
import facerep
facerep.representative_face(["a.png", "b.heic"])
print(state())
"""
    before, after = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert before == after


@pytest.mark.parametrize(
    "call",
    [
        "representative_face(photos, align='shape', size='50x60')",
        "representative_portrait(photos, size='50x60')",
        "group_portraits(photos, dict(zip(photos, 'ab')), size='50x60')",
        "representative_face(photos, size='50x60', scheduler='local', jobs=1)",
    ],
)
def test_the_environment_and_random_numbers_are_as_they_were(samples, call):
    code = f"""
import os, random, numpy
def state():
    return dict(os.environ), random.getstate(), numpy.random.get_state()[1].tolist()
if __name__ == "__main__":
    for name in ("KMP_DUPLICATE_LIB_OK", "LD_LIBRARY_PATH"):  # pytest's own imports set them
        os.environ.pop(name, None)
    before, photos = state(), {list(map(str, samples[:2]))}
    import facerep
    facerep.{call}
    print([a == b for a, b in zip(before, state())])
"""
    kept = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert kept.strip() == "[True, True, True]"


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.gif", "a.tif", "a.bmp", "a.webp"])
def test_the_callers_pillow_settings_are_ignored_and_kept(monkeypatch, name):
    PHOTO.save(name)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    assert representative_face(name).image.shape == (90, 80, 3)
    content = Path(name).read_bytes()
    Path(name).write_bytes(content[: len(content) // 2])
    with pytest.raises(FacerepError, match="truncated"):
        representative_face(name)
    assert (Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES) == (100, True)


def test_overlapping_calls_give_blas_its_threads_back(monkeypatch):
    def blas_threads():
        return [found["num_threads"] for found in threadpool_info() if found["user_api"] == "blas"]

    # The two calls are told apart by their numbers of images.
    may_finish = {3: threading.Event(), 4: threading.Event()}
    arrived = threading.Semaphore(0)
    real_mean = Stack.mean
    waited = set()

    def wait_once_and_average(stack):
        count = stack.shape[0]
        if count not in waited:
            waited.add(count)
            arrived.release()
            assert may_finish[count].wait(60)
        return real_mean(stack)

    monkeypatch.setattr(Stack, "mean", wait_once_and_average)
    before = blas_threads()
    calls = {}
    if max(before, default=1) == 1:
        pytest.skip("BLAS has one thread to begin with")
    with ThreadPoolExecutor(2) as pool:
        for count in may_finish:
            calls[count] = pool.submit(representative_face, faces(count))
            assert arrived.acquire(timeout=60)
        during = blas_threads()
        for count in may_finish:  # The first to come is the first to go.
            may_finish[count].set()
            calls[count].result()
        assert 1 in during and blas_threads() == before
