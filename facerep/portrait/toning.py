"""Give a lead photo the tones of the blend."""

import numpy as np

from facerep.images.pixels import Pixels
from facerep.imaging.filters import blur, filled, grey, local_mean, mean_over, ramp, times
from facerep.imaging.toning import logarithm


def hair_gain(lead: Pixels, blend: Pixels, known: Pixels, zone: Pixels) -> Pixels:
    """The logarithm of the gain that gives the lead the blend's hue, and slowly its lightness.

    Dark and light pixels are treated apart, or the tone of a forehead would spread into the hair.
    """
    change = logarithm(blend) - logarithm(lead)
    light, gain = np.sqrt(blur(grey(lead), 2).clip(0.04, 0.9)), np.zeros_like(known)
    for level in (0.2, 0.45, 0.7, 0.95):
        member = np.maximum(0, 1 - np.abs(light - level) / 0.25)
        weight = member * known * (zone + 0.1)
        usual = mean_over(grey(change), weight)
        gain += member * (usual + local_mean(grey(change) - usual, weight, 8, 0.03))
    hues = filled(local_mean(hue(change), known + 1e-4, 2), ramp(blur(known, 2), 0, 0.02))
    total: Pixels = hues + gain[..., None]
    return total


def skin_gain(lead: Pixels, blend: Pixels, known: Pixels, face: Pixels) -> Pixels:
    """The same for the lead's skin alone. Its clothes keep their colours."""
    change = logarithm(blend) - logarithm(lead)
    skin, usual = ramp(unlike_skin(blur(lead, 1), face), 2.2, 1.4), _mean_colour(change, face)
    return times(usual + local_mean(change - usual, known * skin, 6, 0.01), blur(skin, 1))


def unlike_skin(image: Pixels, face: Pixels) -> Pixels:
    """How far each colour is from that of the face; skin in light or shade stays under 1."""
    log = logarithm(image)
    off = log - _mean_colour(log, face)
    light = np.maximum(grey(off) / 0.27, -grey(off) / 0.55)
    unlike: Pixels = np.hypot(light, np.sqrt(grey(hue(off) ** 2)) / 0.07)
    return unlike


def hue(log: Pixels) -> Pixels:
    """What is left of a logarithmic colour without its lightness."""
    rest: Pixels = log - grey(log)[..., None]
    return rest


def _mean_colour(image: Pixels, region: Pixels) -> Pixels:
    return np.array([mean_over(image[..., channel], region) for channel in range(3)], np.float32)
