"""OpenCV uses one thread during a job, and an unusable installation gives a clear error."""

import os
import subprocess
import sys
from pathlib import Path

import cv2
import pytest
from helpers import run

from facerep.engine.budget import Resources
from facerep.engine.workers import start_workers


def test_opencv_has_one_thread_during_a_job_and_the_callers_number_after():
    before = cv2.getNumThreads()
    cv2.setNumThreads(3)
    try:
        with start_workers(Resources(jobs=1)):
            with start_workers(Resources(jobs=2)):
                pass
            assert cv2.getNumThreads() == 1
        assert cv2.getNumThreads() == 3
    finally:
        cv2.setNumThreads(before)


def test_opencv_is_limited_even_when_the_job_itself_imports_it():
    code = """
from facerep.engine.budget import Resources
from facerep.engine.workers import start_workers
from facerep.support.opencv import require_opencv
with start_workers(Resources(jobs=1)):
    require_opencv("this")
    import cv2
    print(cv2.getNumThreads())
print(cv2.getNumThreads())
"""
    environment = os.environ | {"OPENCV_FOR_THREADS_NUM": "3"}
    output = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert output.split() == [b"1", b"3"]


@pytest.mark.parametrize("command", [["portrait"], ["compute", "--align", "eyes"]])
@pytest.mark.parametrize(
    ("module", "cause"),
    [
        ("__version__ = '4.9.0'", "OpenCV 4.10 or later, but Python finds 4.9.0"),
        ("", "finds a broken installation"),
        ("raise ImportError('libGL.so.1')", "cannot be loaded (libGL.so.1)"),
    ],
)
def test_an_old_or_broken_opencv_is_a_clear_error(command, module, cause):
    Path("cv2.py").write_text(module)  # python -m looks in the working folder first.
    error = run(*command, "--demo", status=1).stderr
    assert cause in error and "pipx" in error
