"""The HTML report of ``portrait``, for one portrait or for groups. It fills pages/portrait.html.

A `Rendering` is a portrait with the facts of its making. Its *evidence* is what the report needs
from the input pixels: their plain mean, and a thumbnail of each photo. A photo's *influence* is its
share of the portrait; the influences add up to 1.
"""

import io
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from facerep.imaging.filters import gaussian_blur
from facerep.io.images.pixels import Pixels, convert_depth, flatten_on_white, make_thumbnail
from facerep.jobs.compare.difference import GroupComparison
from facerep.jobs.compare.permutation import PERMUTATIONS
from facerep.jobs.compare.verdict import describe_test
from facerep.jobs.portrait.result import Rendering
from facerep.report.html import MAX_PICTURE_SIDE, MAX_SKIPPED_LISTED, data_url, jpeg_url, write_page
from facerep.support.log import Skipped

_MAX_TABLE_ROWS = 500  # keeps the report of a large set small
_PORTRAIT_JPEG_QUALITY = 92


def write_portrait_report(
    path: Path,
    renderings: Mapping[Hashable, Rendering],
    comparison: GroupComparison | None,
    skipped: Sequence[Skipped],
    warnings: Sequence[str],
    command: Sequence[str],
    *,
    uses_fei: bool,
) -> None:
    """Write the report on portraits that were made with ``explain=True``.

    ``renderings`` are by group label; a portrait that is not of a group has the label None. With
    ``uses_fei``, the page states the terms of the FEI face database.
    """
    groups = [_describe_group(label, rendering) for label, rendering in renderings.items()]
    rows = []
    remarks = []  # Sentences on how the portraits were made. Groups often repeat the same ones.
    for label, rendering in renderings.items():
        rows += _table_rows(label, rendering)
        remarks += [remark for remark in rendering.remarks if remark not in remarks]
    # The photos that contribute least come first, so that they stay if the table is cut short.
    rows.sort(key=lambda row: row["relative_share"])

    no_thumbnail = None  # The template's table of skipped photos has a column for a thumbnail.
    skipped_rows = [(name, reason, no_thumbnail) for name, reason in skipped[:MAX_SKIPPED_LISTED]]

    first = next(iter(renderings.values()))  # All groups have the same size and options.
    height, width = first.portrait.image.shape[:2]
    write_page(
        path,
        "portrait.html",
        command,
        packages=("opencv-python-headless", "dlib-bin"),
        has_groups=None not in renderings,
        groups=groups,
        comparison=_comparison_data(comparison, groups) if comparison else None,
        permutations=PERMUTATIONS,
        rows=rows[:_MAX_TABLE_ROWS],
        count=sum(group["count"] for group in groups),
        width=width,
        height=height,
        options=first.options,
        name_column=first.name_column,
        remarks=[remark.with_advice() for remark in remarks],
        warnings=warnings,
        skipped=skipped_rows,
        skipped_count=len(skipped),
        uses_fei=uses_fei,
    )


def _describe_group(label: Hashable, rendering: Rendering) -> dict[str, Any]:
    """Return what the template shows of one portrait.

    Its ``head`` is "soft" if the hair and clothes are blended from every photo. It is "sharp" if
    they are taken from single photos, which ``leads`` names.
    """
    assert rendering.evidence is not None
    portrait = rendering.portrait
    mean = rendering.evidence.mean
    if portrait.image.ndim == 2:
        mean = mean[..., 1]  # The mean always has three channels, which here are equal.
    height, width = portrait.image.shape[:2]
    # As fractions of the picture's width and height, so that the page can draw at any size. The
    # centre of the first pixel, at 0, is half a pixel from the picture's edge.
    relative_landmarks = (portrait.landmarks + 0.5) / (width, height)
    return {
        "label": str(label),
        "count": len(portrait.names),
        "picture": _large_picture_url(flatten_on_white(portrait.image)),
        "mean": _large_picture_url(mean),
        # The number of photos if all have equal influence, or else lower.
        "effective_count": 1 / float(portrait.influence @ portrait.influence),
        "outlier_count": int(portrait.outliers.sum()),
        "head": portrait.head,
        "leads": portrait.leads,
        "landmarks": relative_landmarks.round(5).tolist(),
    }


def _table_rows(label: Hashable, rendering: Rendering) -> list[dict[str, Any]]:
    """Return the rows of the report's table of photos, for the group ``label``.

    A photo's share is its influence. One with a share of 0 gets a row without a picture. Any other
    gets a row if it has a thumbnail, which in a large set only those with the smallest shares do.
    """
    assert rendering.evidence is not None
    portrait = rendering.portrait
    thumbnails = rendering.evidence.thumbnails
    largest_share = portrait.influence.max()
    photos = zip(portrait.names, portrait.influence, portrait.outliers, strict=True)
    return [
        {
            "name": name,
            "group": str(label),
            "picture": jpeg_url(thumbnails[name]) if share > 0 else None,
            "share": share,
            "relative_share": share / largest_share,
            "outlier": is_outlier,
        }
        for name, share, is_outlier in photos
        if name in thumbnails or share == 0
    ]


def _comparison_data(
    comparison: GroupComparison, groups: Sequence[dict[str, Any]]
) -> dict[str, Any]:
    """Return the data for pages/compare.js, which refers to groups by their index in ``groups``.

    A *patch* is a group's small mean face, warped to the shape that all groups share. The test of
    two groups is stored under their indices, as in "0 2".
    """
    index_of = {group["label"]: index for index, group in enumerate(groups)}
    tests = {}
    for difference in comparison.differences:
        first, second = difference.groups
        tests[f"{index_of[first]} {index_of[second]}"] = {
            "shape": describe_test(comparison, difference, "shape"),
            "colour": describe_test(comparison, difference, "colour"),
        }
    # The oval is the part of a patch that was compared. The colour map fades out at its edge.
    soft_face_mask = gaussian_blur(comparison.face_oval.astype(np.float32), sigma=1)
    return {
        "landmarks": [group["landmarks"] for group in groups],
        "patches": {
            index_of[label]: _png_url(patch) for label, patch in comparison.patches.items()
        },
        "face": _png_url(soft_face_mask),
        "tests": tests,
    }


def _large_picture_url(pixels: Pixels) -> str:
    return jpeg_url(make_thumbnail(pixels, MAX_PICTURE_SIDE), _PORTRAIT_JPEG_QUALITY)


def _png_url(pixels: Pixels) -> str:
    file = io.BytesIO()
    Image.fromarray(convert_depth(pixels, np.uint8)).save(file, "PNG")
    return data_url("image/png", file.getvalue())
