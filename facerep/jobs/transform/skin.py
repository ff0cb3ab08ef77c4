"""Find a person's skin, so that a change of tone reaches ears, neck and forehead, but no hair.

The landmarks say where skin must be and where it may be. `HeadRegions` has a soft mask for each
part of the head: ``features`` is the face from eyes to chin, ``inner_face`` is the face without its
rim, and ``surroundings`` is all that is neither head nor neck. The colours of those regions give a
histogram of skin and one of everything else. Each cell then votes for or against being skin, and
the votes spread as far as the next edge in the picture.

Every array lies on the *grid*, a small square image around the face whose pixels are called cells.
Masks run from 0 to 1. A *relative colour* has three channels, lightness, red chroma and blue
chroma: all are logarithms, and 0 at the mean colour of the cheeks. A pair named ``_RAMP`` gives the
values between which a soft threshold rises from 0 to 1.
"""

from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from facerep.imaging.arithmetic import lerp, luma, smoothstep
from facerep.imaging.filters import erode, gaussian_blur
from facerep.imaging.geometry import Shape
from facerep.imaging.smoothing import edge_aware_smooth
from facerep.imaging.tone import log_chroma
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.grid import (
    CELLS_PER_EYE_DISTANCE,
    GRID_SIZE,
    MIN_CELL_WEIGHT,
    masked_mean,
)
from facerep.jobs.transform.head_regions import HeadRegions, head_regions

# Resemblance to the cheeks.
_MAX_SHADING = np.array([0.5, 0.2, 0.2], np.float32)  # the largest relative colour of bare skin
_COLOUR_DISTANCE_RAMP = (0.5, 1)  # in units of _MAX_SHADING; a colour stops being the skin's
_HUE_DISTANCE_RAMP = (0.4, 0.8)  # the same, with lightness ignored

# The histograms of relative colour.
_BIN_COUNT = 32  # along each channel
_BIN_WIDTHS = np.array([0.08, 0.025, 0.025], np.float32)  # for each channel
_NARROW_BLUR = 0.8  # bins; the sigma that smooths a histogram
_NARROW_BLUR_WEIGHT = 0.85
_WIDE_BLUR = (3, 1.5, 1.5)  # bins; these sigmas allow for light and shade that the sample lacks
_WIDE_BLUR_WEIGHT = 0.15
_THROAT_WEIGHT = 0.6  # in the sample of skin, where the cheeks have 1; it has no landmarks
_MIN_DENSITY = 1e-5  # a colour that is rarer than this in both histograms is not skin

# The votes.
_INNER_FACE_DISCOUNT = 0.6  # the fraction by which a vote against is weaker well inside the face
_SURROUNDINGS_VOTE = 0.1  # the vote against, whatever the colour, where no skin is expected
_SURROUNDINGS_EXPONENT = 4  # confines that vote to the cells that are fully in the surroundings
_VOTE_REACH = 0.6  # eye distances over which a vote spreads
_EDGE_CONTRAST = 0.025  # the step in log colour between neighbouring cells that stops a vote
_MIN_VOTES = 1e-3  # a cell that receives much less than this in all is not skin
_VOTE_SHARE_RAMP = (0.15, 0.8)  # the share of the votes in favour that makes a cell skin

# Cleaning the mask.
_MAX_BROW_THICKNESS = 0.27  # eye distances
_MAX_CHIN_SHADOW = 0.5  # eye distances; the height of the shadow under a chin
_GLOSS_LIGHTNESS_RAMP = (0, 0.08)  # the relative lightness at which the scalp counts as glossy
_GLOSS_DENSITY_RAMP = (0.1, 0.3)  # the local share of glossy cells that hides the hairline
_GLOSS_BLUR = 0.135  # eye distances; the sigma over which that share is taken and the mask fades
_HAIR_CLEARANCE = 0.135  # eye distances; the diameter of the disc that erodes a forehead's mask


class SkinMasks(NamedTuple):
    """Three masks of a person's skin on the grid, from the most inclusive to the least."""

    with_features: Pixels
    """Face, ears and neck, including the eyes, lips, brows and beard."""
    clear_of_hair: Pixels
    """The same, without any part of the forehead that has hair on it."""
    bare: Pixels
    """Only the cells that have the skin's usual colour."""


