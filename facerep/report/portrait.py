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
from facerep.jobs.portrait.result import Portrait, Rendering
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
    groups = []  # what the template shows of each portrait
    rows = []  # of the one table of all groups' photos
    remarks = []  # Sentences on how the portraits were made. Groups often repeat the same ones.
    for label, rendering in renderings.items():
        evidence = rendering.evidence
        assert evidence is not None
        groups.append(_describe_group(label, rendering.portrait, evidence.mean))
        rows += _table_rows(label, rendering.portrait, evidence.thumbnails)
        new_remarks = [remark for remark in rendering.remarks if remark not in remarks]
        remarks += new_remarks
    # The photos that contribute least come first, so that they stay if the table is cut short.
    rows.sort(key=lambda row: row["relative_influence"])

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


def _describe_group(label: Hashable, portrait: Portrait, mean: Pixels) -> dict[str, Any]:
    """Return what the template shows of one portrait, and of its photos' (H, W, 3) plain ``mean``.

    The portrait's ``head`` is "soft" if the hair and clothes are blended from every photo. It is
    "sharp" if they are taken from single photos, which ``leads`` names.
    """
    if portrait.image.ndim == 2:
        mean = mean[..., 1]  # Any channel would do: for a grey portrait, all three are equal.
    height, width = portrait.image.shape[:2]
    # Rows of (x, y) as fractions of the picture's sides, so that the page can draw at any size.
    # The centre of the first pixel, at 0, is half a pixel from the picture's edge.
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


def _table_rows(
    label: Hashable, portrait: Portrait, thumbnails: Mapping[str, Pixels]
) -> list[dict[str, Any]]:
    """Return the rows of the report's table of photos, for the group ``label``.

    ``thumbnails`` is by photo name. To keep the report small, a large set has thumbnails only of
    its least influential photos, and the rest get no row.
    """
    largest_influence = portrait.influence.max()
    photos = zip(portrait.names, portrait.influence, portrait.outliers, strict=True)
    rows = []
    for name, influence, is_outlier in photos:
        if influence == 0:
            picture = None  # A photo that contributed nothing is always listed, but not shown.
        elif name in thumbnails:
            picture = jpeg_url(thumbnails[name])
        else:
            continue
        rows.append(
            {
                "name": name,
                "group": str(label),
                "picture": picture,
                "influence": influence,
                "relative_influence": influence / largest_influence,
                "outlier": is_outlier,
            }
        )
    return rows


def _comparison_data(
    comparison: GroupComparison, groups: Sequence[dict[str, Any]]
) -> dict[str, Any]:
    """Return the data from which pages/compare.js draws how two groups differ.

    It refers to a group by its index in ``groups``, and to a pair by a key such as "0 2".
    """
    index_of = {group["label"]: index for index, group in enumerate(groups)}

    # For each pair of groups, the p-value and effect size of their differences, in words.
    tests = {}
    for difference in comparison.differences:
        first_label, second_label = difference.groups
        tests[f"{index_of[first_label]} {index_of[second_label]}"] = {
            "shape": describe_test(comparison, difference, aspect="shape"),
            "colour": describe_test(comparison, difference, aspect="colour"),
        }

    # A patch is a small picture of a group's mean face, warped to a shape that all groups share.
    patch_urls = {index_of[label]: _png_url(patch) for label, patch in comparison.patches.items()}
    # This mask of a patch's size marks the pixels that were compared. The page fades out the rest.
    soft_face_mask = gaussian_blur(comparison.face_oval.astype(np.float32), sigma=1)
    return {
        "landmarks": [group["landmarks"] for group in groups],
        "patches": patch_urls,
        "face": _png_url(soft_face_mask),
        "tests": tests,
    }


def _large_picture_url(pixels: Pixels) -> str:
    return jpeg_url(make_thumbnail(pixels, MAX_PICTURE_SIDE), _PORTRAIT_JPEG_QUALITY)


def _png_url(pixels: Pixels) -> str:
    file = io.BytesIO()
    Image.fromarray(convert_depth(pixels, np.uint8)).save(file, "PNG")
    return data_url("image/png", file.getvalue())
