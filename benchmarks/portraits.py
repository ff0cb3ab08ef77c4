"""How fair, sharp and robust a portrait is. The measures are defined in docs/performance.md."""

import csv
import tempfile
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PIL import Image, ImageColor, ImageDraw
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial import KDTree

import facerep
from benchmarks.cases import PENDANT_COLOURS, cases, pendant_place, place, seeded
from benchmarks.measure import DATA, target
from facerep.faces.alignment.reader import AligningReader
from facerep.faces.landmarks.readers import read_entries
from facerep.jobs.portrait import pipeline
from facerep.jobs.portrait.stages.warp import Warp

LONDON = sorted((DATA / "london").glob("*.jpg"))
FOUR = [path for path in LONDON if path.name[:3] in ("025", "062", "099", "126")]
# In eye distances from between the pupils: left, top, right and bottom, and the colour.
OBSTACLES = {
    "sunglasses": ([(-0.95, -0.3, -0.08, 0.36), (0.08, -0.3, 0.95, 0.36)], (15, 15, 20)),
    "mouth mask": ([(-0.85, 0.5, 0.85, 1.7)], (150, 195, 225)),
}


def fairness():
    portrait = facerep.representative_portrait(LONDON)
    with (DATA / "london_info.csv").open() as file:
        ethnicity = {row["face_id"]: row["face_eth"] for row in csv.DictReader(file)}
    groups = np.array([ethnicity[name[:3]] for name in portrait.names])
    for group, count in zip(*np.unique(groups, return_counts=True), strict=True):
        if count >= 5:
            share = portrait.influence[groups == group].mean() * len(groups)
            target(f"share of {count} {group}", share, at_least=0.9, at_most=1.1)
    target("flagged", portrait.outliers.sum(), at_most=0)
    face = facerep.representative_face(LONDON, align="shape")
    print(
        f"  compute's share of black: {face.influence[groups == 'black'].mean() * len(groups):.2f}"
    )

    generator = np.random.default_rng(0)
    fours = [list(generator.choice(LONDON, 4, replace=False)) for _ in range(50)]
    largest = [facerep.representative_portrait(four).influence.max() for four in fours]
    target("largest share in 50 groups of four, %", 100 * max(largest), at_most=35)


def sharpness():
    for photos, head in product((FOUR, LONDON), ("soft", "sharp")):
        with patch.object(pipeline, "develop", wraps=pipeline.develop) as develop:
            portrait = facerep.representative_portrait(photos, head=head)
        _, blender, faces, *_ = develop.call_args.args
        reader = AligningReader((500, 600), False, blender.template.canvas.target, warp=True)
        typical = np.median([_grain(reader(face).pixels) for face in faces])
        grain = _grain(255 * portrait.image) / typical
        target(f"{len(photos)} photos, {head}: skin grain", grain, at_least=0.7, at_most=1.2)
        if head == "sharp":
            target("ghost area, %", _ghost_area(255 * portrait.image), at_most=2)
    moved = np.mean([_moved(blender, face) for face in faces], axis=0)
    target(
        "mean of the 189 points moves, % of eye distance", 100 * abs(moved).mean() / 60, at_most=1
    )


def obstacles():
    photos = list(np.random.default_rng(0).choice(LONDON, 50, replace=False))
    others = facerep.representative_portrait(photos[10:], landmarks=DATA / "london")
    for name, (boxes, colour) in OBSTACLES.items():
        with tempfile.TemporaryDirectory() as folder:
            covered = [Path(folder, path.stem + ".png") for path in photos[:10]]
            for path, copy in zip(photos, covered, strict=False):
                pupils = read_entries(path.with_suffix(".tem"))[0].shape[:2]
                _drawn(Image.open(path), pupils, boxes, colour).save(copy, compress_level=1)
            portrait = facerep.representative_portrait(
                covered + photos[10:], landmarks=DATA / "london"
            )
        pupils = portrait.landmarks[:2] @ [1, 1j]
        region = np.asarray(_drawn(Image.new("1", (500, 600)), pupils, boxes, 1))
        rms = 255 * np.sqrt(np.mean((portrait.image - others.image)[region] ** 2))
        target(f"{name}: RMS levels from the other 40", rms, at_most=4)