def find_skin(log_colours: Pixels, shape: Shape, in_picture: Pixels) -> SkinMasks:
    """Return three masks of a face's skin: all of it, the part clear of hair, and the bare part.

    ``log_colours`` is the logarithm of the RGB picture on the grid, and ``shape`` holds the
    landmarks on the grid. ``in_picture`` is 0 for cells beyond the picture's border, and else 1.
    """
    regions = head_regions(shape)
    relative_colours = _relative_colours(log_colours, cheeks=regions.cheeks * in_picture)
    has_skin_colour = _resemblance_to_cheeks(relative_colours, _MAX_SHADING, _COLOUR_DISTANCE_RAMP)
    probability = _skin_probability(relative_colours, regions, in_picture)
    # Gloss is any part of the scalp that is lighter than the cheeks.
    lightness = relative_colours[..., 0]
    gloss = regions.scalp * smoothstep(lightness, *_GLOSS_LIGHTNESS_RAMP)

    votes = _cast_votes(probability, gloss, regions)
    all_skin = _count_votes(votes, log_colours)
    all_skin = _add_features_and_shadows(all_skin, regions)

    # Gloss that has lost the skin's colour makes it uncertain where the forehead ends.
    off_colour_gloss = gloss * (1 - has_skin_colour)
    all_skin = _fade_glossy_hairline(all_skin, off_colour_gloss, regions.scalp)
    all_skin = all_skin * in_picture

    bare = all_skin * has_skin_colour
    # On the forehead, only bare skin is clear of hair, and it is shrunk to leave a safety margin.
    shrunk_bare = cv2.erode(bare, _disc_kernel(_HAIR_CLEARANCE))
    clear_of_hair = lerp(all_skin, shrunk_bare, regions.forehead)
    return SkinMasks(with_features=all_skin, clear_of_hair=clear_of_hair, bare=bare)


def _relative_colours(log_colours: Pixels, cheeks: Pixels) -> Pixels:
    """Return lightness, red chroma and blue chroma, each less its mean over the mask ``cheeks``."""
    # Chroma is each channel minus the lightness. Green's follows from the other two.
    red_and_blue_chroma = log_chroma(log_colours)[..., ::2]
    colours = np.dstack([luma(log_colours), red_and_blue_chroma])
    colours -= masked_mean(colours, cheeks)
    return colours


def _resemblance_to_cheeks(channels: Pixels, scales: Pixels, ramp: tuple[float, float]) -> Pixels:
    """Return a mask that is 1 where a cell has the cheeks' colour, and 0 where it is unlike it.

    ``channels`` are some or all of those of the relative colour, which is 0 on the cheeks. Each is
    divided by its entry in ``scales``. The mask falls to 0 as the length of that vector goes from
    ``ramp[0]`` to ``ramp[1]``.
    """
    distance = np.linalg.norm(channels / scales, axis=2)
    return 1 - smoothstep(distance, *ramp)


def _skin_probability(colours: Pixels, regions: HeadRegions, in_picture: Pixels) -> Pixels:
    """Return the probability that each cell is skin, judged by its relative colour alone.

    It compares how common the colour is in a sample of skin and in the head's surroundings. The
    sample is the cheeks, and any part of the throat that has their hue, and so is not a collar.
    ``in_picture`` is 0 for the cells beyond the picture's border, which are left out of both.
    """
    chroma = colours[..., 1:]
    has_skin_hue = _resemblance_to_cheeks(chroma, _MAX_SHADING[1:], _HUE_DISTANCE_RAMP)
    skin_sample = regions.cheeks + _THROAT_WEIGHT * regions.throat * has_skin_hue
    skin_density = _colour_density(colours, skin_sample * in_picture)
    other_density = _colour_density(colours, regions.surroundings * in_picture)
    probability: Pixels = skin_density / (skin_density + other_density + _MIN_DENSITY)
    return probability


def _colour_density(colours: Pixels, sample: Pixels) -> Pixels:
    """Return how common each cell's relative colour is among the cells of the mask ``sample``.

    This is histogram back-projection, from a smoothed histogram that sums to 1.
    """
    histogram_shape = (_BIN_COUNT, _BIN_COUNT, _BIN_COUNT)
    # The cheeks' colour, 0, falls in the middle of the histogram.
    bin_positions = (colours / _BIN_WIDTHS + _BIN_COUNT / 2).clip(0, _BIN_COUNT - 1)
    bin_positions = bin_positions.transpose(2, 0, 1)  # (channel, row, column)
    nearest_bins = bin_positions.round().astype(int)
    flat_bins = np.ravel_multi_index(tuple(nearest_bins), histogram_shape).ravel()

    weights = sample + MIN_CELL_WEIGHT  # An empty sample must not divide by zero.
    shares = weights.ravel() / weights.sum()
    flat_histogram = np.bincount(flat_bins, weights=shares, minlength=_BIN_COUNT**3)
    histogram = flat_histogram.reshape(histogram_shape)

    narrow = gaussian_filter(histogram, _NARROW_BLUR)
    wide = gaussian_filter(histogram, _WIDE_BLUR)
    density = _NARROW_BLUR_WEIGHT * narrow + _WIDE_BLUR_WEIGHT * wide
    return map_coordinates(density, bin_positions, order=1).astype(np.float32)


