"""The app, as its page drives it: how soon it shows things, and what a large album costs."""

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

from benchmarks.measure import DATA, FACEREP, run, target

ROUNDS = 3
CHOOSING = 4  # seconds between the page's opening and the drop, in which the models load
PAUSE = 0.04  # seconds that the page lets pass between two states


class App:
    def __init__(self, *paths, program=(FACEREP,)):
        command = [*program, "app", "--no-browser", *paths]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.address = urlsplit(self.process.stdout.readline().decode().strip())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGINT)
        peak = os.wait4(self.process.pid, 0)[2].ru_maxrss
        self.mebibytes = peak / (2**20 if sys.platform == "darwin" else 2**10)

    def call(self, path, body=None):
        connection = HTTPConnection(self.address.netloc)
        path += ("&" if "?" in path else "?") + self.address.query
        connection.request("GET" if body is None else "POST", path, body)
        answer = connection.getresponse()
        if answer.status != 200:
            sys.exit(f"Failed: {path}: {answer.read()}")
        return answer.read()

    def drop(self, photos):
        for number, photo in enumerate(photos):
            self.call(f"/photos?name={number}.jpg", photo.read_bytes())

    def until(self, holds):
        state = {"version": None}
        while not holds(state := json.loads(self.call(f"/state?since={state['version']}"))):
            time.sleep(PAUSE)
        return state

    def first_tile(self):
        tile = self.until(lambda state: state["tiles"])["tiles"][0]
        self.call(f"/faces/{tile['face']}/tile")
        return tile

    def portrait(self, faces):
        def is_ready(state):
            result = state["result"]
            return result and result["current"] and result["pictures"][0]["faces"] == faces

        return self.call(self.until(is_ready)["result"]["pictures"][0]["address"])


def app():
    london = sorted((DATA / "london").glob("*.jpg"))
    with tempfile.TemporaryDirectory() as folder:
        command = [FACEREP, "portrait", *london[:24], "-q", "-o", Path(folder, "portrait.png")]
        run(command)
        rounds = [
            {"facerep portrait": run(command).seconds} | _small(london[:24]) for _ in range(ROUNDS)
        ]
    seconds = {name: statistics.median(each[name] for each in rounds) for name in rounds[0]}
    print("24 London photos")
    for name, value in seconds.items():
        print(f"{name:32} {value:7.3f} s")
    whole = seconds["facerep portrait"]
    target("first tile / command", seconds["drop to first tile"] / whole, at_most=0.2)
    target("tick / command", seconds["tick to new portrait"] / whole, at_most=0.5)
    _large(list(islice(cycle(london), 500)))


def _small(photos):
    seconds, start = {}, time.perf_counter()
    with App(*photos) as served:
        served.first_tile()
        seconds["launch with paths to first tile"] = time.perf_counter() - start
    with App() as served, ThreadPoolExecutor(1) as uploader:
        time.sleep(CHOOSING)
        start = time.perf_counter()
        uploader.submit(served.drop, photos)
        tile = served.first_tile()
        seconds["drop to first tile"] = time.perf_counter() - start
        served.portrait(len(photos))
        seconds["drop to portrait"] = time.perf_counter() - start
        start = time.perf_counter()
        served.call("/faces", json.dumps({"faces": [tile["face"]], "used": False}))
        served.portrait(len(photos) - 1)
        seconds["tick to new portrait"] = time.perf_counter() - start
    return seconds


def _large(photos):
    waits = []
    with App() as served, ThreadPoolExecutor(2) as pool:
        time.sleep(CHOOSING)
        start, dropped = time.perf_counter(), pool.submit(served.drop, photos)
        done = pool.submit(served.portrait, len(photos))
        while not done.done():
            asked = time.perf_counter()
            served.call("/state")
            waits.append(time.perf_counter() - asked)
            time.sleep(0.2)
        dropped.result(), done.result()
        print(f"{len(photos)} photos, drop to portrait: {time.perf_counter() - start:.1f} s")
    print(f"  the server answers in {statistics.median(waits):.3f} s, at worst {max(waits):.3f} s")
    target("peak MiB", served.mebibytes, at_most=1024)
