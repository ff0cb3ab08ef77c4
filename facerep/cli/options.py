"""The options that several commands share, each as a type that carries its flag and its help."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

# Which images to use.

Paths = Annotated[
    list[str] | None,
    Argument(
        metavar="[PATH]...",
        help="Image files, folders (with their subfolders), zip archives or patterns such as "
        "'*.jpg'. Give either paths, --set, --all or --demo.",
    ),
]
Set = Annotated[
    int | None,
    Option(
        "--set",
        min=1,
        max=400,
        metavar="N",
        help="Use the first N images of the FEI face database, which is downloaded on first use.",
    ),
]
All = Annotated[bool, Option("--all", help="Use all 400 images of the FEI face database.")]
Demo = Annotated[
    bool, Option("--demo", help="Use the 16 sample faces that come with facerep; no download.")
]
SkipBad = Annotated[
    bool,
    Option(
        "--skip-bad",
        help="Skip images that cannot be used, with a warning, instead of stopping with an error.",
    ),
]
NameColumn = Annotated[
    str | None,
    Option(
        metavar="COLUMN",
        help="The column of a table that holds the images' file names or IDs. By default it is "
        "found automatically.",
    ),
]

# Faces and their landmarks.

Faces = Annotated[
    Literal["largest", "all"],
    Option(help="Use only the largest face in each photo, or all of its faces."),
]
Person = Annotated[
    list[Path] | None,
    Option(
        metavar="PHOTO",
        help="From each photo, use only the face of the person shown in PHOTO. Repeat the option "
        "to give more examples of the same person.",
    ),
]
Landmarks = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="Read the landmarks (points on the eyes, nose, mouth and jaw) from files in DIR "
        "instead of detecting them. Each file is named after its photo, and is a .pts, .tem, "
        ".tps, .csv or .txt file. One .tps file may also hold a whole set. A .csv file has columns "
        "x and y or OpenFace's columns, and a .txt file has lines of 'x y'. Any template of two or "
        "more points works, if all files have the same points in the same order.",
    ),
]
SaveLandmarks = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="Save the landmarks of each face, and of the result, as files in DIR. Existing files "
        "are kept.",
    ),
]
LandmarkFormat = Annotated[
    Literal["pts", "tem", "tps"],
    Option(
        help="The file format for --save-landmarks: pts (iBUG, dlib), tem (WebMorph) or tps "
        "(tpsDig, geomorph)."
    ),
]
SaveAligned = Annotated[
    Path | None,
    Option(metavar="DIR", help="Save each input face, after alignment, as a PNG file in DIR."),
]

# What to write and print.

Output = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Where to write the result: a .png, .jpg or .tif picture, or a .npy array of exact "
        "values. By default it goes to outputs/, named after the input.",
    ),
]
Report = Annotated[
    Path | None,
    Option(
        metavar="FILE.html",
        help="Also write a web page that explains the result and shows each input's share of it.",
    ),
]
Mask = Annotated[
    Literal["oval", "face"] | None,
    Option(
        help="Show only an oval around the face, or only the face's own outline from forehead to "
        "chin. The rest becomes white, unless a portrait is given another --background."
    ),
]
Gray = Annotated[bool, Option("--gray", help="Convert the images, and so the result, to grey.")]
BitDepth = Annotated[int, Option(metavar="8|16", help="Bits per channel of a .png or .tif output.")]
Json = Annotated[
    bool, Option("--json", help="Print the full results as JSON instead of a short summary.")
]
Quiet = Annotated[
    bool,
    Option("--quiet", "-q", help="Hide progress bars and the summary. Warnings are still shown."),
]

# The solver.

Method = Annotated[
    Literal["weiszfeld", "modified-weiszfeld", "newton"],
    Option(help="The solver: algorithm 1, 2 or 3 of the paper. All three find the same optimum."),
]
Norm = Annotated[
    float,
    Option(
        metavar="S",
        help="The norm that measures distance, from 1 (Manhattan) to 2 (Euclidean). Below 2, the "
        "paper's algorithm 4 is used, and --method newton is not allowed.",
    ),
]
Stop = Annotated[
    Literal["step", "gradient", "gap"],
    Option(
        help="What must fall below --tol for the solver to stop: the length of its last step, "
        "the norm of the gradient, or the gap (a proven bound on how far the sum of distances "
        "is above its minimum, relative to that minimum). The first two count only once the gap "
        "is small too."
    ),
]
Tol = Annotated[float, Option(help="The solver's tolerance; see --stop.")]
MaxIter = Annotated[
    int,
    Option(
        metavar="N",
        help="The maximum number of iterations. If the solver has not converged by then, its best "
        "result is still given, and the exit status is 3.",
    ),
]

# Memory, processors and the cache.

Memory = Annotated[
    str,
    Option(
        metavar="SIZE",
        help="How much memory to use for image data, such as 512MB or 4GB. A lower value makes "
        "large jobs slower, but does not lower the quality of the result.",
    ),
]
Jobs = Annotated[
    int | None,
    Option(metavar="N", help="The maximum number of threads. By default, one for each core."),
]
Scheduler = Annotated[
    str | None,
    Option(
        metavar="ADDRESS|local",
        help="Spread the work over the Dask cluster at ADDRESS, or over --jobs worker processes on "
        "this computer with 'local'. Needs facerep's optional 'dask' dependencies.",
    ),
]
DataDir = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="The folder in which downloads are cached. By default, the environment variable "
        "FACEREP_DATA_DIR, or else your user cache folder.",
    ),
]
