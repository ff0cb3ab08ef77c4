"""``facerep transform``."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from facerep.cli import job, terminal
from facerep.support.text import format_count, printable

if TYPE_CHECKING:
    from facerep.jobs.transform.stimuli import WrittenStimuli


def transform(
    photos: Annotated[
        list[str], Argument(metavar="PHOTO...", help="Image files, folders, zips or patterns.")
    ],
    to: Annotated[
        str,
        Option(metavar="FACE|mirror", help="A photo, a portrait, or a folder for its portrait."),
    ],
    from_: Annotated[
        str | None, Option("--from", metavar="FACE", help="Default: each photo itself.")
    ] = None,
    amount: Annotated[
        str,
        Option(metavar="AMOUNTS", help="-3 to 3: 0.5 or 50%; a list, -0.5,0.5; or steps, 0:1:11."),
    ] = "0.5",
    shape: Annotated[float, Option(metavar="F", help="The part of the amount for shape.")] = 1,
    colour: Annotated[
        float, Option("--colour", "--color", metavar="F", help="The part of the amount for colour.")
    ] = 1,
    region: Annotated[
        Literal["face", "all"],
        Option(help="Where colour changes; all is for a morph of two photos."),
    ] = "face",
    mask: job.Mask = None,
    output: Annotated[
        Path,
        Option(
            "--output", "-o", metavar="PATH", help="A folder, an image file, a .gif or a .webp."
        ),
    ] = Path("outputs/transform"),
    json: terminal.Json = False,
    faces: job.Faces = "largest",
    person: job.Person = None,
    landmarks: job.Landmarks = None,
    save_landmarks: job.SaveLandmarks = None,
    landmark_format: job.LandmarkFormat = "pts",
    skip_bad: job.SkipBad = False,
    jobs: job.Jobs = None,
    quiet: terminal.Quiet = False,
) -> None:
    """Move photos towards a face, or along the difference of two.

    \b
    Examples:
      facerep transform me.jpg --to portrait.png             half way to the average
      facerep transform me.jpg --to portrait.png --amount -0.5     a caricature
      facerep transform me.jpg --to mirror                   symmetric
      facerep transform a.jpg --to b.jpg --region all --amount 0:1:11 -o morph.gif
      facerep transform photos/ --from young/ --to old/ --amount -0.5,0.5 --mask oval
    """
    from facerep.jobs.transform.options import TransformOptions, check_ends
    from facerep.support.opencv import require_opencv

    with terminal.usage():
        check_ends(to, from_)
        options = TransformOptions.of(
            amount=amount,
            shape=shape,
            colour=colour,
            region=region,
            mask=mask,
            landmarks=landmarks,
            faces=faces,
            person=person,
            save_landmarks=save_landmarks,
            landmark_format=landmark_format,
            skip_bad=skip_bad,
            jobs=jobs,
            progress=not quiet and sys.stderr.isatty(),
        )
        require_opencv("a transform")
        from facerep.jobs.transform.stimuli import Output, transform_record, write_stimuli

        written = write_stimuli(photos, to, from_, Output.of(output, len(options.amounts)), options)

    terminal.warn(f"left out {printable(name)}: {reason}." for name, reason in written.log.skipped)
    terminal.warn(written.log.warnings)
    if json:
        terminal.print_json(transform_record(written, to, from_))
    elif not quiet:
        terminal.say(_summary(written))


def _summary(written: "WrittenStimuli") -> str:
    path, rows = printable(written.output.path), written.rows
    if written.output.kind == "picture":
        return f"Wrote {path}, at amount {rows[0].amount:g}."
    if written.output.kind == "animation":
        return f"Wrote {path}: {len(rows)} steps from {rows[0].amount:g} to {rows[-1].amount:g}."
    photos = format_count(len({row.photo for row in rows}), "photo")
    return f"Wrote {format_count(len(rows), 'picture')} of {photos}, and stimuli.csv, in {path}."
