"""The report of ``portrait``, for one picture or for groups."""

import io
from collections.abc import Hashable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from facerep.imaging.filters import gaussian_blur
from facerep.io.images.pixels import Pixels, convert_depth, flatten_on_white, make_thumbnail
from facerep.jobs.compare.difference import Comparison
from facerep.jobs.compare.permutation import PERMUTATIONS
from facerep.jobs.compare.verdict import verdict
from facerep.jobs.portrait.result import Rendering
from facerep.report.html import FACE_SIDE, MOST_SKIPPED, address, jpeg, write_page
from facerep.support.log import Skipped

_MOST_ROWS = 500


def write_report(
    path: Path,
    portraits: Mapping[Hashable, Rendering],
    comparison: Comparison | None,
    skipped: Sequence[Skipped],
    warnings: Sequence[str],
    command: Sequence[str],
    *,
    fei: bool,
) -> None:
    """The portraits must have been made with ``explain``. One with no group has the label None."""
    groups = [_group(label, portrait) for label, portrait in portraits.items()]
    rows = [row for label, portrait in portraits.items() for row in _rows(label, portrait)]
    rows.sort(key=lambda row: row["kept"])
    first = next(iter(portraits.values()))
    write_page(
        path,
        "portrait.html",
        command,
        ("opencv-python-headless", "dlib-bin"),
        grouped=None not in portraits,
        groups=groups,
        comparison=comparison and _comparison(comparison, groups),
        shuffles=PERMUTATIONS,
        rows=rows[:_MOST_ROWS],
        count=sum(group["count"] for group in groups),
        size=first.portrait.image.shape[1::-1],
        options=first.options,
        name_column=first.name_column,
        remarks=list(dict.fromkeys(one for made in portraits.values() for one in made.remarks)),
        warnings=warnings,
        skipped=[(name, reason, None) for name, reason in skipped[:MOST_SKIPPED]],
        skipped_count=len(skipped),
        fei=fei,
    )


def _group(label: Hashable, made: Rendering) -> dict[str, Any]:
    assert made.evidence is not None
    portrait = made.portrait
    mean = made.evidence.mean
    return {
        "label": str(label),
        "count": len(portrait.names),
        "picture": jpeg(make_thumbnail(flatten_on_white(portrait.image), FACE_SIDE), 92),
        "mean": jpeg(
            make_thumbnail(mean[..., 1] if portrait.image.ndim == 2 else mean, FACE_SIDE), 92
        ),
        "effective": 1 / float(portrait.influence @ portrait.influence),
        "outliers": int(portrait.outliers.sum()),
        "head": portrait.head,
        "leads": portrait.leads,
        "landmarks": ((portrait.landmarks + 0.5) / portrait.image.shape[1::-1]).round(5).tolist(),
    }


def _rows(label: Hashable, made: Rendering) -> Iterator[dict[str, Any]]:
    assert made.evidence is not None
    portrait = made.portrait
    thumbnails, most = made.evidence.thumbnails, portrait.influence.max()
    for name, share, low in zip(portrait.names, portrait.influence, portrait.outliers, strict=True):
        if name in thumbnails or not share:
            yield {
                "name": name,
                "group": str(label),
                "picture": jpeg(thumbnails[name]) if share else None,
                "share": share,
                "kept": share / most,
                "outlier": low,
            }


def _comparison(comparison: Comparison, groups: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """What the page's script reads. Groups go by their numbers."""
    number = {group["label"]: index for index, group in enumerate(groups)}
    return {
        "landmarks": [group["landmarks"] for group in groups],
        "patches": {number[label]: _patch(patch) for label, patch in comparison.patches.items()},
        "face": _patch(gaussian_blur(comparison.face.astype(np.float32), 1)),
        "tests": {
            " ".join(str(number[label]) for label in difference.groups): {
                "shape": verdict(comparison, difference, "shape"),
                "colour": verdict(comparison, difference, "colour"),
            }
            for difference in comparison.differences
        },
    }


def _patch(pixels: Pixels) -> str:
    file = io.BytesIO()
    Image.fromarray(convert_depth(pixels, np.uint8)).save(file, "PNG")
    return address("png", file.getvalue())
