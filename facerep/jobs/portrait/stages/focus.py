"""Go out of focus where the photos disagree, as a lens with little depth of field would.

That turns the ghosts of many heads into one soft head, and it cannot tear anything.

The *frame* is the output picture. The *grid* shows the same view at 60 pixels to the eye distance,
and the *coarse grid* at 30. A *blur map* holds a Gaussian's sigma for each pixel of the grid, in
grid pixels. The *agreement* is 1 where all photos have the same detail, and about 0 where their
details are unrelated. A photo's *inlier weight* is how much it counts at each coarse pixel.

``canvas.face_distance`` is in grid pixels outside the face, and ``canvas.pinned_distance`` outside
its part below the brows. ``canvas.oval_radius`` is 0 at an oval's centre and 1 on its edge.
``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is larger.
``smooth_greater(x, limit)`` is a smooth ``x > limit``.
"""

from collections.abc import Sequence

import numpy as np

from facerep.imaging.arithmetic import EPSILON, lerp, luma, smooth_greater, smoothstep
from facerep.imaging.filters import gaussian_blur, weighted_mean_image
from facerep.imaging.grids import resize
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas, HeadOval
from facerep.jobs.portrait.stages.inliers import PhotoAppearance

DETAIL_SIGMA = 2  # coarse pixels; photos are compared by the detail that this blur removes
AGREEMENT_WINDOW = 3  # coarse pixels; the sigma over which the energy of detail is averaged
IN_FOCUS_AGREEMENT = 0.6  # what the photos agree on better than this stays sharp
MAX_AGREEMENT_DEPTH = 60  # grid pixels from the face; further out, agreement is mostly chance

MAX_BLUR = 8  # grid pixels; the lens's widest sigma, which the background gets
MIN_BLUR_LEVEL = 0.5  # grid pixels; the narrowest sigma that is computed
HAIR_BLUR = 3  # grid pixels; the sigma of what is near the face
HAIR_BLUR_DEPTHS = (-3, 32)  # grid pixels from the face, over which that blur fades in
HEAD_WITH_HAIR = HeadOval(centre_y=0.45, radius_x=1.65, radius_y=2.45)  # beyond is background
BACKGROUND_BLUR_RADII = (1, 2)  # radii of that oval, over which the background's blur fades in
FULL_BLUR_PHOTO_COUNT = 4  # the ghosts of more photos than this are fainter, and need less blur


def detail_band(photo: PhotoAppearance) -> Pixels:
    """Return the fine detail of a photo's log brightness, on the coarse grid."""
    brightness = luma(photo.log_colour)
    return np.asarray(brightness - gaussian_blur(brightness, DETAIL_SIGMA))


def measure_agreement(
    photos: Sequence[PhotoAppearance], weights: Sequence[float], total_weight: Pixels
) -> Pixels:
    """Return how much of the photos' fine detail survives in their blend, on the coarse grid.

    At a pixel, photo i has the detail d_i and the share s_i, and the shares sum to 1::

        agreement = (blend_energy - chance_energy) / (photo_energy - chance_energy)
        blend_energy = (sum s_i d_i)^2
        photo_energy = sum s_i d_i^2
        chance_energy = sum s_i^2 d_i^2  (what unrelated details would leave in the blend)

    ``weights`` has a number for each photo, and ``total_weight`` is the sum, at each pixel, of
    those numbers times the photos' inlier weights.
    """

    def terms_and_share(photo: PhotoAppearance, weight: float) -> tuple[Pixels, Pixels]:
        """Return d, d^2 and s d^2 as three channels, and the share s by which they are summed."""
        detail = detail_band(photo)
        share = weight * photo.inlier_weight / (total_weight + EPSILON)
        return np.dstack([detail, detail**2, detail**2 * share]), share

    # The shares sum to 1, so the weighted mean multiplies each term by s and adds them up.
    sums = weighted_mean_image(map(terms_and_share, photos, weights))
    blend_detail, photo_energy, chance_energy = np.moveaxis(sums, 2, 0)
    shared_energy = gaussian_blur(blend_detail**2 - chance_energy, AGREEMENT_WINDOW)
    possible_energy = gaussian_blur(photo_energy - chance_energy, AGREEMENT_WINDOW)
    return np.asarray(shared_energy / (np.abs(possible_energy) + EPSILON))


def disagreement_blur(agreement: Pixels, photo_count: int, canvas: Canvas) -> Pixels:
    """Return the blur map that hides the ghosts (double images) of photos that disagree.

    The blur is about 0 on the face, slight on the hair and widest on the background. Near the face,
    there is none where the ``agreement``, which is on the coarse grid, is high.
    """
    # The distance from the face stands in for the depth behind the plane of focus. The second
    # distance starts at the brows, which puts the top of the head further back than its sides.
    depth = (canvas.face_distance + canvas.pinned_distance) / 2
    hair_blur = HAIR_BLUR * smoothstep(depth, *HAIR_BLUR_DEPTHS)
    beyond_hair = smoothstep(canvas.oval_radius(HEAD_WITH_HAIR), *BACKGROUND_BLUR_RADII)
    full_blur = hair_blur + MAX_BLUR * beyond_hair**0.5  # The root makes it rise quickly at first.

    photos_agree = resize(smooth_greater(agreement, IN_FOCUS_AGREEMENT), canvas.grid)
    near_face = 1 - smooth_greater(depth, MAX_AGREEMENT_DEPTH)
    in_focus = photos_agree * near_face

    # Among n photos, ghosts have a contrast proportional to 1 / sqrt(n).
    ghost_contrast = min(1, FULL_BLUR_PHOTO_COUNT / photo_count) ** 0.5
    blur_scale = np.sqrt(ghost_contrast)  # Fainter ghosts need less blur, but not in proportion.
    return np.asarray(full_blur * (1 - in_focus) * blur_scale, np.float32)


def defocus(image: Pixels, blur_map: Pixels, canvas: Canvas) -> Pixels:
    """Return an image in the frame with each pixel blurred as ``blur_map`` says.

    The whole image is blurred at levels whose sigmas double. Each pixel is interpolated between
    the two levels that enclose its own sigma.
    """
    _, grid_height = canvas.grid
    frame_pixels_per_grid_pixel = len(image) / grid_height
    widest_sigma = min(MAX_BLUR, blur_map.max())
    result = image
    previous_sigma = 0.0
    sigma = MIN_BLUR_LEVEL
    while previous_sigma < widest_sigma:
        # A pixel that wants at most the previous sigma is finished, and gets none of this level.
        grid_share = ((blur_map - previous_sigma) / (sigma - previous_sigma)).clip(0, 1)
        frame_share = resize(grid_share, canvas.size)
        frame_sigma = sigma * frame_pixels_per_grid_pixel
        result = lerp(result, gaussian_blur(image, frame_sigma), frame_share)
        previous_sigma = sigma
        sigma *= 2
    return result
