"""Edge-aware smoothing by weighted least squares, solved along rows and columns in turn.

The method is from Min and others, "Fast global image smoothing based on weighted least squares",
2014. Each pixel is tied to its neighbour by a *link*, whose weight is near 1 where a guide image is
flat and near 0 across its edges.
"""

import numpy as np
from scipy.linalg import solveh_banded

from facerep.io.images.pixels import Pixels

_ROUNDS = 3  # each smooths the rows and then the columns, and removes the streaks of the one before
_WEAKENING = 4.0  # the factor by which each round is weaker than the one before


def edge_aware_smooth(guide: Pixels, values: Pixels, reach: float, edge: float) -> Pixels:
    """Return ``values`` smoothed over about ``reach`` pixels, but not across edges of ``guide``.

    Both are (H, W, channels), with any number of channels. ``edge`` is the difference between
    neighbouring pixels of the guide that weakens their link by a factor of e.
    """
    row_links = _link_weights(guide, edge)
    column_links = _link_weights(guide.swapaxes(0, 1), edge)
    # A strength s smooths over about sqrt(s) pixels, and the rounds' strengths add up. So they
    # share a total of reach^2, of which each gets less than the one before.
    relative_strengths = _WEAKENING ** -np.arange(_ROUNDS)
    strengths = reach**2 * relative_strengths / relative_strengths.sum()
    for strength in strengths:
        values = _smooth_rows(values, row_links, strength)
        transposed = _smooth_rows(values.swapaxes(0, 1), column_links, strength)
        values = transposed.swapaxes(0, 1)
    return values.astype(np.float32)


def _link_weights(guide: Pixels, edge: float) -> Pixels:
    """Return the weight of the link from each pixel to its right neighbour, as a flat array."""
    # An infinite difference at the end of each row gives a weight of 0, which keeps the rows apart.
    differences = np.diff(guide, axis=1, append=np.inf)
    distances = np.linalg.norm(differences, axis=2)
    weights: Pixels = np.exp(-distances / edge)
    return weights.ravel()


def _smooth_rows(values: Pixels, right_links: Pixels, strength: float) -> Pixels:
    """Return the u that minimises sum((u - values)^2) + strength * sum(link * (u_right - u)^2).

    ``values`` is (H, W, channels), and ``right_links`` has each pixel's link to its right
    neighbour. With the rows laid end to end, this is one symmetric tridiagonal system.
    """
    # A row's last pixel has a right link of 0, which gives the next row's first a left link of 0.
    left_links = np.roll(right_links, 1)
    # Setting the derivative to 0 gives, for each pixel,
    #     u + strength * (left_link * (u - u_left) + right_link * (u - u_right)) = value.
    diagonal = 1 + strength * (right_links + left_links)
    subdiagonal = -strength * right_links
    bands = np.array([diagonal, subdiagonal])
    flat_values = values.reshape(len(right_links), -1)
    smoothed = solveh_banded(bands, flat_values, lower=True, check_finite=False)
    return smoothed.reshape(values.shape)
