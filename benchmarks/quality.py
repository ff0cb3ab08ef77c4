"""How good the faces are: against outliers, and after alignment."""

import numpy as np
from scipy.ndimage import gaussian_laplace

import facerep
from benchmarks.in_process import fei_images
from benchmarks.measure import DATA, target
from facerep.faces.detection.search import detect_faces
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.landmarks.schemes import eye_centres
from facerep.io.sources.source import Source


def robustness():
    """RMS change of the result, in grey levels, when 100 spoilt images join FEI's 400."""
    clean = fei_images()
    shape = (100, *clean.shape[1:])
    additions = {
        "white frames": np.full(shape, 255, np.uint8),
        "noise": np.random.default_rng(0).integers(0, 256, shape, np.uint8),
        "upside-down faces": clean[:100, ::-1],
    }

    def estimates(images):
        dropping = facerep.representative_face(images, drop_outliers=True)
        return len(dropping.skipped), {
            "mean": images.mean(axis=0),
            "pixel median": np.median(images, axis=0),
            "uniform": 255 * facerep.representative_face(images, "uniform").image,
            "paper": 255 * facerep.representative_face(images).image,
            "dropped": 255 * dropping.image,
        }

    dropped, before = estimates(clean)
    print(f"nothing added: {dropped} dropped")
    for name, added in additions.items():
        dropped, after = estimates(np.concatenate([clean, added]))
        changes = (
            f"{way} {np.sqrt(np.mean((after[way] - before[way]) ** 2)):.1f}" for way in after
        )
        print(f"{name}: {', '.join(changes)}; {dropped} dropped")


def alignment():
    errors = []
    for path in sorted((DATA / "london").glob("*.jpg")):
        pupils = read_entries(path.with_suffix(".tem"))[0].shape[:2]
        eyes = eye_centres(detect_faces(Source(path.name, path))[0].shape)
        errors.append(100 * abs(eyes - pupils).mean() / abs(pupils[1] - pupils[0]))
    target(f"{len(errors)} faces; eye error, % of eye distance", np.mean(errors), at_most=6)
    energies = {}
    for align in ("eyes", "shape"):
        gray = facerep.representative_face(DATA / "london", align=align).image.mean(axis=2)
        features = gaussian_laplace(255 * gray, 1.5)[240:460, 150:350]  # eyes, nose and mouth
        energies[align] = np.sqrt(np.mean(features**2))
    target("edge energy, shape over eyes", energies["shape"] / energies["eyes"], at_least=1.8)
