"""``facerep portrait``: parse the options, make the portraits, and print a summary.

A `Rendering` holds a portrait, and details of how it was made for the summary, the JSON *record*
and the report. Its *remarks* are extra sentences for the summary. A photo's *influence* is its
share of the portrait. A *lead* is the one photo that gives a sharp head its strands of hair, or its
clothes. With groups, the *sheet* is one picture that shows all their portraits.
"""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

from typer import Option

from facerep.cli import options as shared
from facerep.cli import terminal
from facerep.cli.selection import ImageSelection, check_output_formats, find_inputs
from facerep.errors import ArgumentError
from facerep.support.log import Skipped
from facerep.support.text import format_count, format_names, printable

if TYPE_CHECKING:
    from facerep.io.sources.inputs import Inputs
    from facerep.io.tables.photos.groups import Grouping
    from facerep.jobs.compare.difference import GroupComparison
    from facerep.jobs.compare.groups import GroupPortraits
    from facerep.jobs.portrait.options import PortraitOptions
    from facerep.jobs.portrait.result import Portrait, Rendering
    from facerep.report.gallery import SavedGroups

_OUTLIERS_NAMED = 5


class FinishedPortraits(NamedTuple):
    """What is left to report and print once the pictures are written."""

    renderings: Mapping[Hashable, "Rendering"]
    """By group label. A portrait that is not of a group has the label None."""
    comparison: "GroupComparison | None"
    skipped: list[Skipped]
    warnings: list[str]
    record: dict[str, Any]
    summary: list[str]


def portrait(
    paths: shared.Paths = None,
    fei_count: shared.Set = None,
    all_fei: shared.All = False,
    demo: shared.Demo = False,
    output: shared.Output = None,
    json: shared.Json = False,
    report: shared.Report = None,
    weights: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="A .csv or .xlsx table with a name and a weight for each photo. By default all "
            "photos have the same weight.",
        ),
    ] = None,
    texture: Annotated[
        float,
        Option(
            metavar="AMOUNT",
            help="How much fine detail of skin and hair to restore, from 0 to 3. 0 leaves the "
            "average smooth, and 1 gives it as much detail as a typical input photo.",
        ),
    ] = 1.0,
    background: Annotated[
        str,
        Option(
            metavar="keep|COLOUR|transparent",
            help="'keep' blends the photos' own backgrounds. A colour, such as white or "
            "'#d7d7d7', or 'transparent' replaces the background. Without --mask, that "
            "downloads a small model on first use.",
        ),
    ] = "keep",
    head: Annotated[
        Literal["auto", "soft", "sharp"],
        Option(
            help="How to draw what is around the face. 'soft' blends every photo, and blurs the "
            "hair and background. 'sharp' gives the head a clear outline, and takes the "
            "strands of hair and the clothes from one typical photo each; unless the "
            "backgrounds are plain, it downloads a small model on first use. 'auto' is "
            "sharp if the backgrounds are plain or the model has been downloaded, and soft "
            "otherwise or with --mask."
        ),
    ] = "auto",
    mask: shared.Mask = None,
    group_by: Annotated[
        list[str] | None,
        Option(
            metavar="folder|COLUMN",
            help="Make a portrait for each subfolder ('folder'), or for each value in a COLUMN "
            "of --table, and compare the groups' mean shape and mean colour by permutation "
            "tests. A column of more than nine different numbers is split into quartiles. Repeat "
            "the option to group by combinations. The output is then a sheet of all the "
            "portraits, and each is also saved beside it.",
        ),
    ] = None,
    table: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A .csv or .xlsx table with a row for each photo, for --group-by COLUMN.",
        ),
    ] = None,
    name_column: shared.NameColumn = None,
    faces: shared.Faces = "largest",
    person: shared.Person = None,
    landmarks: shared.Landmarks = None,
    save_landmarks: shared.SaveLandmarks = None,
    landmark_format: shared.LandmarkFormat = "pts",
    save_aligned: shared.SaveAligned = None,
    size: Annotated[
        str | None,
        Option(metavar="WxH", help="The size of the portrait in pixels. By default, 500x600."),
    ] = None,
    gray: shared.Gray = False,
    bit_depth: shared.BitDepth = 8,
    skip_bad: shared.SkipBad = False,
    memory: shared.Memory = "1GB",
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    data_dir: shared.DataDir = None,
    quiet: shared.Quiet = False,
) -> None:
    """Make an average face that looks like a photograph.

    The face in each photo is detected, aligned and blended. Everyone counts about equally, but a
    strongly turned head counts less, as does any part of a photo that is very unlike the others.
    A photo with no face is always skipped, with a warning.

    \b
    Examples:
      facerep portrait --demo                    try it without a download
      facerep portrait photos/ --background white --report report.html
      facerep portrait class.jpg --faces all
      facerep portrait photos/ --table people.csv --group-by gender -o faces.png
    """
    from facerep.io.images.encode import check_format
    from facerep.io.sources.demo import SAMPLES
    from facerep.jobs.portrait.options import PortraitOptions
    from facerep.support.opencv import require_opencv

    with terminal.checking_usage():
        selection = ImageSelection(paths, fei_count, all_fei, demo)
        output = output or selection.default_output("portrait")
        check_output_formats(output, bit_depth, report)
        options = PortraitOptions.from_keywords(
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
            progress=terminal.shows_progress(quiet),
        )
        # A download is announced even where progress bars are hidden, as in a log file.
        options = replace(options, announce=not quiet)
        check_format(output, bit_depth, alpha=options.background == "transparent")
        _check_table_options(group_by or [], table, weights, name_column)
    require_opencv("a portrait")
    inputs = find_inputs(
        selection,
        demo_folder=SAMPLES,
        outputs=[output, report],
        other_inputs=[options.weights_file, table, *options.face_options.input_paths],
        data_dir=data_dir,
        quiet=quiet,
    )

    explain = report is not None
    if group_by:
        from facerep.io.tables.photos.groups import Grouping

        grouping = Grouping(group_by, table)
        finished = _write_group_portraits(inputs, grouping, options, output, bit_depth, explain)
    else:
        finished = _write_portrait(inputs, options, output, bit_depth, explain)
    if report:
        _write_report(report, finished, uses_fei=selection.uses_fei)

    terminal.print_skipped(finished.skipped)
    terminal.print_warnings(finished.warnings)
    if json:
        terminal.print_json(finished.record)
    elif not quiet:
        terminal.print_result(_full_summary(finished, report))


