"""``facerep portrait``."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from facerep.cli import job, terminal
from facerep.errors import ArgumentError
from facerep.support.text import format_count, format_names, printable

if TYPE_CHECKING:
    from facerep.jobs.compare.groups import GroupPortraits
    from facerep.jobs.portrait.result import Portrait
    from facerep.report.gallery import SavedGroups


def portrait(
    paths: job.Paths = None,
    count: job.Set = None,
    everyone: job.All = False,
    demo: job.Demo = False,
    output: job.Output = None,
    json: terminal.Json = False,
    report: job.Report = None,
    weights: Annotated[
        str | None, Option(metavar="FILE", help="A table of image name and weight. Default: equal.")
    ] = None,
    texture: Annotated[
        float,
        Option(metavar="AMOUNT", help="0 is the smooth blend; 1 has a typical photo's detail."),
    ] = 1.0,
    background: Annotated[
        str,
        Option(metavar="keep|COLOUR|transparent", help="Cut people out, onto white or '#d7d7d7'."),
    ] = "keep",
    head: Annotated[
        Literal["auto", "soft", "sharp"],
        Option(help="soft is all from everyone; sharp adds an outline, strands and clothes."),
    ] = "auto",
    mask: job.Mask = None,
    group_by: Annotated[
        list[str] | None,
        Option(metavar="folder|COLUMN", help="A portrait for each subfolder or value; may repeat."),
    ] = None,
    table: Annotated[
        Path | None, Option(metavar="FILE", help="A row for each photo, for --group-by COLUMN.")
    ] = None,
    name_column: job.NameColumn = None,
    faces: job.Faces = "largest",
    person: job.Person = None,
    landmarks: job.Landmarks = None,
    save_landmarks: job.SaveLandmarks = None,
    landmark_format: job.LandmarkFormat = "pts",
    save_aligned: job.SaveAligned = None,
    size: job.Size = None,
    gray: job.Gray = False,
    bit_depth: job.BitDepth = 8,
    skip_bad: job.SkipBad = False,
    memory: job.Memory = "1GB",
    jobs: job.Jobs = None,
    scheduler: job.Scheduler = None,
    data_dir: terminal.DataDir = None,
    quiet: terminal.Quiet = False,
) -> None:
    """Make a portrait of a set of photos that looks like a photograph and counts everyone.

    \b
    Examples:
      facerep portrait --demo                    no download
      facerep portrait photos/ --background white --report report.html
      facerep portrait class.jpg --faces all
      facerep portrait photos/ --table people.csv --group-by gender -o faces.png
    """
    from facerep.io.images.encode import check_format
    from facerep.io.sources.demo import SAMPLES
    from facerep.jobs.portrait.options import PortraitOptions
    from facerep.jobs.portrait.result import portrait_record
    from facerep.support.opencv import require_opencv

    selection = job.Selection(paths, count, everyone, demo)
    with terminal.usage():
        output = selection.output(output, "portrait", bit_depth, report)
        options = PortraitOptions.of(
            weights,
            texture=texture,
            background=background,
            head=head,
            mask=mask,
            name_column=name_column,
            landmark_format=landmark_format,
            landmarks=landmarks,
            faces=faces,
            person=person,
            save_landmarks=save_landmarks,
            save_aligned=save_aligned,
            size=size,
            gray=gray,
            skip_bad=skip_bad,
            memory=memory,
            jobs=jobs,
            scheduler=scheduler,
            data_dir=data_dir,
            progress=not quiet and sys.stderr.isatty(),
        )
        options = replace(options, announce=not quiet)
        check_format(output, bit_depth, alpha=options.background == "transparent")
        if any(by != "folder" for by in group_by or ()) != (table is not None):
            raise ArgumentError("--table FILE and --group-by COLUMN go together.")
        if name_column is not None and not (table or weights):
            raise ArgumentError("--name-column is for a table: add --table FILE or --weights FILE.")
    require_opencv("a portrait")
    if demo:
        selection = selection._replace(paths=[str(SAMPLES)])
    inputs = selection.inputs(
        [output, report],
        [options.weights_file, table, *options.face_options.files],
        data_dir,
        quiet,
    )

    command, fei = ["facerep", *sys.argv[1:]], not (paths or demo)
    if group_by:
        from facerep.io.tables.photos.groups import Grouping
        from facerep.jobs.compare.groups import make_group_portraits
        from facerep.report.gallery import check_gallery, depth_for, gallery_record, save_gallery

        read = inputs.paths(options.weights_file, table, *options.face_options.files)
        gallery = make_group_portraits(
            inputs,
            Grouping(group_by, table),
            options,
            compare=True,
            name=output.stem,
            explain=report is not None,
            depth=depth_for(output, bit_depth),
            check=lambda labels, size: check_gallery(labels, output, bit_depth, size, read),
        )
        saved = save_gallery(gallery, output, bit_depth, [table])
        made, skipped, warnings = gallery.renderings, gallery.skipped, saved.warnings
        result, lines = gallery_record(gallery, saved, bit_depth), _group_summary(gallery, saved)
    else:
        from facerep.jobs.portrait.pipeline import make_portrait

        rendering = make_portrait(inputs, options, name=output.stem, explain=report is not None)
        one = rendering.portrait
        one.save(output, bit_depth=bit_depth)
        made, skipped, warnings = {None: rendering}, one.skipped, one.warnings
        result, lines = portrait_record(rendering, output, bit_depth), _summary(one, output)
        if weights and rendering.name_column:
            lines.append(_naming(weights, rendering.name_column))
    if report:
        from facerep.report.portrait import write_report

        write_report(
            report,
            made,
            gallery.comparison if group_by else None,
            skipped,
            warnings,
            command,
            fei=fei,
        )
        lines.append(f"Report: {printable(report)}")
    lines += dict.fromkeys(remark for each in made.values() for remark in each.remarks)

    terminal.warn(f"left out {printable(name)}: {reason}." for name, reason in skipped)
    terminal.warn(warnings)
    if json:
        terminal.print_json(result)
    elif not quiet:
        terminal.say("\n".join(lines))


def _summary(portrait: "Portrait", output: Path) -> list[str]:
    height, width = portrait.image.shape[:2]
    shares, names = 100 * portrait.influence, portrait.names
    left_out = f", {len(portrait.skipped):,} left out" if portrait.skipped else ""
    lines = [
        f"Wrote {printable(output)} ({width}x{height}) from {format_count(len(names), 'face')}{left_out}."
    ]
    if len(names) > 1:
        lines.append(
            f"Shares of the face: {shares.min():.3g}% to {shares.max():.3g}%; "
            f"an equal one is {100 / len(names):.3g}%."
        )
    if low := [name for name, flagged in zip(names, portrait.outliers, strict=True) if flagged]:
        lines.append(f"With under half their share: {format_names(low, 5)}. --report shows where.")
    return [*lines, f"Head: {_head(portrait)}."]


def _head(portrait: "Portrait") -> str:
    leads = " and ".join(f"{part} from {printable(name)}" for part, name in portrait.leads.items())
    return f"{portrait.head}, with the fine structure of {leads}" if leads else portrait.head


def _naming(table: str | Path, column: str) -> str:
    return f"The column '{printable(column)}' of {printable(table)} names the photos."


def _group_summary(gallery: "GroupPortraits", saved: "SavedGroups") -> list[str]:
    from facerep.jobs.compare.verdict import verdict

    lines = [
        f"Wrote {printable(saved.output)}, a sheet of {format_count(len(gallery.portraits), 'group')}:"
    ]
    lines += [
        f"  {printable(label)}: {format_count(len(each.names), 'face')}, {each.head} head, "
        + printable(saved.paths[label])
        for label, each in gallery.portraits.items()
    ]
    lines += [_naming(table, column) for table, column in gallery.name_columns.items()]
    if (comparison := gallery.comparison) and len(comparison.differences) == 1:
        lines.append("Permutation test of the two means:")
        for kind in ("shape", "colour"):
            figure, sizes, sentence = verdict(comparison, comparison.differences[0], kind)
            lines += [f"  {kind}: {figure}. {sentence}", f"    {sizes}"]
    elif comparison:
        lines.append("--report and --json give a permutation test for each pair.")
    return lines
