"""`representative_face`, against the paper's results and an independent solver."""

import io

import numpy as np
import pytest
from helpers import faces, save_all, textbook
from PIL import Image

import facerep
from facerep import FacerepError, representative_face

# The weights of the 12 faces, as printed in the paper.
FIGURE_7 = "0.2671 0.2373 0.1570 0.1000 0.5819 0.5404 0.3021 0.2910 0.2777 0.2930 0.2983 0.2607"
# The Gram matrix of the reduced route does not fit in 1 kB.
ROUTES = pytest.mark.parametrize("memory", ["1GB", "1kB"], ids=["reduced", "streamed"])
METHODS = pytest.mark.parametrize("method", ["weiszfeld", "modified-weiszfeld", "newton"])


@ROUTES
@METHODS
@pytest.mark.parametrize(("count", "objective"), [(12, 79.241146442336), (400, 4740.9620714446)])
def test_the_papers_faces(fei, shared, memory, method, count, objective):
    face = representative_face(facerep.load_fei(count), method=method, memory=memory)
    assert face.solution.converged
    assert face.solution.objective == pytest.approx(objective, rel=1e-10)
    assert np.abs(face.image - np.load(shared / "reference" / f"fei_{count}.npy")).max() < 1e-8


def test_the_papers_weights_and_iterations(fei):
    face = representative_face(facerep.load_fei(12))
    assert " ".join(f"{weight:.4f}" for weight in face.weights) == FIGURE_7
    assert face.solution.iterations == 23


@pytest.mark.parametrize(("norm", "bound"), [(1.5, 442.70266), (1, 15243.4743)])
def test_other_norms_on_the_papers_faces(fei, norm, bound):
    solution = representative_face(facerep.load_fei(12), norm=norm).solution
    assert solution.converged and solution.objective <= bound


@ROUTES
@METHODS
@pytest.mark.parametrize("shape", [(30, 24), (40, 30, 3), (2, 2)])
def test_against_the_textbook(tmp_path, memory, method, shape):
    images = faces(15, shape)
    images[3] = images[2]
    image, weights, objective = textbook(images)
    for given in (images, images / 255, list(images), save_all(tmp_path / "set", images)):
        face = representative_face(given, method=method, memory=memory)
        assert np.abs(face.image - image).max() < 1e-8
        assert face.weights == pytest.approx(weights, abs=1e-12)
        assert face.mean == pytest.approx(images.mean(axis=0) / 255, abs=1e-14)
        assert face.solution.objective == pytest.approx(objective, rel=1e-12)
        assert (face.solution.x == face.image.ravel("F")).all()
        assert np.abs(np.tensordot(face.influence, images / 255, 1) - image).max() < 1e-8


@pytest.mark.parametrize("shape", [(1, 7), (7, 1), (1, 1), (1, 1, 3), (6, 5)], ids=str)
def test_the_image_and_the_solution_share_no_memory(tmp_path, shape):
    images = np.random.default_rng(0).integers(0, 256, (5, *shape), np.uint8)
    for given in (images, save_all(tmp_path / "set", images)):
        face = representative_face(given)
        assert (face.solution.x == face.image.ravel("F")).all()
        assert not np.shares_memory(face.image, face.solution.x)


@ROUTES
def test_an_unfinished_run_reports_a_true_objective_and_gap(memory):
    images = faces(15)
    face = representative_face(images, max_iter=1, memory=memory)
    distances = np.linalg.norm(images / 255 - face.image, axis=(1, 2))
    assert not face.solution.converged
    assert face.solution.objective == pytest.approx(face.weights @ distances, rel=1e-12)
    assert 0 < face.solution.objective - textbook(images)[2] <= face.solution.gap


@pytest.mark.parametrize("norm", [1, 1.3])
def test_other_norms_agree_with_solve(tmp_path, norm):
    images = faces(9, (6, 5))
    face = representative_face(
        save_all(tmp_path / "set", images), "uniform", norm=norm, memory="1kB"
    )
    direct = facerep.solve(images.reshape(9, -1) / 255, norm=norm)
    assert face.solution.objective == pytest.approx(direct.objective, rel=1e-8)
    if norm == 1:
        assert (face.image == np.median(images, axis=0) / 255).all()


@ROUTES
@METHODS
@pytest.mark.parametrize(
    ("picks", "blend", "warned"),
    [
        ([0], [0], True),
        ([0] * 5, [0], True),
        ([0, 1], [0, 1], False),
        ([0, 0, 1, 1], [0, 1], False),
        ([1, 0, 0], [0], True),
    ],
)
def test_tiny_and_repeated_sets(memory, method, picks, blend, warned):
    """The set ``picks`` from two images, and the result is the mean of those in ``blend``."""
    images = faces(2)
    for given in (images[picks], images[picks] / 255):
        face = representative_face(given, method=method, memory=memory)
        assert face.image == pytest.approx(images[blend].mean(axis=0) / 255, abs=1e-12)
        assert face.solution.converged and face.influence.sum() == pytest.approx(1)
        assert any(f"image {picks.index(0)}" in warning for warning in face.warnings) == warned
        if len(set(picks)) == 1:
            assert (face.weights == 1).all()


@pytest.mark.parametrize(
    ("count", "named"), [(1, "the input image 0."), (2, "the inputs image 0, image 1.")]
)
def test_the_warning_names_the_inputs_that_equal_the_result(count, named):
    face = representative_face(faces(1)[[0] * count])
    assert f"it is identical to {named}" in face.warnings[0]


@ROUTES
def test_given_weights_and_the_dominant_image(memory):
    images = faces(5)
    weights = np.array([2, 1, 1, 1, 0.0])
    face = representative_face(images, weights, memory=memory)
    assert np.abs(face.image - textbook(images[:4], weights[:4])[0]).max() < 1e-8
    assert face.influence[4] == 0 and face.influence[0] > 0.5
    assert "image 0 has" in face.warnings[0]


@pytest.mark.parametrize(
    "images",
    [
        [],
        5,
        np.zeros((4, 4)),
        np.zeros((20, 20, 3)),
        np.full((2, 4, 5), 200.0),
        np.full((2, 4, 5), np.nan),
        np.full((2, 4, 5), 999),
    ],
)
def test_bad_images_argument(images):
    with pytest.raises(ValueError, match="images"):
        representative_face(images)


def test_the_library_prints_nothing_and_displays_in_a_notebook(capfd):
    face = representative_face(faces(6))
    assert capfd.readouterr() == ("", "")
    assert "\n" not in repr(face) and "24x30 of 6 images" in repr(face)
    displayed = Image.open(io.BytesIO(face._repr_png_()))
    assert (np.asarray(displayed) == np.rint(face.image * 255)).all()


def test_save_never_replaces_an_input(tmp_path):
    folder = save_all(tmp_path / "set", faces(3))
    before = (folder / "1.png").read_bytes()
    (tmp_path / "link.png").symlink_to(folder / "1.png")
    with pytest.raises(FacerepError, match="one of the inputs"):
        representative_face(folder).save("link.png")
    assert (folder / "1.png").read_bytes() == before
