"""The report: one HTML file that needs nothing else."""

import base64
import io
import platform
import shlex
from collections.abc import Iterator, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from facerep import __version__
from facerep.basics.files import write_atomically
from facerep.basics.text import shown
from facerep.images.pixels import Pixels, shrunk
from facerep.median.evidence import Evidence
from facerep.median.face import Face
from facerep.report import figures

_MOST_SKIPPED = 200
_MOST_WORDS = 200
_FACE_SIDE = 900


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
    environment = Environment(
        loader=PackageLoader("facerep.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["shown"] = shown
    environment.filters["percent"] = lambda share: f"{100 * share:.3g}%"
    environment.filters["grouped"] = "{:,}".format
    page = environment.get_template("page.html").render(
        face=face,
        solution=face.solution,
        options=face._options,
        fei=fei,
        result=_jpeg(shrunk(face.image, _FACE_SIDE), 95),
        mean=_jpeg(shrunk(face.mean, _FACE_SIDE), 95),
        effective=1 / float(face.influence @ face.influence),
        leaders=[(face.names[index], face.influence[index]) for index in ranked[:3]],
        half=half,
        half_share=face.influence[ranked[:half]].sum(),
        outliers=int(face.outliers.sum()),
        rows=sorted(_rows(face, evidence), key=lambda row: -row["influence"]),
        skipped=[
            (name, reason, _jpeg(evidence.dropped[name]) if name in evidence.dropped else None)
            for name, reason in face.skipped[:_MOST_SKIPPED]
        ],
        charts={name: _address("png", figures.png(chart)) for name, chart in charts.items()},
        command=shlex.join(command[:_MOST_WORDS]),
        words_cut=max(0, len(command) - _MOST_WORDS),
        versions=", ".join(_versions(detected=face._options.align != "none")),
    )
    write_atomically(path, page.encode())


def _rows(face: Face, evidence: Evidence) -> Iterator[dict[str, Any]]:
    for index, thumbnail in zip(evidence.shown, evidence.thumbnails, strict=True):
        yield {
            "number": index + 1,
            "name": face.names[index],
            "picture": _jpeg(thumbnail),
            "distance": face.distances[index],
            "weight": face.weights[index],
            "influence": face.influence[index],
            "outlier": face.outliers[index],
        }


def _versions(detected: bool) -> Iterator[str]:
    yield f"facerep {__version__}"
    yield f"Python {platform.python_version()}"
    for package in ("numpy", "pillow", *(("scipy", "dlib-bin") if detected else ())):
        try:
            yield f"{package} {version(package)}"
        except PackageNotFoundError:
            continue


def _jpeg(pixels: Pixels, quality: int = 75) -> str:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=quality, optimize=True)
    return _address("jpeg", file.getvalue())


def _address(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
