"""Tell a person from the background with no model: by the usual place of a head, and by colour.

On a plain backdrop this finds the outline. On a cluttered one it is a fair guess, which falls back
on the usual place wherever the colours do not tell.
"""

from functools import lru_cache

import cv2
import numpy as np

from facerep.images.pixels import Pixels
from facerep.imaging.filters import (
    as_bytes,
    blur,
    grey,
    halved,
    local_mean,
    mean_over,
    places,
    ramp,
    resized,
    signed_distance,
    size_of,
    times,
)
from facerep.portrait.canvas import EYE, Canvas

_BINS = (14, 7, 7, 5, 2)  # of lightness, two hues, height in the frame, and its side
_BELLS = [
    np.exp(-0.5 * (np.subtract.outer(np.arange(count), np.arange(count)) / sigma) ** 2)
    for count, sigma in zip(_BINS, (0.6, 0.45, 0.45, 1.1), strict=False)
]
_SPREADS = [bell / bell.sum(axis=0) for bell in _BELLS]
_SUM = np.ones((1, 3), np.float32)
_ROUNDS = 2


def guess_figure(image: Pixels, cover: Pixels, canvas: Canvas) -> Pixels:
    """The probability that each pixel of the grid shows the person."""
    if canvas.tight:  # Too little background shows to learn it from.
        return np.ones_like(cover)
    prior, small, cover = _prior(canvas), halved(image), halved(cover)
    # A white shirt is blank too, and much like a pale backdrop, so those tests keep to the head.
    body = ramp(halved(canvas.head[1]), 1.3, 1.6)
    bins, prior = _binned(small), prior - 8 * _blank(small) * (1 - body) * ramp(prior, 0, -1)
    person = _probability(prior)
    off_backdrop = _off_backdrop(small, ramp(person, 0.2, 0.03) * cover)
    for _ in range(_ROUNDS):
        back = ramp(person, 0.1, 0.015) * cover
        # People are nearly symmetric and flags are not, so the other side has more say.
        colour = np.log(_density(bins, person**3 * cover, 0.3) / _density(bins, back, 0.55))
        most = 8 * np.maximum(ramp(colour, -1.5, 0), body)
        odds = 1.15 * colour.clip(-5.5, 5.5) + np.minimum(off_backdrop, most)
        person = _probability(prior + blur(odds * cover, 1))
    return _snapped(person, image, canvas)


@lru_cache(maxsize=2)
def _prior(canvas: Canvas) -> Pixels:
    """Log odds, from the distance to a usual head, neck and shoulders."""
    x, y = canvas.head
    x = x - 1.5 * mean_over(x, canvas.beyond < 0)  # A head that is turned lies behind the face.
    body = (y > 0) & ((np.abs(x) < 0.9) | (y > 1.6 + 0.35 * np.abs(x)))
    away = signed_distance((np.hypot(x / 1.35, (y + 0.25) / 1.65) < 1) | body) / EYE
    odds = np.maximum(-10 * away, -4.5 * away) + 20 * ramp(canvas.beyond, -2, -8)
    return halved(odds.clip(-6, 20))


def _blank(image: Pixels) -> Pixels:
    """What is light and has no texture at all: a backdrop, whichever one."""
    light = grey(image)
    texture = blur(np.abs(light - blur(light, 1)), 1)
    blank: Pixels = ramp(texture, 0.004, 0.002) * ramp(light, 0.3, 0.4)
    return blank


def _probability(odds: Pixels) -> Pixels:
    probability: Pixels = 1 / (1 + np.exp(-odds))
    return probability


def _binned(image: Pixels) -> Pixels:
    lightness, a, b = cv2.split(cv2.cvtColor(np.sqrt(image), cv2.COLOR_RGB2YCrCb))
    x, y = cv2.split(places(size_of(image)) / np.array(size_of(image), np.float32))
    axes = (lightness, 5 * (a - 0.41), 5 * (b - 0.39), y, x)
    indices = [(axis * count).astype(np.intp) for axis, count in zip(axes, _BINS, strict=True)]
    return np.asarray(np.ravel_multi_index(indices, _BINS, mode="clip"))


def _density(bins: Pixels, weight: Pixels, own_side: float) -> Pixels:
    """How common each pixel's colour is among the weighted pixels at about its height."""
    counts = np.bincount(bins.ravel(), weight.ravel(), np.prod(_BINS)).reshape(_BINS)
    for spread in (*_SPREADS, [[own_side, 1 - own_side], [1 - own_side, own_side]]):
        counts = np.tensordot(counts, spread, (0, 0))  # Each axis in turn, which then comes last.
    shares = counts / (counts.sum(axis=(0, 1, 2)) + 1) + 1e-3
    density: Pixels = shares.astype(np.float32).ravel()[bins]
    return density


def _off_backdrop(image: Pixels, back: Pixels) -> Pixels:
    """Log odds from how far a pixel is from the backdrop around it, if that is plain."""
    known, x, y = back, *cv2.split(places(size_of(back)) / max(back.shape) - 0.5)
    terms = np.dstack([np.ones_like(x), x, y, x * x, x * y, y * y])
    for _ in range(2):  # The second round disregards hair that reaches into the backdrop.
        rows, colours = (
            times(each, known)[::3, ::3].reshape(-1, each.shape[2]) for each in (terms, image)
        )
        fit = np.linalg.solve(rows.T @ rows + 1e-2 * np.eye(6, dtype=np.float32), rows.T @ colours)
        rest = image - terms @ fit
        miss = np.sqrt(cv2.transform((rest - local_mean(rest, known, 10, 0.02)) ** 2, _SUM / 3))
        usual = float(np.quantile(miss[back > 0.5], 0.6)) + 0.006 if back.max() > 0.5 else 1.0
        known = back * ramp(miss, 3 * usual, usual)
    plain = np.interp(usual, (0.035, 0.085), (1, 0)).item()
    odds: Pixels = plain * (11 * ramp(miss, 1.5 * usual, 6 * usual) - 3)
    return odds


def whole(person: Pixels, canvas: Canvas) -> Pixels:
    """Only what is joined to the face, with no holes and no thin spurs."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (7, 7))
    face = canvas.face > 0.5
    opened = cv2.morphologyEx((person | face).astype(np.uint8), cv2.MORPH_OPEN, disc)
    labels = cv2.connectedComponents(opened, connectivity=4)[1]
    joined = (labels == labels.flat[canvas.face.argmax()]).astype(np.uint8)
    contours = cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    cv2.drawContours(joined, contours, -1, (1,), cv2.FILLED)
    return np.asarray(joined, np.float32)


def _snapped(person: Pixels, image: Pixels, canvas: Canvas) -> Pixels:
    """Let the image's edges settle the pixels that are in doubt."""
    person = resized(blur(person, 1.2), canvas.grid)
    seeds: Pixels = (person > 0.96) * np.int32(2) + (person < 0.06)
    seeds = cv2.copyMakeBorder(seeds, 1, 1, 1, 1, cv2.BORDER_REPLICATE)
    picture = cv2.copyMakeBorder(as_bytes(image), 1, 1, 1, 1, cv2.BORDER_REPLICATE)
    labels = cv2.watershed(picture, seeds)[1:-1, 1:-1]
    return blur(whole(labels == 2, canvas), 0.8)
