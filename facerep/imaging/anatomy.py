"""Where the parts of a face are, among the landmarks of any scheme."""

import numpy as np

from facerep.align.frame import typical_shape
from facerep.align.geometry import EYES, Shape, Similarity, eye_centres, fit, spread

# By the number of points in the scheme: the jaw from ear to ear.
_JAWS = {
    46: [*range(17, 30)],
    68: [*range(17)],
    189: [109, 110, 111, *range(125, 133), 114, 113, 112],
}
# In eye distances from between the eyes: the left half of a typical jaw, down to the chin.
_HALF_JAW = np.array([-1.14 + 0.1j, -1.08 + 0.7j, -0.87 + 1.26j, -0.48 + 1.69j, 1.86j])
_FOREHEAD = 0.54  # its height above the eyes, as a part of the chin's depth below them
_ARC = 11  # points on its outline


def pose_of(shape: Shape) -> Similarity:
    """The map into the picture from an upright face whose eyes are at -0.5 and 0.5."""
    if len(shape) in EYES and spread(eyes := eye_centres(shape)) > spread(shape) / 5:
        return fit(np.array([-0.5 + 0j, 0.5]), eyes)
    return fit(typical_shape([shape]), shape)


def outline_of(shape: Shape) -> Shape:
    """Points around the face: the jaw from the left, then the forehead from the right.

    The hairline is not followed, since few schemes mark it and a fringe hides it.
    """
    pose = pose_of(shape)
    if len(shape) in _JAWS:
        jaw = pose.inverse()(shape[_JAWS[len(shape)]])
        jaw = jaw if jaw[0].real < jaw[-1].real else jaw[::-1]
    else:
        jaw = np.append(_HALF_JAW, -_HALF_JAW[-2::-1].conj())
    middle, half = (jaw[-1] + jaw[0]) / 2, (jaw[-1] - jaw[0]) / 2
    turn = np.exp(1j * np.linspace(0, np.pi, _ARC + 2)[1:-1])
    height = middle.imag + _FOREHEAD * jaw.imag.max()
    return pose(np.append(jaw, middle + half * turn.real - 1j * height * turn.imag))


def rounded_off(outline: Shape, times: int = 4) -> Shape:
    """A smooth closed curve through the same points, by four-point subdivision."""
    for _ in range(times):
        before, after, beyond = (np.roll(outline, -step) for step in (-1, 1, 2))
        between = (9 * (outline + after) - before - beyond) / 16
        outline = np.column_stack([outline, between]).ravel()
    return outline