def _cast_votes(probability: Pixels, gloss: Pixels, regions: HeadRegions) -> Pixels:
    """Return each cell's vote for being skin and its vote against, as two channels.

    ``probability`` is that of skin by colour alone. The vote for is based on its square, and the
    vote against on the square of its complement, so that a doubtful colour has little say. The mask
    ``gloss`` marks highlights on the scalp. Those often have the colour of the backdrop, so their
    colour is not held against them.
    """
    # The middle of the face always votes for. Elsewhere, the vote is scaled by ``skin_prior``, the
    # plausibility of skin at that place on a head.
    certain_skin = regions.features * regions.inner_face
    in_favour = np.maximum(certain_skin, regions.skin_prior * probability**2)

    # Deep inside the face, an odd colour counts for less. From eyes to chin, nothing votes against.
    colour_weight = 1 - _INNER_FACE_DISCOUNT * regions.inner_face
    against_by_colour = (1 - probability) ** 2 * colour_weight * (1 - gloss)
    against_by_position = _SURROUNDINGS_VOTE * regions.surroundings**_SURROUNDINGS_EXPONENT
    against = (against_by_colour + against_by_position) * (1 - regions.features)
    return np.dstack([in_favour, against])


def _count_votes(votes: Pixels, log_colours: Pixels) -> Pixels:
    """Spread the votes up to the edges in ``log_colours``, and return the mask where skin wins.

    The two channels of ``votes`` are those for skin and those against.
    """
    reach_in_cells = _VOTE_REACH * CELLS_PER_EYE_DISTANCE
    received = edge_aware_smooth(log_colours, votes, reach_in_cells, _EDGE_CONTRAST)
    share_in_favour = received[..., 0] / (received.sum(axis=2) + _MIN_VOTES)
    return smoothstep(share_in_favour, *_VOTE_SHARE_RAMP)


def _add_features_and_shadows(skin: Pixels, regions: HeadRegions) -> Pixels:
    """Return the mask ``skin`` with the parts of a face added that lack the skin's colour.

    Those are the eyes and lips, the brows, the shadow under the chin, and any enclosed spot.
    """
    skin = np.maximum(skin, regions.features)  # the eyes and lips
    # A brow is a narrow gap in the mask. A gap on the forehead may be hair, and so stays open.
    below_forehead = regions.inner_face * (1 - regions.forehead)
    skin = _close_gaps(skin, max_width=_MAX_BROW_THICKNESS, region=below_forehead)
    skin = _close_gaps(skin, max_width=_MAX_CHIN_SHADOW, region=regions.neck)
    return _fill_holes(skin)


def _close_gaps(mask: Pixels, max_width: float, region: Pixels) -> Pixels:
    """Return ``mask`` with its gaps of up to ``max_width`` eye distances closed in ``region``."""
    closed = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, _disc_kernel(max_width))
    return lerp(mask, closed, region)


def _fill_holes(mask: Pixels) -> Pixels:
    """Return ``mask`` with everything that it encloses, such as a highlight, filled in.

    This is reconstruction by erosion: flood the grid, and let it drain at the border one cell at a
    time, but never below the mask.
    """
    water_level = mask.copy()
    water_level[1:-1, 1:-1] = 1  # all but the border
    for _ in range(GRID_SIZE // 2):  # enough steps to reach the centre from the border
        water_level = np.maximum(erode(water_level, radius=1), mask)
    return water_level


def _fade_glossy_hairline(skin: Pixels, highlights: Pixels, scalp: Pixels) -> Pixels:
    """Return the mask ``skin``, with a softer edge where highlights hide the hairline.

    ``highlights`` and ``scalp`` are masks too. The edge is blurred only on the scalp, and the more
    so the more highlights are near.
    """
    sigma = _GLOSS_BLUR * CELLS_PER_EYE_DISTANCE
    highlight_density = gaussian_blur(highlights, sigma)
    uncertainty = smoothstep(highlight_density, *_GLOSS_DENSITY_RAMP) * scalp
    return lerp(skin, gaussian_blur(skin, sigma), uncertainty)


def _disc_kernel(diameter: float) -> Pixels:
    """Return a round structuring element that is ``diameter`` eye distances wide."""
    odd_side = round(diameter * CELLS_PER_EYE_DISTANCE) | 1  # odd, so that it has a centre
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (odd_side, odd_side))
