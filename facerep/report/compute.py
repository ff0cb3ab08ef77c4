"""The HTML report of ``compute``, which fills pages/compute.html.

A `Face` is the result of ``compute``. An image's *influence* is its share of that result; the
influences add up to 1. The *evidence* is what the report needs from the input pixels, such as
thumbnails. It is gathered during the run, for the images whose indices are in ``evidence.shown``.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from facerep.io.images.pixels import Pixels, make_thumbnail
from facerep.jobs.compute.evidence import ComputeEvidence
from facerep.jobs.compute.result import Face
from facerep.report import figures
from facerep.report.face_map import draw_face_map
from facerep.report.html import MAX_PICTURE_SIDE, MAX_SKIPPED_LISTED, data_url, jpeg_url, write_page
from facerep.report.style import figure_to_png
from facerep.solvers.solution import Vector

_TOP_IMAGES_NAMED = 3
_RESULT_JPEG_QUALITY = 95
_ROUNDING_ALLOWANCE = 1e-9  # lets influences that add up to exactly a half count as a half


def write_compute_report(path: Path, face: Face, command: Sequence[str], *, uses_fei: bool) -> None:
    """Write the report on ``face``, which must have been computed with ``explain=True``.

    ``command`` is the command line that the page quotes. With ``uses_fei``, the page states
    the terms of the FEI face database.
    """
    evidence = face._evidence
    assert evidence is not None
    ranking = np.argsort(-face.influence, kind="stable")
    # The page says how few of the most influential images make up half of the result.
    half_count = _count_to_reach_half(face.influence[ranking])
    half_share = face.influence[ranking[:half_count]].sum()  # what they make up: a half or more
    # The effective sample size is the number of images if all have equal influence, or else lower.
    effective_count = 1 / float(face.influence @ face.influence)
    is_aligned = face._options.align != "none"
    write_page(
        path,
        "compute.html",
        command,
        packages=("scipy", "dlib-bin") if is_aligned else (),
        face=face,
        solution=face.solution,
        options=face._options,
        uses_fei=uses_fei,
        result=jpeg_url(make_thumbnail(face.image, MAX_PICTURE_SIDE), _RESULT_JPEG_QUALITY),
        mean=jpeg_url(make_thumbnail(face.mean, MAX_PICTURE_SIDE), _RESULT_JPEG_QUALITY),
        effective_count=effective_count,
        top_images=[(face.names[i], face.influence[i]) for i in ranking[:_TOP_IMAGES_NAMED]],
        half_count=half_count,
        half_share=half_share,
        outlier_count=int(face.outliers.sum()),
        rows=_table_rows(face, evidence),
        skipped=_skipped_rows(face.skipped, thumbnails=evidence.dropped),
        skipped_count=len(face.skipped),
        charts=_chart_urls(face, evidence),
    )


def _count_to_reach_half(descending_shares: Vector) -> int:
    """Return how many of the largest shares it takes to make up half of the result."""
    running_totals = np.cumsum(descending_shares)
    count_below_half = int(np.searchsorted(running_totals, 0.5 - _ROUNDING_ALLOWANCE))
    return count_below_half + 1


def _table_rows(face: Face, evidence: ComputeEvidence) -> list[dict[str, Any]]:
    """Return a row for each image that has a thumbnail, the most influential first."""
    rows: list[dict[str, Any]] = [
        {
            "number": index + 1,
            "name": face.names[index],
            "picture": jpeg_url(thumbnail),
            "distance": face.distances[index],
            "weight": face.weights[index],
            "influence": face.influence[index],
            "outlier": face.outliers[index],
        }
        for index, thumbnail in zip(evidence.shown, evidence.thumbnails, strict=True)
    ]
    return sorted(rows, key=lambda row: -row["influence"])


def _skipped_rows(
    skipped: Sequence[tuple[str, str]], thumbnails: Mapping[str, Pixels]
) -> list[tuple[str, str, str | None]]:
    """Return the name, reason and thumbnail of the first images that were left out.

    Only dropped outliers have a thumbnail. It is None for the rest, such as unreadable files.
    """
    rows = []
    for name, reason in skipped[:MAX_SKIPPED_LISTED]:
        thumbnail = thumbnails.get(name)
        rows.append((name, reason, None if thumbnail is None else jpeg_url(thumbnail)))
    return rows


def _chart_urls(face: Face, evidence: ComputeEvidence) -> dict[str, str]:
    """Draw the charts, and return them as data URLs under the names that the template uses."""
    trace = face.solution._trace  # the solver's progress, iteration by iteration
    assert trace is not None
    charts = {
        "distances": figures.draw_bar_chart(face, face.distances, "Distance to the mean"),
        "weights": figures.draw_bar_chart(face, face.weights, "Weight"),
        "map": draw_face_map(face, evidence),
        "differences": figures.draw_difference_map(rms_differences=evidence.spread),
        "convergence": figures.draw_convergence(trace.relative_gaps),
    }
    return {name: data_url("image/png", figure_to_png(chart)) for name, chart in charts.items()}
