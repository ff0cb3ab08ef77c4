"""Where a whole segment is optimal, the answer is its middle: by every method and route."""

import numpy as np
import pytest

from facerep import representative_face, solve

METHODS = ("weiszfeld", "modified-weiszfeld", "newton")
METHODS_AND_NORMS = [(method, 2) for method in METHODS] + [("weiszfeld", norm) for norm in (1, 1.5)]
# With enough memory, a job is reduced to a small problem. Otherwise it streams over the images.
ROUTES = pytest.mark.parametrize("memory", ["1GB", "1kB"], ids=["reduced", "streamed"])


@pytest.mark.parametrize(("method", "norm"), METHODS_AND_NORMS)
@pytest.mark.parametrize("dimension", [1, 2, 40])
def test_balanced_points_on_a_line_give_the_middle(method, norm, dimension):
    for seed in range(40):
        generator = np.random.default_rng(seed)
        half = generator.integers(1, 5)
        positions = np.sort(generator.normal(size=2 * half))
        # The first half of the points weighs exactly as much as the second.
        weights = generator.uniform(0.1, 1, (2, half))
        weights = (weights / weights.sum(axis=1, keepdims=True)).ravel()
        origin, direction = generator.normal(size=(2, dimension))
        points = origin + positions[:, None] * direction
        order = generator.permutation(2 * half)
        starts = (None, points[0], generator.normal(size=dimension))
        x0 = starts[seed % 3]
        solution = solve(points[order], weights[order], method=method, norm=norm, x0=x0)
        assert solution.converged
        assert solution.x == pytest.approx(points[half - 1 : half + 1].mean(axis=0), abs=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_a_slight_imbalance_or_bend_has_a_single_optimum(method):
    """Nearly tied problems must end at their one optimal point, not at a segment's middle."""
    assert solve([[0, 0], [2, 6]], [1, 1.001], method=method).x == pytest.approx([2, 6])
    bent = solve([[0, 0], [1, 0.1], [2, 0.2], [9, 0]], method=method)
    assert bent.x == pytest.approx([1, 0.1], abs=1e-6)


@ROUTES
@pytest.mark.parametrize("method", METHODS)
def test_two_repeated_images_give_their_mean(memory, method):
    for seed in range(25):
        generator = np.random.default_rng(seed)
        pair = generator.integers(0, 256, (2, 30, 24), np.uint8)
        images = pair[generator.permutation([0, 1] * (1 + seed % 3))]  # 1 to 3 of each.
        for given in (images, images / 255):
            face = representative_face(given, method=method, memory=memory)
            assert face.solution.converged
            assert np.abs(face.image - pair.mean(axis=0) / 255).max() < 1e-12


@ROUTES
@pytest.mark.parametrize("method", METHODS)
def test_one_image_at_four_exposures_gives_the_median_exposure(memory, method):
    for seed in range(25):
        generator = np.random.default_rng(seed)
        image = generator.integers(0, 100, (30, 24), np.uint8)
        brightenings = generator.choice(150, 4, replace=False).astype(np.uint8)
        face = representative_face(
            image + brightenings[:, None, None], "uniform", method=method, memory=memory
        )
        assert np.abs(face.image - (image + np.median(brightenings)) / 255).max() < 1e-12
