"""The quality of ``compute``'s face: how it resists outliers, and how well photos are aligned."""

import numpy as np
from scipy.ndimage import gaussian_laplace

import facerep
from benchmarks.datasets import fei_images, published_shape, rms
from benchmarks.measure import LONDON, LONDON_PHOTOS, check_target
from facerep.faces.detection.search import detect_faces
from facerep.faces.landmarks.schemes import eye_centres
from facerep.io.sources.source import Source

OUTLIER_COUNT = 100
FEATURES = np.s_[240:460, 150:350]  # the eyes, nose and mouth in the 500x600 frame
EDGE_SIGMA = 1.5  # pixels


def robustness():
    """Print each average's RMS change, in grey levels, when outliers join the FEI images."""
    clean = fei_images()
    outlier_shape = (OUTLIER_COUNT, *clean.shape[1:])
    outlier_sets = {
        "white frames": np.full(outlier_shape, 255, np.uint8),
        "noise": np.random.default_rng(0).integers(0, 256, outlier_shape, np.uint8),
        "upside-down faces": clean[:OUTLIER_COUNT, ::-1],
    }

    before, dropped_count = _averages(clean)
    print(f"nothing added: {dropped_count} dropped")
    for name, outliers in outlier_sets.items():
        after, dropped_count = _averages(np.concatenate([clean, outliers]))
        changes = [f"{method} {rms(after[method] - before[method]):.1f}" for method in after]
        print(f"{name}: {', '.join(changes)}; {dropped_count} dropped")


def _averages(images):
    """Return five averages in grey levels by name, and how many images --drop-outliers drops."""
    without_outliers = facerep.representative_face(images, drop_outliers=True)
    averages = {
        "mean": images.mean(axis=0),
        "pixel median": np.median(images, axis=0),
        "uniform": 255 * facerep.representative_face(images, "uniform").image,
        "paper": 255 * facerep.representative_face(images).image,
        "dropped": 255 * without_outliers.image,
    }
    return averages, len(without_outliers.skipped)


def alignment():
    """Measure the error of the detected eyes, and how much sharper warping makes the face."""
    errors = [_eye_error(photo) for photo in LONDON_PHOTOS]
    check_target(f"{len(errors)} faces; eye error, % of eye distance", np.mean(errors), at_most=6)
    gain = _edge_energy(align="shape") / _edge_energy(align="eyes")
    check_target("edge energy, shape over eyes", gain, at_least=1.8)


def _eye_error(photo):
    """Return the detected eyes' mean distance from the published pupils, in % of eye distance."""
    pupils = published_shape(photo)[:2]
    face = detect_faces(Source(photo.name, photo))[0]
    distances = abs(eye_centres(face.shape) - pupils)
    return 100 * distances.mean() / abs(pupils[1] - pupils[0])


def _edge_energy(align):
    """Return the RMS Laplacian of Gaussian of London's face, over its eyes, nose and mouth."""
    gray = facerep.representative_face(LONDON, align=align).image.mean(axis=2)
    edges = gaussian_laplace(255 * gray, EDGE_SIGMA)
    return rms(edges[FEATURES])
