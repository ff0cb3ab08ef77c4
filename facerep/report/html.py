"""Write a report as one HTML file with its pictures embedded, so that it needs nothing else."""

import base64
import io
import platform
import shlex
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from facerep import __version__
from facerep.io.images.pixels import Pixels
from facerep.support.files import write_atomically
from facerep.support.text import format_count, printable

# These limits keep a report small, however large the set is.
MAX_PICTURE_SIDE = 900  # pixels
MAX_SKIPPED_LISTED = 200  # images
_MAX_COMMAND_ARGUMENTS = 200


def write_page(
    path: Path, template: str, command: Sequence[str], packages: Sequence[str], **content: object
) -> None:
    """Fill a template from pages/ with ``content``, and write it to ``path``.

    The page's footer shows the ``command`` that made it, and the versions of the ``packages``.
    """
    page = _template_environment().get_template(template)
    text = page.render(
        command=shlex.join(command[:_MAX_COMMAND_ARGUMENTS]),
        omitted_argument_count=max(0, len(command) - _MAX_COMMAND_ARGUMENTS),
        versions=_describe_versions(packages),
        **content,
    )
    write_atomically(path, text.encode())


def _template_environment() -> Environment:
    """Return a Jinja environment that escapes all text, and has the filters that pages/ uses."""
    environment = Environment(
        loader=PackageLoader("facerep.report", "pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["printable"] = printable
    environment.filters["percent"] = lambda share: f"{100 * share:.3g}%"
    environment.filters["with_commas"] = "{:,}".format
    environment.filters["count_of"] = format_count
    return environment


def _describe_versions(packages: Sequence[str]) -> str:
    """List the versions of facerep, Python, NumPy, Pillow and those ``packages`` that are there."""
    versions = [f"facerep {__version__}", f"Python {platform.python_version()}"]
    for package in ("numpy", "pillow", *packages):
        with suppress(PackageNotFoundError):
            versions.append(f"{package} {version(package)}")
    return ", ".join(versions)


def jpeg_url(pixels: Pixels, quality: int = 75) -> str:
    """Return 8-bit pixels as a JPEG in a data URL."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=quality, optimize=True)
    return data_url("image/jpeg", file.getvalue())


def data_url(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
