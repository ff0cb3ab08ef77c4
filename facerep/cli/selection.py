"""Which images ``compute`` and ``portrait`` work on, and where the result goes.

The images are the user's own, the demo's samples, or those of *FEI*: the face database that the
paper uses, which is downloaded on first use.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from facerep.errors import ArgumentError
from facerep.support.files import check_not_an_input, check_writable
from facerep.support.text import printable

if TYPE_CHECKING:
    from facerep.io.sources.inputs import Inputs

_MAX_LABEL_LENGTH = 60  # characters of a folder's name that go into the output's name
_FALLBACK_LABEL = "images"


@dataclass(frozen=True)
class ImageSelection:
    """The four ways to choose images on the command line. Exactly one must be used."""

    paths: list[str] | None
    fei_count: int | None
    """The N of ``--set N``: the first N images of the FEI face database."""
    all_fei: bool
    demo: bool

    def __post_init__(self) -> None:
        is_used = [bool(self.paths), self.fei_count is not None, self.all_fei, self.demo]
        if is_used.count(True) != 1:
            raise ArgumentError(
                "choose the images with exactly one of: paths, --set N, --all or --demo."
            )

    @property
    def uses_fei(self) -> bool:
        return self.all_fei or self.fei_count is not None

    def default_output(self, prefix: str) -> Path:
        """Return a path that is named after the images, such as outputs/portrait_demo.png."""
        if self.paths:
            label = _label_for_paths(self.paths)
        elif self.demo:
            label = "demo"
        elif self.all_fei:
            label = "all"
        else:
            label = str(self.fei_count)
        return Path("outputs", f"{prefix}_{label}.png")


def check_output_formats(output: Path, bit_depth: int, report: Path | None) -> None:
    """Raise if the picture or the report has a file extension that cannot be written."""
    from facerep.io.images.encode import check_format

    check_format(output, bit_depth)
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise ArgumentError(f"the report {printable(report)} must end in .html")


def find_inputs(
    selection: ImageSelection,
    *,
    demo_folder: Path,
    outputs: Sequence[Path | None],
    other_inputs: Sequence[Path | None],
    data_dir: Path | None,
    quiet: bool,
) -> "Inputs":
    """List the selected images, downloading FEI's if need be, and check the ``outputs``.

    An output must be writable, and must be neither an image nor one of the ``other_inputs``, such
    as a table of weights. In both lists, None stands for an option that was not given.
    """
    output_paths = [path for path in outputs if path is not None]
    for path in output_paths:
        check_writable(path)  # before a download, which may take a while
    inputs = _list_images(selection, demo_folder, data_dir, quiet)
    for path in output_paths:
        check_not_an_input(path, inputs.paths(*other_inputs))
    return inputs


def _list_images(
    selection: ImageSelection, demo_folder: Path, data_dir: Path | None, quiet: bool
) -> "Inputs":
    """Return the user's own images, the demo's samples, or FEI's images, without decoding them."""
    from facerep.io.sources.inputs import Inputs, gather_inputs
    from facerep.io.sources.source import Source

    if selection.paths:
        return gather_inputs(selection.paths)
    if selection.demo:
        return gather_inputs([demo_folder])
    from facerep.io.sources.fei import fetch_images

    # With --all, the count is None, which means every image.
    files = fetch_images(selection.fei_count, data_dir, print_terms=True, show_progress=not quiet)
    return Inputs([Source(path.name, path) for path in files])


def _label_for_paths(paths: list[str]) -> str:
    """Return the name of the one folder or file in ``paths``, made safe for a file name.

    Several paths, or a pattern, give a general label instead.
    """
    path = Path(paths[0]).absolute()
    if len(paths) > 1 or not path.exists():  # A pattern such as *.jpg names no file.
        return _FALLBACK_LABEL
    # Resolving gives a folder such as ".." its real name.
    name = path.resolve().name if path.is_dir() else path.stem
    safe_name = re.sub(r"[^\w.-]+", "_", name)
    return safe_name[:_MAX_LABEL_LENGTH] or _FALLBACK_LABEL