def _check_table_options(
    group_by: list[str], table: Path | None, weights: str | None, name_column: str | None
) -> None:
    """Raise if an option needs a table that was not given, or if the table would go unused."""
    groups_by_column = any(key != "folder" for key in group_by)
    is_table_missing = groups_by_column and table is None
    is_table_unused = table is not None and not groups_by_column
    if is_table_missing or is_table_unused:
        raise ArgumentError("--table FILE and --group-by COLUMN must be used together.")
    if name_column is not None and not (table or weights):
        raise ArgumentError("--name-column needs a table: add --table FILE or --weights FILE.")


def _write_portrait(
    inputs: "Inputs", options: "PortraitOptions", output: Path, bit_depth: int, explain: bool
) -> FinishedPortraits:
    """Make and save one portrait. With ``explain``, also gather what a report needs."""
    from facerep.jobs.portrait.pipeline import make_portrait
    from facerep.jobs.portrait.result import portrait_record

    rendering = make_portrait(inputs, options, name=output.stem, explain=explain)
    portrait = rendering.portrait
    portrait.save(output, bit_depth=bit_depth)
    summary = _portrait_summary(portrait, output)
    if options.weights_file and rendering.name_column:
        summary.append(_describe_name_column(options.weights_file, rendering.name_column))
    return FinishedPortraits(
        renderings={None: rendering},  # The key is the group's label, and there are no groups.
        comparison=None,
        skipped=portrait.skipped,
        warnings=portrait.warnings,
        record=portrait_record(rendering, output, bit_depth),
        summary=summary,
    )


def _write_group_portraits(
    inputs: "Inputs",
    grouping: "Grouping",
    options: "PortraitOptions",
    output: Path,
    bit_depth: int,
    explain: bool,
) -> FinishedPortraits:
    """Make, compare and save a portrait for each group, and a sheet of them all as ``output``.

    With ``explain``, also gather what a report needs.
    """
    from facerep.jobs.compare.groups import make_group_portraits
    from facerep.report import gallery

    # No output may overwrite these: the photos, and the files that the options name.
    input_paths = inputs.paths(
        options.weights_file, grouping.table, *options.face_options.input_paths
    )

    def check_outputs(labels: Collection[Hashable], size: tuple[int, int]) -> None:
        """Raise if a file is in the way, or if the sheet would not fit in memory.

        This is called before the work starts, with the groups' labels and one portrait's size.
        """
        gallery.check_group_outputs(labels, output, bit_depth, size, input_paths)

    pixel_type = gallery.dtype_for_output(output, bit_depth)  # the smallest, to save memory
    groups = make_group_portraits(
        inputs,
        grouping,
        options,
        compare=True,
        name=output.stem,
        explain=explain,
        depth=pixel_type,
        check=check_outputs,
    )
    saved = gallery.save_groups(groups, output, bit_depth, tables=[grouping.table])
    return FinishedPortraits(
        renderings=groups.renderings,
        comparison=groups.comparison,
        skipped=groups.skipped,
        warnings=saved.warnings,
        record=gallery.groups_record(groups, saved, bit_depth),
        summary=_groups_summary(groups, saved),
    )


