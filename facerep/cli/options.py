"""What the commands that make a face share: their options, and finding inputs and outputs."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

from typer import Argument, Option

from facerep.errors import ArgumentError
from facerep.support.files import check_not_an_input, check_writable
from facerep.support.text import printable

if TYPE_CHECKING:
    from facerep.io.sources.inputs import Inputs

Paths = Annotated[
    list[str] | None, Argument(metavar="[PATH]...", help="Image files, folders, zips or patterns.")
]
Set = Annotated[
    int | None, Option("--set", min=1, max=400, metavar="N", help="The first N FEI images.")
]
All = Annotated[bool, Option("--all", help="All 400 FEI images.")]
Demo = Annotated[bool, Option("--demo", help="Sample faces that need no download.")]
Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help=".png, .jpg, .tif or .npy. Default: in outputs/"),
]
Report = Annotated[
    Path | None, Option(metavar="FILE.html", help="Also write a page that explains the result.")
]
Landmarks = Annotated[
    Path | None, Option(metavar="DIR", help="Landmark files, in place of detection.")
]
Faces = Annotated[Literal["largest", "all"], Option(help="Which faces to take from each photo.")]
Person = Annotated[
    list[Path] | None,
    Option(metavar="PHOTO", help="Take only the face of the person in this photo; may repeat."),
]
LandmarkFormat = Annotated[
    Literal["pts", "tem", "tps"], Option(help="What --save-landmarks writes.")
]
Mask = Annotated[
    Literal["oval", "face"] | None,
    Option(help="Show only an oval, or the face from forehead to chin."),
]
NameColumn = Annotated[
    str | None, Option(metavar="COLUMN", help="The table's column that names the photos.")
]
SaveLandmarks = Annotated[
    Path | None, Option(metavar="DIR", help="Write the landmarks of each face, and of the result.")
]
SaveAligned = Annotated[
    Path | None, Option(metavar="DIR", help="Write each face as it lies in the frame.")
]
Size = Annotated[str | None, Option(metavar="WxH", help="The working size; proportions are kept.")]
Gray = Annotated[bool, Option("--gray", help="Work in grey.")]
BitDepth = Annotated[int, Option(metavar="8|16", help="Of a .png or .tif output.")]
SkipBad = Annotated[bool, Option("--skip-bad", help="Leave out images that cannot be used.")]
Memory = Annotated[str, Option(metavar="SIZE", help="The budget for pixel data.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Threads. Default: all cores.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS|local", help="Run on a Dask cluster.")]


class Selection(NamedTuple):
    """The four ways to name the images."""

    paths: list[str] | None
    first: int | None
    everyone: bool
    demo: bool

    def output(self, given: Path | None, prefix: str, bit_depth: int, report: Path | None) -> Path:
        """Check the usage, and name the picture after the set unless it has a name."""
        from facerep.io.images.encode import check_format

        if [bool(self.paths), self.first is not None, self.everyone, self.demo].count(True) != 1:
            raise ArgumentError("give exactly one of --set N, --all, --demo, or paths of images.")
        label = _label(self.paths) if self.paths else "demo" if self.demo else self.first or "all"
        check_format(output := given or Path("outputs", f"{prefix}_{label}.png"), bit_depth)
        if report and report.suffix.lower() not in (".html", ".htm"):
            raise ArgumentError(f"the report {printable(report)} must end in .html")
        return output

    def inputs(
        self, targets: list[Path | None], tables: list[Path | None], cache: Path | None, quiet: bool
    ) -> "Inputs":
        """Find the images. ``targets`` must be writable, and none of them or of ``tables``."""
        from facerep.io.sources.inputs import Inputs, gather_inputs
        from facerep.io.sources.source import Source

        for target in filter(None, targets):
            check_writable(target)
        if self.paths:
            inputs = gather_inputs(self.paths)
        elif self.demo:
            from facerep.io.sources.demo import demo_faces

            inputs = demo_faces()
        else:
            from facerep.io.sources.fei import fetch_images

            files = fetch_images(self.first, cache, terms=True, bar=not quiet)
            inputs = Inputs([Source(path.name, path) for path in files])
        for target in filter(None, targets):
            check_not_an_input(target, inputs.paths(*tables))
        return inputs


def _label(paths: list[str]) -> str:
    """A name for the set: that of the one folder or file, if there is just one."""
    path = Path(paths[0]).absolute()
    name = path.resolve().name if path.is_dir() else path.stem if path.exists() else ""
    return (re.sub(r"[^\w.-]+", "_", name)[:60] if len(paths) == 1 else "") or "images"