def ornaments():
    """A pendant on each of 12 photos, and a mask on 5 of 24."""
    for name in ("london", "house"):
        clean, spoilt = seeded(name, 12), cases()[f"{name}-pendant"]()
        for head in ("sharp", "soft"):
            made = [_made(case, head=head) for case in (clean, spoilt)]
            # Its colour at its place, against the ring around it, beyond what the clean set has.
            shows = [[_spot(one, number) for one in made] for number in range(12)]
            most = max(after - before for before, after in shows)
            target(f"{name}, {head}: levels of a pendant's colour", most, at_most=4)
    masked = cases()["london-masked"]()
    casts = [_cast(_made(case)) for case in (masked, masked._replace(photos=masked.photos[5:]))]
    target("mask on 5 of 24: levels of cast", np.abs(casts[0] - casts[1]).max(), at_most=4)
    turned, frontal = (_made(cases()[name]()).landmarks for name in ("london_turned", "london-12"))
    heights = [points[8, 1] - points[36:48, 1].mean() for points in (turned, frontal)]
    target("turned over frontal height", heights[0] / heights[1], at_least=0.95, at_most=1.05)


def _made(case, **options):
    return facerep.representative_portrait(case.photos, landmarks=case.landmarks, **options)


def _disc(portrait, x, y, inner, outer):
    """The mean colour, in levels, of a ring of pixels around a place on the head."""
    column, row = place(portrait.landmarks @ [1, 1j], x, y)
    radius = np.hypot(
        *(np.indices(portrait.image.shape[:2]) - np.reshape([row, column], (2, 1, 1)))
    )
    return 255 * portrait.image[(inner <= radius) & (radius < outer)].mean(axis=0)


def _spot(portrait, number):
    colour = np.array(ImageColor.getrgb(PENDANT_COLOURS[number % len(PENDANT_COLOURS)]), float)
    hue = (colour - colour.mean()) / np.linalg.norm(colour - colour.mean())
    x, y = pendant_place(number)
    return (_disc(portrait, x, y, 0, 10) - _disc(portrait, x, y, 24, 34)) @ hue


def _cast(portrait):
    return _disc(portrait, 0, 1.15, 0, 50) - _disc(portrait, 0, -0.65, 0, 25)


def _grey(image):
    return image @ np.array([0.299, 0.587, 0.114])


def _grain(image):
    fine = _grey(image) - gaussian_filter(_grey(image), 1.5)
    return fine[325:365, np.r_[165:205, 295:335]].std()


def _ghost_area(image):
    top = _grey(image)[:270]
    darker = np.median(top[:, np.r_[:20, 480:500]], axis=1, keepdims=True) - top
    counted = np.ones(top.shape, bool)
    counted[170:, 150:350] = False
    return 100 * np.mean(((darker >= 10) & (darker <= 45))[counted])


def _moved(blender, face):
    """How far the flow takes each of the set's own points, on a grid of 60 to the eye distance."""
    photo = Warp(face, blender.template.canvas, (500, 600), gray=False)
    step = 1350 / len(photo.pixels)
    points = (
        read_entries(face.path.with_suffix(".tem"))[0].shape - (step - 1) / 2 * (1 + 1j)
    ) / step
    before, after = (_found(photo.map(flow), points) for flow in (None, blender.place(face).flow))
    return after - before


def _found(places, points):
    """Where on the grid a map into the photo meets each point, to a tenth of a pixel."""
    nearest = KDTree(places.reshape(-1, 2)).query(np.column_stack([points.real, points.imag]))[1]
    rows, columns = np.unravel_index(nearest, places.shape[:2])
    around = np.mgrid[-10:11, -10:11].reshape(2, 1, -1) / 10 + np.array([rows, columns])[..., None]
    x, y = (map_coordinates(places[..., k], around, order=1, mode="nearest") for k in (0, 1))
    best = abs(x + 1j * y - points[:, None]).argmin(axis=1)
    rows, columns = around[:, np.arange(len(points)), best]
    return columns + 1j * rows


def _drawn(image, pupils, boxes, colour):
    left, right = sorted(pupils, key=lambda point: point.real)
    for box in boxes:
        corners = (np.array(box).view(complex) * abs(right - left) + (left + right) / 2).view(float)
        ImageDraw.Draw(image).rounded_rectangle(
            corners.round().tolist(), abs(right - left) / 4, colour
        )
    return image
