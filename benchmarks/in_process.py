"""Library calls, side by side in one process."""

from functools import partial
from unittest.mock import patch

import numpy as np
from geom_median.numpy import compute_geometric_median
from PIL import Image

import facerep
from benchmarks.measure import compare_calls, target
from benchmarks.rival import weighted_median
from facerep.reproduce.simulations import random_problem
from facerep.solvers.checks import METHODS


def fei_images():
    return np.array([np.asarray(Image.open(path)) for path in facerep.load_fei()])


def solver():
    for dimension in (2, 20):
        problems = {count: random_problem(count, dimension) for count in (3_000, 30_000)}
        points, weights = problems[30_000]
        calls = {"geom-median": partial(compute_geometric_median, list(points), weights)}
        for method in METHODS:
            for count, problem in problems.items():
                calls[method, count] = partial(facerep.solve, *problem, method=method, tol=2**-52)
        times, results = compare_calls(calls, rounds=7)
        left = _gradient(points, weights, results["geom-median"].median)
        print(f"m = {dimension}, geom-median: {times['geom-median']:.3f} s, gradient {left:.1e}")
        for method in METHODS:
            seconds, solution = times[method, 30_000], results[method, 30_000]
            print(f"m = {dimension}, {method}: {seconds:.4f} s, {solution.iterations} iterations")
            target("gradient", _gradient(points, weights, solution.x), at_most=1e-10)
            target("time for ten times the points", seconds / times[method, 3_000], at_most=15)
            target("times as fast as geom-median", times["geom-median"] / seconds, at_least=50)


def arrays():
    images = fei_images()
    floats = images / 255
    calls = {
        "geom-median": lambda: weighted_median(floats),
        "facerep": lambda: facerep.representative_face(images),
    }
    times, results = compare_calls(calls, rounds=5)
    face, points = results["facerep"], floats.reshape(len(images), -1)
    gradients = {
        name: _gradient(points, face.weights, image.ravel())
        for name, image in (("geom-median", results["geom-median"]), ("facerep", face.image))
    }
    for name, seconds in times.items():
        print(f"{name:12} {seconds:.3f} s, gradient {gradients[name]:.1e}")
    target("times as fast", times["geom-median"] / times["facerep"], at_least=15)
    target("gradient", gradients["facerep"], at_most=gradients["geom-median"])


def routes():
    """Where the Gram matrix stops paying."""
    images = fei_images()
    images = np.concatenate([np.roll(images, shift, axis=2) for shift in range(4)])

    def solve(count, most_reduced):
        with patch("facerep.jobs.compute.routes.MAX_REDUCED_IMAGES", most_reduced):
            facerep.representative_face(images[:count])

    for count in (100, 200, 400, 600, 800, 1200, 1600):
        calls = {"reduced": partial(solve, count, count), "streamed": partial(solve, count, 0)}
        times, _ = compare_calls(calls, rounds=5)
        print(f"{count:5} images:", ", ".join(f"{way} {s:.3f} s" for way, s in times.items()))


def _gradient(points, weights, x):
    """Computed here, and not taken from either library's word."""
    offsets = x - points
    return np.linalg.norm((weights / np.linalg.norm(offsets, axis=1)) @ offsets)
