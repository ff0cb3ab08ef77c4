"""Draw contact sheets of every case beside the last release, and measure how whole each head is.

The sheets go to outputs/gallery. They show real people, so they are never committed. ``CASES`` in
the environment is a regular expression that picks cases by name.

The *segmenter* is the neural network that tells a person from the background. Each portrait is made
in three *variants*: "model" uses the segmenter, "no model" does without it, and "plain" uses it and
has a transparent background.
"""

import os
import re
import tempfile
from functools import cache

import cv2
import numpy as np
from PIL import Image, ImageDraw

import facerep
from benchmarks.cases import FOLDER, case_builders
from benchmarks.datasets import result_shape
from benchmarks.measure import DATA, RELEASE, check_target, released_command, run
from facerep.faces.landmarks.schemes import eye_centres

BACKDROP_COLOUR = "#d7d7d7"  # shown where a portrait is transparent
TILE_SIZE = (250, 300)  # the width and height of a portrait on a sheet
CASES_PER_SHEET = 4

# The square in which photos and portraits are segmented and compared, in pixels.
SQUARE_SIZE = (256, 256)
SQUARE_LEFT_EYE = 104 + 122j
SQUARE_EYE_DISTANCE = 48
SQUARE_HEAD_ROWS = 210  # the rows from the top that count as the head
ANTIALIAS_SIGMA = 0.4

RAGGED_DISC_SIZE = (31, 31)  # pixels; gaps and spikes narrower than this count as ragged
RAGGED_REGION = np.s_[:331, 20:481]  # the upper head in the 500x600 frame


def gallery():
    """Make and measure every picked case, draw the sheets, and print the worst figures."""
    pattern = os.environ.get("CASES", "")
    lost_with_model = {}
    lost_without_model = {}
    ragged = {}
    rows = []
    for name, build_case in case_builders().items():
        if not re.search(pattern, name):
            continue
        case = build_case()
        portraits = _make_variants(case)
        rows.append(_save_row(name, case, portraits))
        if name.startswith("cats"):  # The segmenter knows only people.
            continue

        head = expected_head(case)
        lost = {variant: lost_percentage(portraits[variant], head) for variant in portraits}
        lost_with_model[name] = lost["model"]
        lost_with_model[f"{name}, plain"] = lost["plain"]
        lost_without_model[name] = lost["no model"]
        ragged[name] = ragged_area(portraits["plain"].image[..., 3])
        figures = ", ".join(f"{variant} {share:.1f}%" for variant, share in lost.items())
        print(f"{name:22} lost: {figures}; ragged {ragged[name]}", flush=True)

    for number, start in enumerate(range(0, len(rows), CASES_PER_SHEET), start=1):
        sheet = _contact_sheet(rows[start : start + CASES_PER_SHEET])
        sheet.save(FOLDER / f"sheet_{number:02}.png")
    _check_worst("lost with the model, %", lost_with_model, at_most=3)
    _check_worst("lost without it, %", lost_without_model, at_most=6)
    _check_worst("ragged, pixels", ragged, at_most=500)


def expected_head(case):
    """Return a mask, in the square, of where the photos of a case agree that there is a person.

    Those are the pixels that over half of the photos cover, and where over 70% of the covering
    photos show a person.
    """
    covering_count = np.zeros(SQUARE_SIZE, int)
    person_count = np.zeros(SQUARE_SIZE, int)
    for photo in case.photos:
        pixels = np.asarray(Image.open(photo).convert("RGB"))
        is_person, is_covered = _segment(pixels, case.shape(photo))
        covering_count += is_covered
        person_count += is_person & is_covered
    covering_share = covering_count / len(case.photos)
    person_share = person_count / covering_count.clip(min=1)
    return (covering_share > 0.5) & (person_share > 0.7)


def lost_percentage(portrait, head):
    """Return *lost*: the percentage of the `expected_head` that is not a person in the portrait.

    Only the top 210 rows of the square count, and only as far as the portrait covers them.

    The measure errs in two ways. A set that the portrait mirrors is compared with the photos as
    they were, and the segmenter takes some of a painting's backdrop for hair.
    """
    levels = np.rint(255 * portrait.image).astype(np.uint8)
    pixels = _on_backdrop(Image.fromarray(levels))
    is_person, is_covered = _segment(pixels, result_shape(portrait))
    counted = head & is_covered
    counted[SQUARE_HEAD_ROWS:] = False
    return 100 * np.mean(~is_person[counted])


