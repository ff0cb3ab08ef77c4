"""The options that several commands share, each as a type that carries its flag and its help."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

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


Method = Annotated[
    Literal["weiszfeld", "modified-weiszfeld", "newton"],
    Option(help="The paper's algorithm 1, 2 or 3."),
]
Norm = Annotated[float, Option(metavar="S", help="From 1 to 2; below 2 is algorithm 4.")]
Tol = Annotated[float, Option(help="The tolerance of the stopping rule.")]
MaxIter = Annotated[int, Option(metavar="N", help="The most iterations.")]
Stop = Annotated[Literal["step", "gradient", "gap"], Option(help="What --tol tests.")]
Json = Annotated[bool, Option("--json", help="Print a JSON record, not a summary.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="No progress bars, no summary.")]
DataDir = Annotated[
    Path | None,
    Option(metavar="DIR", help="The cache. Default: FACEREP_DATA_DIR, or the user's cache."),
]
