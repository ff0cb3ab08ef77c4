"""Measure how fair, sharp and robust a portrait is.

Positions in a portrait refer to the 500x600 frame. A *level* is 1/255 of the range of a colour
channel. A *shape* is a complex array of landmarks, x + iy. *Face coordinates* count eye distances
from the point between the eyes. An ugly picture can meet every target here, so look at it too.
"""

import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PIL import Image, ImageColor, ImageDraw
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial import KDTree

import facerep
from benchmarks import cases
from benchmarks.datasets import london_column, person_id, published_shape, result_shape, rms
from benchmarks.measure import LONDON, LONDON_PHOTOS, check_target
from facerep.faces.alignment.reader import AligningReader
from facerep.jobs.portrait import pipeline
from facerep.jobs.portrait.stages.warp import PhotoWarp

FRAME_SIZE = (500, 600)
LONDON_PHOTO_SIDE = 1350  # pixels
GRID_EYE_DISTANCE = 60  # in pixels of the grid on which a portrait's optical flow is computed
BT601_LUMA = np.array([0.299, 0.587, 0.114])

MIN_ETHNIC_GROUP_SIZE = 5  # smaller groups are not reported
RANDOM_GROUP_COUNT = 50
FOUR_PEOPLE = ("025", "062", "099", "126")

GRAIN_SIGMA = 1.5  # pixels
CHEEKS = np.s_[325:365, np.r_[165:205, 295:335]]
GHOST_ROWS = 270
GHOST_FACE = np.s_[170:, 150:350]
BACKDROP_COLUMNS = np.r_[:20, 480:500]
MIN_GHOST_LEVELS = 10
MAX_GHOST_LEVELS = 45

OBSTACLE_SET_SIZE = 50  # photos
COVERED_PHOTO_COUNT = 10
# Each obstacle's boxes, as left, top, right and bottom in face coordinates, and its colour.
OBSTACLES = {
    "sunglasses": ([(-0.95, -0.3, -0.08, 0.36), (0.08, -0.3, 0.95, 0.36)], (15, 15, 20)),
    "mouth mask": ([(-0.85, 0.5, 0.85, 1.7)], (150, 195, 225)),
}

# Indices in the 68-landmark scheme.
CHIN = 8
EYES = slice(36, 48)


def fairness():
    """Check that no ethnic group, and no one in a small group, has an undue share of the face."""
    portrait = facerep.representative_portrait(LONDON_PHOTOS)
    ethnicity = london_column("face_eth")
    groups = np.array([ethnicity[person_id(name)] for name in portrait.names])
    for group, count in zip(*np.unique(groups, return_counts=True), strict=True):
        if count >= MIN_ETHNIC_GROUP_SIZE:
            share = _relative_share(portrait, groups == group)
            check_target(f"share of {count} {group}", share, at_least=0.9, at_most=1.1)
    check_target("flagged as outliers", portrait.outliers.sum(), at_most=0)
    face = facerep.representative_face(LONDON_PHOTOS, align="shape")
    print(f"  compute's share of black: {_relative_share(face, groups == 'black'):.2f}")

    generator = np.random.default_rng(0)
    largest_share = 0
    for _ in range(RANDOM_GROUP_COUNT):
        photos = list(generator.choice(LONDON_PHOTOS, 4, replace=False))
        influence = facerep.representative_portrait(photos).influence
        largest_share = max(largest_share, influence.max())
    label = f"largest share in {RANDOM_GROUP_COUNT} groups of four, %"
    check_target(label, 100 * largest_share, at_most=35)


def _relative_share(result, is_member):
    """Return the mean influence of a group's photos, where an equal share for all would be 1."""
    return result.influence[is_member].mean() * len(is_member)


def sharpness():
    """Measure the skin's texture, ghosts around the hair, and the drift that optical flow adds."""
    four_photos = [photo for photo in LONDON_PHOTOS if person_id(photo.name) in FOUR_PEOPLE]
    for photos in (four_photos, LONDON_PHOTOS):
        for head in ("soft", "sharp"):
            portrait, blender, faces = _portrait_with_internals(photos, head)
            levels = 255 * portrait.image
            grain = skin_grain(levels) / _median_input_grain(blender, faces)
            label = f"{len(photos)} photos, {head}: skin grain"
            check_target(label, grain, at_least=0.7, at_most=1.2)
            if head == "sharp":
                check_target("ghost area, %", ghost_area(levels), at_most=2)

    # This uses the last portrait: all the photos, with a sharp head.
    drift = landmark_drift(blender, faces)
    check_target("drift of the mean of the 189 landmarks, % of eye distance", drift, at_most=1)


