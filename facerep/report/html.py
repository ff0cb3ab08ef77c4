"""A report is one HTML file that needs nothing else."""

import base64
import io
import platform
import shlex
from collections.abc import Iterator, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from facerep import __version__
from facerep.io.images.pixels import Pixels
from facerep.support.files import write_atomically
from facerep.support.text import format_count, printable

FACE_SIDE = 900
MOST_SKIPPED = 200
_MOST_WORDS = 200


def write_page(
    path: Path, template: str, command: Sequence[str], packages: Sequence[str], **content: object
) -> None:
    """The page ends with the ``command`` that made it, and the versions of the ``packages``."""
    environment = Environment(
        loader=PackageLoader("facerep.report", "pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["shown"] = printable
    environment.filters["percent"] = lambda share: f"{100 * share:.3g}%"
    environment.filters["grouped"] = "{:,}".format
    environment.filters["counted"] = format_count
    page = environment.get_template(template).render(
        command=shlex.join(command[:_MOST_WORDS]),
        words_cut=max(0, len(command) - _MOST_WORDS),
        versions=", ".join(_versions(packages)),
        **content,
    )
    write_atomically(path, page.encode())


def _versions(packages: Sequence[str]) -> Iterator[str]:
    yield f"facerep {__version__}"
    yield f"Python {platform.python_version()}"
    for package in ("numpy", "pillow", *packages):
        try:
            yield f"{package} {version(package)}"
        except PackageNotFoundError:
            continue


def jpeg(pixels: Pixels, quality: int = 75) -> str:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=quality, optimize=True)
    return address("jpeg", file.getvalue())


def address(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
