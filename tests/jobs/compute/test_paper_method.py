"""Both solver routes against examples/paper_method.py, which shares no code with them."""

import ast
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import faces, save_all
from PIL import Image

from facerep import load_fei, representative_face
from facerep.jobs.compute import pipeline
from facerep.jobs.compute.routes import ReducedRoute, StreamedRoute

SCRIPT = Path(__file__).parents[3] / "examples" / "paper_method.py"
# The Gram matrix of the reduced route does not fit in 1 kB.
MEMORY_FOR_ROUTE = {ReducedRoute: "1GB", StreamedRoute: "1kB"}


@pytest.fixture(scope="module")
def paper_method():
    """The script's own function, which returns the face and the weights of some image files."""
    return runpy.run_path(str(SCRIPT))["representative_face"]


@pytest.fixture(params=MEMORY_FOR_ROUTE, ids=["reduced", "streamed"])
def compute_on_route(request, monkeypatch):
    """A function that computes a face, and asserts that it took the route under test."""
    run_weiszfeld = pipeline.run_weiszfeld
    routes_taken = []

    def record_route(vectors, weights):
        routes_taken.append(type(vectors.route))
        return run_weiszfeld(vectors, weights)

    def compute(images):
        routes_taken.clear()
        face = representative_face(images, memory=MEMORY_FOR_ROUTE[request.param])
        assert routes_taken == [request.param]
        return face

    monkeypatch.setattr(pipeline, "run_weiszfeld", record_route)
    return compute


def save_as_files(images):
    names = [f"{index:02}.png" for index in range(len(images))]
    folder = save_all(Path("set"), images, names)
    return [folder / name for name in names]


@pytest.mark.parametrize("shape", [(30, 24), (40, 30, 3)], ids=["grey", "colour"])
@pytest.mark.parametrize(
    "picks",
    [list(range(12)), [0, 0, 1, 2, 3, 4, 5, 6], [1, 0, 0], [0, 0, 0], [0]],
    ids=["distinct", "one repeated", "an image is optimal", "all equal", "one image"],
)
def test_each_route_gives_the_scripts_face(paper_method, compute_on_route, shape, picks):
    images = faces(12, shape)[picks]
    paths = save_as_files(images)
    expected_image, expected_weights = paper_method(paths)

    # Files are vectorised by columns, while an array is read as it lies, by rows.
    for given in (paths, images):
        face = compute_on_route(given)
        assert np.abs(face.image - expected_image).max() < 1e-8
        assert np.abs(face.solution.x - expected_image.ravel(order="F")).max() < 1e-8
        assert face.weights == pytest.approx(expected_weights, abs=1e-12)


def test_the_script_and_each_route_give_the_papers_face(
    fei, shared, paper_method, compute_on_route
):
    paths = load_fei(12)
    image, _ = paper_method(paths)
    assert np.abs(image - np.load(shared / "reference" / "fei_12.npy")).max() < 1e-8
    assert np.abs(image - compute_on_route(paths).image).max() < 1e-8


def test_the_script_runs_on_image_files():
    paths = save_as_files(faces(8))
    subprocess.run([sys.executable, SCRIPT, *paths, "--output", "face.png"], check=True, timeout=60)
    with Image.open("face.png") as written:
        assert (np.asarray(written) == np.rint(255 * representative_face(paths).image)).all()


def test_the_script_refuses_images_of_different_sizes(paper_method):
    paths = save_as_files([faces(1, (30, 24))[0], faces(1, (24, 30))[0]])
    with pytest.raises(ValueError, match="one size"):
        paper_method(paths)


def test_the_script_needs_only_numpy_and_imageio():
    modules = []
    for node in ast.walk(ast.parse(SCRIPT.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            modules.append(node.module)
    packages = {module.partition(".")[0] for module in modules}
    assert packages - sys.stdlib_module_names == {"numpy", "imageio"}
