"""Spread values over a picture, as far as its edges."""

import numpy as np
from scipy.linalg import solveh_banded

from facerep.io.images.pixels import Pixels

_ROUNDS = 3


def edge_aware_smooth(guide: Pixels, values: Pixels, reach: float, edge: float) -> Pixels:
    """Smooth ``values`` over about ``reach`` pixels, but not across steps of ``edge`` in ``guide``.

    Both have channels. This is weighted least squares, solved along rows and columns in turn
    (Min and others, "Fast global image smoothing based on weighted least squares", 2014).
    """
    links = [
        np.exp(-np.linalg.norm(np.diff(lines, axis=1, append=np.inf), axis=2) / edge).ravel()
        for lines in (guide, guide.swapaxes(0, 1))
    ]
    # Each round is weaker, and mends the streaks of the one before.
    shares = 4.0 ** -np.arange(_ROUNDS)
    for strength in reach**2 * shares / shares.sum():
        for link in links:
            bands = np.array([1 + strength * (link + np.roll(link, 1)), -strength * link])
            rows = values.reshape(len(link), -1)
            smooth = solveh_banded(bands, rows, lower=True, check_finite=False)
            values = smooth.reshape(values.shape).swapaxes(0, 1)
    return values.astype(np.float32)