def ragged_area(alpha):
    """Return *ragged*: the number of pixels in narrow gaps and spikes of the head's outline.

    It is the morphological closing minus the opening of ``alpha > 0.5``, by a disc 31 pixels wide,
    in rows 0-330 and columns 20-480. A narrow gap between the head and the frame's edge counts too.
    """
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, RAGGED_DISC_SIZE)
    solid = (alpha > 0.5).astype(np.uint8)
    closed = cv2.morphologyEx(solid, cv2.MORPH_CLOSE, disc)
    opened = cv2.morphologyEx(solid, cv2.MORPH_OPEN, disc)
    return int((closed - opened)[RAGGED_REGION].sum())


def _segment(pixels, shape):
    """Align an RGB picture in the 256x256 square, with its eyes at (104, 122) and (152, 122).

    Return two masks of the square: where the segmenter sees a person, and what the picture covers.
    """
    left_eye, right_eye = eye_centres(shape)
    factor = SQUARE_EYE_DISTANCE / (right_eye - left_eye)  # complex: it scales and rotates
    shift = SQUARE_LEFT_EYE - factor * left_eye
    matrix = np.array(
        [[factor.real, -factor.imag, shift.real], [factor.imag, factor.real, shift.imag]]
    )
    smooth = cv2.GaussianBlur(pixels, (0, 0), ANTIALIAS_SIGMA / abs(factor))
    square = cv2.warpAffine(smooth, matrix, SQUARE_SIZE, borderMode=cv2.BORDER_REPLICATE)
    is_covered = cv2.warpAffine(np.ones(pixels.shape[:2], np.uint8), matrix, SQUARE_SIZE) > 0

    segmenter = _load_segmenter()
    segmenter.setInput(cv2.dnn.blobFromImage(square, 1 / 255))
    is_person = segmenter.forward().reshape(SQUARE_SIZE) > 0.5
    return is_person, is_covered


@cache
def _load_segmenter():
    path = next((DATA / "models").glob("*.tflite"))
    return cv2.dnn.readNetFromTFLite(str(path))


def _make_variants(case):
    """Return the case's three portraits, by the name of the variant."""
    with tempfile.TemporaryDirectory() as empty_folder:
        variants = {
            "model": {"data_dir": DATA},
            "no model": {"data_dir": empty_folder},
            "plain": {"data_dir": DATA, "background": "transparent"},
        }
        return {
            name: facerep.representative_portrait(case.photos, landmarks=case.landmarks, **options)
            for name, options in variants.items()
        }


def _save_row(name, case, portraits):
    """Save a case's portraits and the release's. Return the label and the path of each."""
    row = []
    for variant, portrait in portraits.items():
        path = FOLDER / "today" / f"{name}.{variant}.png"
        portrait.save(path)
        row.append((f"{name}, {variant}: {portrait.head}", path))

    for variant, background in (("keep", "keep"), ("plain", "transparent")):
        path = FOLDER / "released" / RELEASE / f"{name}.{variant}.png"
        if not path.exists():
            options = ["--landmarks", case.landmarks, "--background", background, "-q", "-o", path]
            run([*released_command(), "portrait", *case.photos, *options])
        row.append(("released", path))
    return row


def _contact_sheet(rows):
    """Return a grid of labelled pictures. Each row is a list of (label, path)."""
    width, height = TILE_SIZE
    column_count = max(len(row) for row in rows)
    sheet = Image.new("RGB", (width * column_count, height * len(rows)), "white")
    for y, row in enumerate(rows):
        for x, (label, path) in enumerate(row):
            pixels = _on_backdrop(Image.open(path))
            tile = Image.fromarray(pixels).resize(TILE_SIZE, Image.Resampling.LANCZOS)
            ImageDraw.Draw(tile).text((3, 2), label, "white", stroke_width=1, stroke_fill="black")
            sheet.paste(tile, (x * width, y * height))
    return sheet


def _on_backdrop(picture):
    """Return a Pillow image as an RGB array, with grey behind any transparent parts."""
    backdrop = Image.new("RGBA", picture.size, BACKDROP_COLOUR)
    composite = Image.alpha_composite(backdrop, picture.convert("RGBA"))
    return np.asarray(composite.convert("RGB"))


def _check_worst(measure, figures_by_case, at_most):
    if figures_by_case:
        worst = max(figures_by_case, key=figures_by_case.get)
        check_target(f"{measure}, at worst ({worst})", figures_by_case[worst], at_most=at_most)
