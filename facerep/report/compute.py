"""The report of ``compute``."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from facerep.io.images.pixels import make_thumbnail
from facerep.jobs.compute.evidence import ComputeEvidence
from facerep.jobs.compute.result import Face
from facerep.report import figures
from facerep.report.html import FACE_SIDE, MOST_SKIPPED, address, jpeg, write_page


def write_report(path: Path, face: Face, command: Sequence[str], *, fei: bool) -> None:
    """``face`` must have been computed with ``explain``."""
    evidence, trace = face._evidence, face.solution._trace
    assert evidence is not None and trace is not None
    ranked = np.argsort(-face.influence, kind="stable")
    half = int(np.searchsorted(np.cumsum(face.influence[ranked]), 0.5 - 1e-9)) + 1
    charts = {
        "distances": figures.bars(face, face.distances, "Distance to the mean"),
        "weights": figures.bars(face, face.weights, "Weight"),
        "map": figures.face_map(face, evidence),
        "spread": figures.spread(evidence),
        "convergence": figures.convergence(trace.relative_gaps),
    }
    write_page(
        path,
        "compute.html",
        command,
        ("scipy", "dlib-bin") if face._options.align != "none" else (),
        face=face,
        solution=face.solution,
        options=face._options,
        fei=fei,
        result=jpeg(make_thumbnail(face.image, FACE_SIDE), 95),
        mean=jpeg(make_thumbnail(face.mean, FACE_SIDE), 95),
        effective=1 / float(face.influence @ face.influence),
        leaders=[(face.names[index], face.influence[index]) for index in ranked[:3]],
        half=half,
        half_share=face.influence[ranked[:half]].sum(),
        outliers=int(face.outliers.sum()),
        rows=sorted(_rows(face, evidence), key=lambda row: -row["influence"]),
        skipped=[
            (name, reason, jpeg(evidence.dropped[name]) if name in evidence.dropped else None)
            for name, reason in face.skipped[:MOST_SKIPPED]
        ],
        skipped_count=len(face.skipped),
        charts={
            name: address("png", figures.figure_to_png(chart)) for name, chart in charts.items()
        },
    )


def _rows(face: Face, evidence: ComputeEvidence) -> Iterator[dict[str, Any]]:
    for index, thumbnail in zip(evidence.shown, evidence.thumbnails, strict=True):
        yield {
            "number": index + 1,
            "name": face.names[index],
            "picture": jpeg(thumbnail),
            "distance": face.distances[index],
            "weight": face.weights[index],
            "influence": face.influence[index],
            "outlier": face.outliers[index],
        }