def _write_report(path: Path, finished: FinishedPortraits, *, uses_fei: bool) -> None:
    from facerep.report.portrait import write_portrait_report

    write_portrait_report(
        path,
        finished.renderings,
        finished.comparison,
        finished.skipped,
        finished.warnings,
        terminal.command_line(),
        uses_fei=uses_fei,
    )


def _full_summary(finished: FinishedPortraits, report: Path | None) -> str:
    """Return the summary, followed by the report's path and the remarks with any advice on them.

    A remark that several groups' portraits share is given only once.
    """
    lines = list(finished.summary)
    if report:
        lines.append(f"Report: {printable(report)}")
    for rendering in finished.renderings.values():
        remarks = [remark.with_advice() for remark in rendering.remarks]
        new_remarks = [remark for remark in remarks if remark not in lines]
        lines += new_remarks
    return "\n".join(lines)


def _portrait_summary(portrait: "Portrait", output: Path) -> list[str]:
    """Return lines that say what was written, and how much the faces contribute to it."""
    height, width = portrait.image.shape[:2]
    face_count = len(portrait.names)
    faces = format_count(face_count, "face")
    left_out = f", {len(portrait.skipped):,} left out" if portrait.skipped else ""
    lines = [f"Wrote {printable(output)} ({width}x{height}) from {faces}{left_out}."]
    if face_count > 1:
        percentages = 100 * portrait.influence
        lines.append(
            f"Each face contributes {percentages.min():.3g}% to {percentages.max():.3g}%; "
            f"an equal share would be {100 / face_count:.3g}%."
        )
    outliers = list(compress(portrait.names, portrait.outliers))
    if outliers:
        names = format_names(outliers, _OUTLIERS_NAMED)
        lines.append(
            f"These contribute less than half of their expected share: {names}. "
            "--report shows which parts were left out."
        )
    lines.append(_describe_head(portrait))
    return lines


def _describe_head(portrait: "Portrait") -> str:
    """Say whether the head is soft (fully blended) or sharp, and which photos gave its details.

    For example: "Head: sharp, with the detail of the hair from a.jpg and the clothes from b.jpg."
    """
    if not portrait.leads:
        return f"Head: {portrait.head}."
    phrases = [f"the {part} from {printable(photo)}" for part, photo in portrait.leads.items()]
    return f"Head: {portrait.head}, with the detail of {' and '.join(phrases)}."


def _describe_name_column(table: Path, column: str) -> str:
    return f"Photos were matched by the column '{printable(column)}' of {printable(table)}."


def _groups_summary(groups: "GroupPortraits", saved: "SavedGroups") -> list[str]:
    """Return lines that list the sheet and each group's file, and say how the groups differ."""
    group_count = format_count(len(groups.portraits), "group")
    lines = [f"Wrote {printable(saved.output)}, a sheet of {group_count}:"]
    for label, portrait in groups.portraits.items():
        faces = format_count(len(portrait.names), "face")
        path = saved.paths[label]
        lines.append(f"  {printable(label)}: {faces}, {portrait.head} head, {printable(path)}")
    for table, column in groups.name_columns.items():
        lines.append(_describe_name_column(table, column))
    if groups.comparison:
        lines += _comparison_summary(groups.comparison)
    return lines


def _comparison_summary(comparison: "GroupComparison") -> list[str]:
    """Give the permutation test of two groups. With more groups, say where to find the tests."""
    from facerep.jobs.compare.verdict import describe_test

    pair_count = len(comparison.differences)  # There is one difference for each pair of groups.
    if pair_count > 1:
        return [
            "The permutation test of each pair of groups is in the output of --report and --json."
        ]
    lines = ["Permutation test of the difference between the groups:"]
    for kind in ("shape", "colour"):
        p_value, effect_size, conclusion = describe_test(
            comparison, comparison.differences[0], kind
        )
        lines.append(f"  {kind}: {p_value}. {conclusion}")
        lines.append(f"    {effect_size}")
    return lines
