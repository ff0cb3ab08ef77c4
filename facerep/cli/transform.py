"""``facerep transform``: parse the options, write the transformed photos, and print a summary."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from facerep.cli import options as shared
from facerep.cli import terminal
from facerep.support.text import format_count, printable

if TYPE_CHECKING:
    from facerep.jobs.transform.stimuli import WrittenStimuli


def transform(
    photos: Annotated[
        list[str],
        Argument(
            metavar="PHOTO...",
            help="The photos to change: image files, folders, zip archives or patterns such as "
            "'*.jpg'.",
        ),
    ],
    to: Annotated[
        str,
        Option(
            metavar="FACE|mirror",
            help="The face to move towards: a photo, a saved portrait, or a folder of photos, "
            "whose portrait is then used. 'mirror' is each photo's own mirror image, so an "
            "amount of 0.5 makes the face symmetric.",
        ),
    ],
    from_: Annotated[
        str | None,
        Option(
            "--from",
            metavar="FACE",
            help="The face that the change starts from, given like --to. The difference between "
            "the two faces is added to each photo. By default it is the photo itself, which "
            "then turns into the --to face.",
        ),
    ] = None,
    amount: Annotated[
        str,
        Option(
            metavar="AMOUNTS",
            help="How much of the change to apply, from -3 to 3: 0 is none, 1 is all of it, and "
            "a negative amount goes the opposite way. Give one amount (0.5 or 50%), a list "
            "(-0.5,0.5), or FIRST:LAST:COUNT for even steps (0:1:11). Each amount makes one "
            "picture of each photo.",
        ),
    ] = "0.5",
    shape: Annotated[
        float,
        Option(
            metavar="FACTOR", help="Multiplies --amount for the change of shape; 0 keeps the shape."
        ),
    ] = 1,
    colour: Annotated[
        float,
        Option(
            "--colour",
            "--color",
            metavar="FACTOR",
            help="Multiplies --amount for the change of colour; 0 keeps the colour.",
        ),
    ] = 1,
    region: Annotated[
        Literal["face", "all"],
        Option(
            help="Where the colour changes. 'face' keeps the photo's hair and background. 'all' "
            "cross-fades those too, as in a morph between two photos."
        ),
    ] = "face",
    mask: shared.Mask = None,
    output: Annotated[
        Path,
        Option(
            "--output",
            "-o",
            metavar="PATH",
            help="Where to write: a folder, which also gets a list of the results in "
            "stimuli.csv; a .png, .jpg or .tif file, for a single result; or a .gif or "
            ".webp file, for an animation of one photo. With a single amount, an animation "
            "runs from 0 to that amount.",
        ),
    ] = Path("outputs/transform"),
    json: shared.Json = False,
    faces: shared.Faces = "largest",
    person: shared.Person = None,
    landmarks: shared.Landmarks = None,
    save_landmarks: shared.SaveLandmarks = None,
    landmark_format: shared.LandmarkFormat = "pts",
    skip_bad: shared.SkipBad = False,
    jobs: shared.Jobs = None,
    quiet: shared.Quiet = False,
) -> None:
    """Change the face in a photo towards another face.

    Use it for morphs, caricatures and experimental stimuli. With --from, the difference between two
    faces, such as a young and an old average, is added to each photo.

    \b
    Examples:
      facerep transform me.jpg --to portrait.png                  half way to the average
      facerep transform me.jpg --to portrait.png --amount -0.5    a caricature
      facerep transform me.jpg --to mirror                        a symmetric face
      facerep transform a.jpg --to b.jpg --region all --amount 0:1:11 -o morph.gif
      facerep transform photos/ --from young/ --to old/ --amount -0.5,0.5 --mask oval
    """
    from facerep.jobs.transform.options import TransformOptions, check_mirror_arguments
    from facerep.support.opencv import require_opencv

    with terminal.checking_usage():
        check_mirror_arguments(to, from_)
        options = TransformOptions.from_keywords(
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
            progress=terminal.shows_progress(quiet),
        )
        require_opencv("a transform")
        # "Stimuli" are the transformed pictures. Their module is imported only now, so that a
        # wrong option or a missing OpenCV is reported first.
        from facerep.jobs.transform.stimuli import (
            StimulusDestination,
            transform_record,
            write_stimuli,
        )

        destination = StimulusDestination.from_path(output, len(options.amounts))
        written = write_stimuli(photos, to, from_, destination, options)

    terminal.print_skipped(written.log.skipped)
    terminal.print_warnings(written.log.warnings)
    if json:
        terminal.print_json(transform_record(written, to, from_))
    elif not quiet:
        terminal.print_result(_summary(written))


def _summary(written: "WrittenStimuli") -> str:
    """Say what was written: one picture, an animation, or a folder of pictures with its table."""
    path = printable(written.output.path)
    results = written.rows  # one for each photo at each amount
    if written.output.kind == "picture":
        return f"Wrote {path}, at amount {results[0].amount:g}."
    if written.output.kind == "animation":
        first = results[0].amount
        last = results[-1].amount
        return f"Wrote {path}: {len(results)} steps from {first:g} to {last:g}."
    photo_names = {result.photo for result in results}
    photos = format_count(len(photo_names), "photo")
    pictures = format_count(len(results), "picture")
    return f"Wrote {pictures} of {photos}, and stimuli.csv, in {path}."