def _portrait_with_internals(photos, head):
    """Return a portrait, the `PhotoBlender` that made it, and the faces that it was fitted to."""
    with patch.object(pipeline, "develop", wraps=pipeline.develop) as develop:
        portrait = facerep.representative_portrait(photos, head=head)
    _, blender, faces, *_ = develop.call_args.args
    return portrait, blender, faces


def skin_grain(levels):
    """Return the *grain* of an RGB picture: the strength of the fine texture on its cheeks.

    It is the standard deviation of the grey picture minus its Gaussian blur (sigma 1.5), in rows
    325-365 and columns 165-205 and 295-335.
    """
    gray = levels @ BT601_LUMA
    detail = gray - gaussian_filter(gray, GRAIN_SIGMA)
    return detail[CHEEKS].std()


def _median_input_grain(blender, faces):
    """Return the median `skin_grain` of the photos, each warped to the portrait's landmarks."""
    frame_shape = blender.template.canvas.frame_shape
    align = AligningReader(FRAME_SIZE, gray=False, target=frame_shape, warp=True)
    return np.median([skin_grain(align(face).pixels) for face in faces])


def ghost_area(levels):
    """Return the *ghost area*: the percentage around the head that looks like translucent hair.

    The region is the top 270 rows, without the face (from row 170, columns 150-350). A pixel counts
    if its grey is 10 to 45 levels darker than its row's backdrop, which is the median of the row's
    outer 20 pixels on each side.
    """
    gray = (levels @ BT601_LUMA)[:GHOST_ROWS]
    backdrop = np.median(gray[:, BACKDROP_COLUMNS], axis=1, keepdims=True)
    darkness = backdrop - gray
    is_ghost = (darkness >= MIN_GHOST_LEVELS) & (darkness <= MAX_GHOST_LEVELS)
    region = np.ones(gray.shape, bool)
    region[GHOST_FACE] = False
    return 100 * np.mean(is_ghost[region])


def landmark_drift(blender, faces):
    """Return how far optical flow moves the mean face, as a percentage of the eye distance.

    Each of London's 189 published landmarks is followed into the portrait, with and without the
    flow. Its displacement is averaged over the photos, and the lengths over the landmarks.
    """
    displacements = [_flow_displacements(blender, face) for face in faces]
    mean_displacements = np.mean(displacements, axis=0)
    return 100 * abs(mean_displacements).mean() / GRID_EYE_DISTANCE


def _flow_displacements(blender, face):
    """Return how the flow moves each published landmark of one photo, as x + iy in grid pixels."""
    warp = PhotoWarp(face, blender.template.canvas, FRAME_SIZE, gray=False)
    # The photo may have been decoded at a reduced size.
    reduction = LONDON_PHOTO_SIDE / len(warp.pixels)
    first_pixel_centre = (reduction - 1) / 2 * (1 + 1j)
    landmarks = (published_shape(face.path) - first_pixel_centre) / reduction
    without_flow = _invert_map(warp.photo_map(), landmarks)
    with_flow = _invert_map(warp.photo_map(blender.place(face).flow), landmarks)
    return with_flow - without_flow


def _invert_map(photo_map, points):
    """Return the grid position, x + iy to a tenth of a pixel, that maps to each point of a photo.

    ``photo_map`` is (H, W, 2), and gives each grid pixel's (x, y) in the photo.
    """
    tree = KDTree(photo_map.reshape(-1, 2))
    _, nearest = tree.query(np.column_stack([points.real, points.imag]))
    nearest_pixels = np.array(np.unravel_index(nearest, photo_map.shape[:2]))

    # Search up to one pixel around each. The axes are (row or column, point, candidate).
    offsets = np.mgrid[-10:11, -10:11].reshape(2, 1, -1) / 10
    candidates = offsets + nearest_pixels[..., None]
    x = map_coordinates(photo_map[..., 0], candidates, order=1, mode="nearest")
    y = map_coordinates(photo_map[..., 1], candidates, order=1, mode="nearest")
    best = abs(x + 1j * y - points[:, None]).argmin(axis=1)
    rows, columns = candidates[:, np.arange(len(points)), best]
    return columns + 1j * rows


