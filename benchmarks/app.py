"""Drive the app over HTTP as its page does, and measure how soon it shows things.

To *drop* photos is to upload them. A *tile* is the thumbnail of one face in the page's list.
"""

import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from itertools import cycle, islice
from pathlib import Path
from urllib.parse import urlsplit

from benchmarks.measure import FACEREP, LONDON_PHOTOS, check_target, peak_mebibytes, run

ROUNDS = 3
SMALL_ALBUM_SIZE = 24  # photos
LARGE_ALBUM_SIZE = 500
SECONDS_BEFORE_DROP = 4  # a user chooses photos for this long, and the models load meanwhile
POLL_SECONDS = 0.04  # the page waits this long between two requests for the state
PROBE_SECONDS = 0.2  # between two measurements of a busy server's response time


class AppProcess:
    """A running ``facerep app``, for use in a ``with`` block.

    The end of the block stops the process, and sets ``mebibytes`` to its peak memory.
    """

    def __init__(self, *paths, program=(FACEREP,)):
        """Start the app with the photos in ``paths``. ``program`` is the command for facerep."""
        command = [*program, "app", "--no-browser", *paths]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        first_line = self.process.stdout.readline().decode()
        self.address = urlsplit(first_line.strip())
        if not self.address.netloc:
            sys.exit(f"Failed to start: {command[:6]}")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGINT)
        _, _, usage = os.wait4(self.process.pid, 0)
        self.mebibytes = peak_mebibytes(usage)

    def request(self, path, body=None):
        """Return the response to a GET, or to a POST if there is a body. Exit if it fails."""
        separator = "&" if "?" in path else "?"
        path_with_token = path + separator + self.address.query
        connection = HTTPConnection(self.address.netloc)
        connection.request("GET" if body is None else "POST", path_with_token, body)
        response = connection.getresponse()
        if response.status != 200:
            sys.exit(f"Failed: {path}: {response.read()!r}")
        return response.read()

    def drop(self, photos):
        for number, photo in enumerate(photos):
            self.request(f"/photos?name={number}.jpg", photo.read_bytes())

    def wait_for_state(self, condition):
        """Return the first state of the app for which ``condition(state)`` is true."""
        version = None
        while True:
            state = json.loads(self.request(f"/state?since={version}"))
            if condition(state):
                return state
            version = state["version"]
            time.sleep(POLL_SECONDS)

    def wait_for_first_tile(self):
        """Wait until there is a tile, download its picture, and return its description."""
        state = self.wait_for_state(lambda state: state["tiles"])
        tile = state["tiles"][0]
        self.request(f"/faces/{tile['face']}/tile")
        return tile

    def wait_for_portrait(self, face_count):
        """Wait for an up-to-date portrait of that many faces, and return its file's bytes."""

        def is_ready(state):
            result = state["result"]
            return result and result["current"] and result["pictures"][0]["faces"] == face_count

        state = self.wait_for_state(is_ready)
        return self.request(state["result"]["pictures"][0]["address"])


def app():
    """Compare the app with the command on a small album, and then load it with a large one."""
    _measure_small_album(LONDON_PHOTOS[:SMALL_ALBUM_SIZE])
    repeated_photos = islice(cycle(LONDON_PHOTOS), LARGE_ALBUM_SIZE)
    _measure_large_album(list(repeated_photos))


def _measure_small_album(photos):
    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        command = [FACEREP, "portrait", *photos, "-q", "-o", Path(folder, "portrait.png")]
        run(command)  # to warm the caches
        for _ in range(ROUNDS):
            seconds = {"facerep portrait": run(command).seconds}
            seconds["launch with paths to first tile"] = _time_launch(photos)
            rounds.append(seconds | _time_drop_and_uncheck(photos))

    print(f"{len(photos)} London photos")
    medians = {}
    for name in rounds[0]:
        medians[name] = statistics.median(seconds[name] for seconds in rounds)
        print(f"{name:32} {medians[name]:7.3f} s")
    first_tile_ratio = medians["drop to first tile"] / medians["facerep portrait"]
    uncheck_ratio = medians["uncheck to new portrait"] / medians["facerep portrait"]
    check_target("first tile / command", first_tile_ratio, at_most=0.2)
    check_target("uncheck / command", uncheck_ratio, at_most=0.5)


def _time_launch(photos):
    """Return the seconds from starting the app with ``photos`` to its first tile."""
    start = time.perf_counter()
    with AppProcess(*photos) as server:
        server.wait_for_first_tile()
        return time.perf_counter() - start


def _time_drop_and_uncheck(photos):
    """Drop photos on an empty app, and then exclude one face. Return each wait's seconds."""
    seconds = {}
    with AppProcess() as server, ThreadPoolExecutor(1) as uploader:
        time.sleep(SECONDS_BEFORE_DROP)
        start = time.perf_counter()
        uploader.submit(server.drop, photos)
        tile = server.wait_for_first_tile()
        seconds["drop to first tile"] = time.perf_counter() - start
        server.wait_for_portrait(len(photos))
        seconds["drop to portrait"] = time.perf_counter() - start

        start = time.perf_counter()
        server.request("/faces", json.dumps({"faces": [tile["face"]], "used": False}))
        server.wait_for_portrait(len(photos) - 1)
        seconds["uncheck to new portrait"] = time.perf_counter() - start
    return seconds


def _measure_large_album(photos):
    """Print the peak memory, and how quickly the server responds while it is busy."""
    delays = []
    with AppProcess() as server, ThreadPoolExecutor(2) as pool:
        time.sleep(SECONDS_BEFORE_DROP)
        start = time.perf_counter()
        upload = pool.submit(server.drop, photos)
        portrait = pool.submit(server.wait_for_portrait, len(photos))
        while not portrait.done():
            request_start = time.perf_counter()
            server.request("/state")
            delays.append(time.perf_counter() - request_start)
            time.sleep(PROBE_SECONDS)
        # These raise any error that happened in the threads.
        upload.result()
        portrait.result()
        print(f"{len(photos)} photos, drop to portrait: {time.perf_counter() - start:.1f} s")
    typical_delay = statistics.median(delays)
    print(f"  the server answers in {typical_delay:.3f} s, at worst {max(delays):.3f} s")
    check_target("peak MiB", server.mebibytes, at_most=1024)
