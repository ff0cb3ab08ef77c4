"""Places on a face with iBUG's 68 landmarks, and a known change of colour, for the tests."""

import numpy as np

LEFT_JAW = 4
CHIN = 8
NOSE_TIP = 30
NOSE = slice(28, 36)
LEFT_EYE_CORNER = 36
RIGHT_EYE_CORNER = 45
LEFT_MOUTH_CORNER = 48
RIGHT_MOUTH_CORNER = 54
INNER_LIP_MIDDLES = [62, 66]
# The mean of each three landmarks lies on a cheek. The sides are those of the picture.
LEFT_CHEEK = [2, 30, 40]
RIGHT_CHEEK = [14, 30, 47]

LOG_OFFSET = 0.15  # what facerep adds to a colour before it takes the logarithm
DARKENING = 0.8


def landmarks_xy(face):
    return np.column_stack([face.landmarks.real, face.landmarks.imag])


def eye_distance(face):
    left_eye = face.landmarks[36:42].mean()
    right_eye = face.landmarks[42:48].mean()
    return abs(right_eye - left_eye)


def disc_mask(face, centre, radius):
    """Return a mask of the pixels within ``radius`` eye distances of ``centre``, x + iy."""
    y, x = np.indices(face.pixels.shape[:2])
    return abs(x + 1j * y - centre) < radius * eye_distance(face)


def cheek_mask(face):
    return disc_mask(face, face.landmarks[LEFT_CHEEK].mean(), 0.12)


def darken(pixels):
    """Return 8-bit ``pixels`` as floats, with log(DARKENING) added to their log colour."""
    return ((pixels / 255 + LOG_OFFSET) * DARKENING - LOG_OFFSET).clip(0)
