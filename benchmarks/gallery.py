"""Contact sheets of every case beside the released picture, and how whole each head is.

They go to outputs/gallery, and show real people, so they are never committed. ``CASES`` in the
environment is a regular expression that picks cases by name. The measures are defined in
docs/performance.md.
"""

import os
import re
import tempfile

import cv2
import numpy as np
from PIL import Image, ImageDraw

import facerep
from benchmarks.cases import FOLDER, cases
from benchmarks.measure import DATA, released, run, target
from facerep.faces.landmarks.schemes import eye_centres

GREY = "#d7d7d7"
TILE, ROWS = (250, 300), 4


def gallery():
    lost, ragged, rows = {"model": {}, "no model": {}}, {}, []
    for name, make in cases().items():
        if not re.search(os.environ.get("CASES", ""), name):
            continue
        case = make()
        with tempfile.TemporaryDirectory() as empty:
            options = {
                "model": {"data_dir": DATA},
                "no model": {"data_dir": empty},
                "plain": {"data_dir": DATA, "background": "transparent"},
            }
            made = {
                way: facerep.representative_portrait(case.photos, landmarks=case.landmarks, **more)
                for way, more in options.items()
            }
        if not name.startswith("cats"):
            shown = people(case)
            for way, figures in lost.items():
                figures[name] = lost_share(made[way], *shown)
            lost["model"][f"{name}, plain"] = lost_share(made["plain"], *shown)
            ragged[name] = raggedness(made["plain"].image[..., 3])
            shares = [lost["model"][name], lost["no model"][name], lost["model"][f"{name}, plain"]]
            print(f"{name:22} lost %: {np.round(shares, 1)}, ragged {ragged[name]}", flush=True)
        files = []
        for way, portrait in made.items():
            portrait.save(path := FOLDER / "today" / f"{name}.{way}.png")
            files.append((f"{name}, {way}: {portrait.head}", path))
        rows.append(
            [*files, *(("released", _released(name, case, way)) for way in ("keep", "plain"))]
        )
    for number, start in enumerate(range(0, len(rows), ROWS), start=1):
        sheet(rows[start : start + ROWS]).save(FOLDER / f"sheet_{number:02}.png")
    for what, figures, most in [
        ("lost with the model, %", lost["model"], 3),
        ("lost without it, %", lost["no model"], 6),
        ("ragged, pixels", ragged, 500),
    ]:
        if figures:
            worst = max(figures, key=figures.get)
            target(f"{what}, at worst ({worst})", figures[worst], at_most=most)


def sheet(rows):
    page = Image.new("RGB", (TILE[0] * max(map(len, rows)), TILE[1] * len(rows)), "white")
    for y, row in enumerate(rows):
        for x, (label, path) in enumerate(row):
            tile = Image.fromarray(_on_grey(Image.open(path))).resize(
                TILE, Image.Resampling.LANCZOS
            )
            ImageDraw.Draw(tile).text((3, 2), label, "white", stroke_width=1, stroke_fill="black")
            page.paste(tile, (x * TILE[0], y * TILE[1]))
    return page


def people(case):
    """How many of the photos reach each pixel, as a share; and the share of those with a person."""
    seen = [
        _segmented(np.asarray(Image.open(p).convert("RGB")), case.shape(p)) for p in case.photos
    ]
    reach = np.sum([reached for _, reached in seen], axis=0)
    return reach / len(seen), np.sum([a & b for a, b in seen], axis=0) / reach.clip(1)


def lost_share(portrait, reach, person):
    picture = Image.fromarray(np.rint(255 * portrait.image).astype(np.uint8))
    shown, reached = _segmented(_on_grey(picture), portrait.landmarks @ [1, 1j])
    head = (reached & (reach > 0.5) & (person > 0.7))[:210]
    return 100 * np.mean(~shown[:210][head])


def raggedness(alpha):
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (31, 31))
    solid = (alpha > 0.5).astype(np.uint8)
    closed, opened = (cv2.morphologyEx(solid, op, disc) for op in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN))
    return int((closed - opened)[:331, 20:481].sum())


def _segmented(pixels, shape, networks=[]):  # noqa: B006
    """In 256x256, with the eyes at (104, 122) and (152, 122): person, and where the picture is."""
    if not networks:
        networks.append(cv2.dnn.readNetFromTFLite(str(next((DATA / "models").glob("*.tflite")))))
    left, right = eye_centres(shape)
    a = 48 / (right - left)
    b = 104 + 122j - a * left
    matrix = np.array([[a.real, -a.imag, b.real], [a.imag, a.real, b.imag]])
    smooth = cv2.GaussianBlur(pixels, (0, 0), 0.4 / abs(a))
    square = cv2.warpAffine(smooth, matrix, (256, 256), borderMode=cv2.BORDER_REPLICATE)
    reached = cv2.warpAffine(np.ones(pixels.shape[:2], np.uint8), matrix, (256, 256)) > 0
    networks[0].setInput(cv2.dnn.blobFromImage(square, 1 / 255))
    return networks[0].forward().reshape(256, 256) > 0.5, reached


def _on_grey(picture):
    page = Image.new("RGBA", picture.size, GREY)
    return np.asarray(Image.alpha_composite(page, picture.convert("RGBA")).convert("RGB"))


def _released(name, case, way):
    if not (path := FOLDER / "released" / f"{name}.{way}.png").exists():
        background = "keep" if way == "keep" else "transparent"
        run(
            [
                *released(),
                "portrait",
                *case.photos,
                "--landmarks",
                case.landmarks,
                "--background",
                background,
                "-q",
                "-o",
                path,
            ]
        )
    return path
