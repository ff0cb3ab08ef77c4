"""Make the faces of ``compute --demo`` from those of ``portrait --demo``.

    .venv/bin/python scripts/make_aligned_samples.py

Like the FEI images, they are grey, tightly cropped, and aligned but not warped to one shape.
"""

import shutil

import numpy as np
from PIL import Image

from facerep.faces.alignment.reader import AligningReader
from facerep.faces.detection.search import detect_faces
from facerep.faces.landmarks.typical import typical_shape
from facerep.io.sources.demo import ALIGNED_SAMPLES, SAMPLES
from facerep.io.sources.source import Source

SIZE = (250, 250)
# In pixels. These are FEI's mean eye positions, scaled from its height of 300 pixels to 250.
EYE_DISTANCE = 86
BETWEEN_THE_EYES = 124.5 + 87j


def main() -> None:
    paths = sorted(SAMPLES.glob("*.jpg"))
    shapes = [detect_faces(Source(path.name, path))[0].shape for path in paths]
    target = EYE_DISTANCE * typical_shape(shapes) + BETWEEN_THE_EYES
    align = AligningReader(SIZE, gray=True, target=target, warp=False)

    ALIGNED_SAMPLES.mkdir(exist_ok=True)
    for path, shape in zip(paths, shapes, strict=True):
        aligned = align(Source(path.name, path, landmarks=shape))
        image = Image.fromarray(np.asarray(aligned.pixels))
        image.save(ALIGNED_SAMPLES / path.name, quality=92, optimize=True)
    shutil.copy(SAMPLES / "CREDIT.txt", ALIGNED_SAMPLES)


if __name__ == "__main__":
    main()
