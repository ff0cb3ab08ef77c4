"""Time library calls side by side in one process. The baseline is the geom-median package."""

from functools import partial
from unittest.mock import patch

import numpy as np
from geom_median.numpy import compute_geometric_median

import facerep
from benchmarks.datasets import fei_images
from benchmarks.measure import check_target, compare_calls
from benchmarks.rival import weighted_median
from facerep.reproduce.simulations import random_problem
from facerep.solvers.checks import METHODS

FEW_POINTS = 3_000
MANY_POINTS = 30_000
TOLERANCE = 2**-52  # the machine epsilon of float64
ROUTE_IMAGE_COUNTS = (100, 200, 400, 600, 800, 1200, 1600)


def solver():
    """Time every method on standard normal points with uniform random weights."""
    for dimension in (2, 20):
        _compare_methods(dimension)


def _compare_methods(dimension):
    problems = {count: random_problem(count, dimension) for count in (FEW_POINTS, MANY_POINTS)}
    points, weights = problems[MANY_POINTS]
    calls = {"geom-median": partial(compute_geometric_median, list(points), weights)}
    for method in METHODS:
        for count, problem in problems.items():
            calls[method, count] = partial(facerep.solve, *problem, method=method, tol=TOLERANCE)
    times, results = compare_calls(calls, rounds=7)

    rival_seconds = times["geom-median"]
    rival_gradient = _gradient_norm(points, weights, results["geom-median"].median)
    print(f"m = {dimension}, geom-median: {rival_seconds:.3f} s, gradient {rival_gradient:.1e}")
    for method in METHODS:
        seconds = times[method, MANY_POINTS]
        solution = results[method, MANY_POINTS]
        growth = seconds / times[method, FEW_POINTS]
        print(f"m = {dimension}, {method}: {seconds:.4f} s, {solution.iterations} iterations")
        check_target("gradient", _gradient_norm(points, weights, solution.x), at_most=1e-10)
        check_target("time for ten times the points", growth, at_most=15)
        check_target("times as fast as geom-median", rival_seconds / seconds, at_least=50)


def arrays():
    """Time the weights and the median of the FEI images, which are decoded beforehand."""
    images = fei_images()
    floats = images / 255
    calls = {
        "geom-median": partial(weighted_median, floats),
        "facerep": partial(facerep.representative_face, images),
    }
    times, results = compare_calls(calls, rounds=5)

    face = results["facerep"]
    points = floats.reshape(len(images), -1)
    gradients = {
        "geom-median": _gradient_norm(points, face.weights, results["geom-median"].ravel()),
        "facerep": _gradient_norm(points, face.weights, face.image.ravel()),
    }
    for name, seconds in times.items():
        print(f"{name:12} {seconds:.3f} s, gradient {gradients[name]:.1e}")
    check_target("times as fast", times["geom-median"] / times["facerep"], at_least=15)
    check_target("gradient", gradients["facerep"], at_most=gradients["geom-median"])


def routes():
    """Time both ways to the median, to find the number of images at which they cost the same.

    The *reduced* route solves a small problem made from the images' Gram matrix. The *streamed*
    route passes over the pixels at every iteration.
    """
    originals = fei_images()
    images = np.concatenate([np.roll(originals, shift, axis=2) for shift in range(4)])
    for count in ROUTE_IMAGE_COUNTS:
        calls = {
            "reduced": partial(_compute_face, images[:count], max_reduced_images=count),
            "streamed": partial(_compute_face, images[:count], max_reduced_images=0),
        }
        times, _ = compare_calls(calls, rounds=5)
        figures = ", ".join(f"{route} {seconds:.3f} s" for route, seconds in times.items())
        print(f"{count:5} images: {figures}")


def _compute_face(images, max_reduced_images):
    """Compute the face, with another limit on the number of images for the reduced route."""
    with patch("facerep.jobs.compute.routes.MAX_REDUCED_IMAGES", max_reduced_images):
        facerep.representative_face(images)


def _gradient_norm(points, weights, x):
    """Return the length of the gradient of the weighted sum of distances from ``x`` to ``points``.

    It is 0 at the exact median. It is computed here, so that neither library judges itself.
    """
    offsets = x - points
    distances = np.linalg.norm(offsets, axis=1)
    return np.linalg.norm((weights / distances) @ offsets)
