"""Measure which way blur moves the recogniser's descriptions, for ``--person``.

    .venv/bin/python scripts/measure_blur.py FOLDER...

The folders hold sharp photos of a hundred people or more. Use none that --person is tested on.
"""

import sys

import cv2
import numpy as np

from facerep.faces.detection.person import BLUR
from facerep.faces.detection.recogniser import chips, description
from facerep.faces.detection.search import detect_faces
from facerep.io.sources.inputs import gather_inputs

SIGMAS = (2, 3.5)  # in pixels of the recogniser's picture

moves = []
for photo in gather_inputs(sys.argv[1:]).sources:
    if faces := detect_faces(photo):
        (chip,) = chips(photo, [faces[0].shape])
        blurred = [description(cv2.GaussianBlur(chip, (0, 0), sigma)) for sigma in SIGMAS]
        moves.append(np.mean(blurred, axis=0) - description(chip))
mean = np.mean(moves, axis=0)
header = f"The mean direction of blur over {len(moves)} faces, from scripts/measure_blur.py."
np.savetxt(BLUR, (mean / np.linalg.norm(mean)).reshape(-1, 8), "%7.4f", header=header)
