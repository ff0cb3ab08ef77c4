"""Measure the direction in which blur moves the recogniser's descriptors, for ``--person``.

    .venv/bin/python scripts/measure_blur.py FOLDER...

The folders should hold sharp photos of a hundred people or more. Use none that --person is tested
on. The result replaces facerep/faces/detection/blur.txt.
"""

import sys

import cv2
import numpy as np

from facerep.faces.detection.person import BLUR_DIRECTION_FILE
from facerep.faces.detection.recogniser import compute_descriptor, cut_chips
from facerep.faces.detection.search import detect_faces
from facerep.io.sources.inputs import gather_inputs

# The Gaussian blurs to try, in pixels of a chip: the crop of a face that the recogniser takes.
BLUR_SIGMAS = (2, 3.5)
NUMBERS_PER_LINE = 8


def descriptor_shift(chip):
    """Return the vector by which blurring moves a chip's descriptor, averaged over the blurs."""
    blurred_chips = [cv2.GaussianBlur(chip, (0, 0), sigma) for sigma in BLUR_SIGMAS]
    blurred_descriptors = [compute_descriptor(blurred) for blurred in blurred_chips]
    return np.mean(blurred_descriptors, axis=0) - compute_descriptor(chip)


def main(folders):
    """Save the unit vector of the mean shift, over the largest face of every photo."""
    shifts = []
    for photo in gather_inputs(folders).sources:
        faces = detect_faces(photo)
        if faces:
            (chip,) = cut_chips(photo, [faces[0].shape])
            shifts.append(descriptor_shift(chip))

    mean_shift = np.mean(shifts, axis=0)
    direction = mean_shift / np.linalg.norm(mean_shift)
    header = f"The mean direction of blur over {len(shifts)} faces, from scripts/measure_blur.py."
    np.savetxt(BLUR_DIRECTION_FILE, direction.reshape(-1, NUMBERS_PER_LINE), "%7.4f", header=header)


if __name__ == "__main__":
    main(sys.argv[1:])