def obstacles():
    """Draw an obstacle on 10 of 50 photos, and measure how much of it shows in their portrait.

    The figure is the RMS difference, under the obstacle, from the portrait of the other 40.
    """
    generator = np.random.default_rng(0)
    photos = list(generator.choice(LONDON_PHOTOS, OBSTACLE_SET_SIZE, replace=False))
    clear_photos = photos[COVERED_PHOTO_COUNT:]
    reference = facerep.representative_portrait(clear_photos, landmarks=LONDON)
    for name, (boxes, colour) in OBSTACLES.items():
        with tempfile.TemporaryDirectory() as folder:
            copies = []
            for photo in photos[:COVERED_PHOTO_COUNT]:
                image = Image.open(photo)
                _draw_boxes(image, published_shape(photo)[:2], boxes, colour)
                copy = Path(folder, f"{photo.stem}.png")
                image.save(copy, compress_level=1)
                copies.append(copy)
            portrait = facerep.representative_portrait(copies + clear_photos, landmarks=LONDON)

        region = Image.new("1", FRAME_SIZE)
        _draw_boxes(region, result_shape(portrait)[:2], boxes, colour=1)
        difference = (portrait.image - reference.image)[np.asarray(region)]
        label = f"{name}: RMS levels from the other {len(clear_photos)}"
        check_target(label, 255 * rms(difference), at_most=4)


def _draw_boxes(image, pupils, boxes, colour):
    """Draw upright rounded boxes, given in face coordinates, onto a Pillow image."""
    eye_distance = abs(pupils[1] - pupils[0])
    middle = (pupils[0] + pupils[1]) / 2
    origin = np.array([middle.real, middle.imag, middle.real, middle.imag])
    for box in boxes:
        corners = np.round(np.array(box) * eye_distance + origin)
        ImageDraw.Draw(image).rounded_rectangle(corners.tolist(), eye_distance / 4, colour)


def ornaments():
    """Check that pendants and masks leave no trace, and that turned faces keep their height."""
    builders = cases.case_builders()
    for set_name in ("london", "house"):
        clean = builders[f"{set_name}-12"]()
        with_pendants = builders[f"{set_name}-pendant"]()
        for head in ("sharp", "soft"):
            before = pendant_contrasts(_portrait(clean, head=head))
            after = pendant_contrasts(_portrait(with_pendants, head=head))
            label = f"{set_name}, {head}: levels of a pendant's colour"
            check_target(label, max(after - before), at_most=4)

    masked = builders["london-masked"]()
    unmasked = masked._replace(photos=masked.photos[cases.MASKED_PHOTO_COUNT :])
    masked_cast = mouth_cast(_portrait(masked))
    unmasked_cast = mouth_cast(_portrait(unmasked))
    levels = np.abs(masked_cast - unmasked_cast).max()
    check_target("mask on 5 of 24: levels of colour cast", levels, at_most=4)

    turned = _portrait(builders["london_turned"]())
    frontal = _portrait(builders["london-12"]())
    ratio = _face_height(turned) / _face_height(frontal)
    check_target("turned over frontal height", ratio, at_least=0.95, at_most=1.05)


def pendant_contrasts(portrait):
    """Return how much of each pendant's colour shows at that pendant's position, in levels.

    It is the mean colour within 10 pixels, minus that from 24 to 34 pixels away, projected onto the
    pendant's hue: its colour with the grey removed, as a unit vector.
    """
    contrasts = []
    for position, colour in zip(cases.PENDANT_POSITIONS, cases.PENDANT_COLOURS, strict=True):
        rgb = np.array(ImageColor.getrgb(colour), float)
        chroma = rgb - rgb.mean()
        hue = chroma / np.linalg.norm(chroma)
        spot = _mean_colour(portrait, position, radius=10)
        surroundings = _mean_colour(portrait, position, radius=34, inner_radius=24)
        contrasts.append((spot - surroundings) @ hue)
    return np.array(contrasts)


def mouth_cast(portrait):
    """Return the mean RGB levels around the mouth, minus those of the forehead."""
    mouth = _mean_colour(portrait, (0, 1.15), radius=50)
    forehead = _mean_colour(portrait, (0, -0.65), radius=25)
    return mouth - forehead


def _mean_colour(portrait, centre, radius, inner_radius=0):
    """Return the mean RGB levels of a ring, with radii in pixels and centre in face coordinates."""
    column, row = cases.to_pixel(result_shape(portrait), *centre)
    rows, columns = np.indices(portrait.image.shape[:2])
    distance = np.hypot(rows - row, columns - column)
    ring = (inner_radius <= distance) & (distance < radius)
    return 255 * portrait.image[ring].mean(axis=0)


def _face_height(portrait):
    """Return the vertical distance from the eyes to the chin, in pixels."""
    y = portrait.landmarks[:, 1]
    return y[CHIN] - y[EYES].mean()


def _portrait(case, **options):
    return facerep.representative_portrait(case.photos, landmarks=case.landmarks, **options)
