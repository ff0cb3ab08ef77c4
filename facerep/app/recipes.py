"""The recipes of the page's three views, and the calls to the library that render them.

A *recipe* holds everything that determines a view's picture. It is immutable, so the user can go
on editing while it is rendered, and equal recipes give the same picture. Each face in a recipe is
a `Source`: an undecoded photo, with that face's landmarks. A *note* is a warning about one face,
and a *remark* is a sentence about the whole result. The library returns a portrait, with its
notes and remarks, as a `Rendering`. The portrait's ``names`` are those of the faces in it. A
`RenderOutput` holds what the page shows, and a function to ``save`` the picture for a download.

A transform changes one face by the difference between two *endpoints*: the portrait that it moves
``to`` (None for the face's mirror image) and the one at its ``start`` (None for the face itself).
The *equivalent command* is the command line that the page offers for making the same picture.

An HTML *report* shows how a portrait was made. The library gathers the details for it only with
``explain=True``. ``uses_fei`` would make the report credit the FEI face database.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import ClassVar, NamedTuple

from facerep.app.decode_cache import cached_inputs
from facerep.app.messages import describe_remark
from facerep.app.output import (
    JPEG_TYPE,
    PNG_TYPE,
    OutputPicture,
    PairVerdicts,
    RenderOutput,
    general_warnings,
    notes_by_face,
    save_to_bytes,
)
from facerep.app.previews import face_close_up, photo_preview
from facerep.app.settings import COMPARE_VIEW, PORTRAIT_VIEW, TRANSFORM_VIEW, PortraitSettings
from facerep.faces.photos import landmarks_of
from facerep.io.sources.source import Source
from facerep.io.tables.photos.groups import Grouping
from facerep.jobs.compare.difference import GroupComparison
from facerep.jobs.compare.groups import GroupPortraits, make_group_portraits
from facerep.jobs.compare.verdict import describe_test
from facerep.jobs.portrait.pipeline import make_portrait
from facerep.jobs.portrait.result import Rendering
from facerep.jobs.transform.arguments import with_embedded_landmarks
from facerep.jobs.transform.face import PreparedFace
from facerep.jobs.transform.options import TransformOptions
from facerep.jobs.transform.pipeline import Transformer, prepare_face
from facerep.report.gallery import save_groups
from facerep.report.portrait import write_portrait_report

# The names under which a transform's two portraits are exported for the equivalent command.
TO_PORTRAIT_FILE = "to.png"
FROM_PORTRAIT_FILE = "from.png"

_BIT_DEPTH = 8  # bits per channel of the group portraits


@dataclass(frozen=True)
class PortraitRecipe:
    """One portrait of some faces."""

    view: ClassVar[str] = PORTRAIT_VIEW
    faces: tuple[Source, ...]
    settings: PortraitSettings

    def render(self, folder: Path) -> RenderOutput:
        """Make the portrait. ``folder`` is for temporary files."""
        rendering = _render_portrait(self)
        portrait = rendering.portrait
        png = save_to_bytes(portrait.save, folder)
        picture = OutputPicture(png, PNG_TYPE, label="everyone", face_count=len(portrait.names))
        notes = notes_by_face(rendering)
        warnings = general_warnings(portrait.warnings, notes)  # those that repeat no note
        remarks = [describe_remark(remark) for remark in rendering.remarks]
        return RenderOutput(
            pictures=[picture], save=portrait.save, remarks=warnings + remarks, notes=notes
        )

    def save_report(self, path: Path, command: list[str]) -> None:
        """Make the portrait again, and write a report on it that shows ``command``."""
        inputs = cached_inputs(self.faces)
        rendering = make_portrait(inputs, self.settings.to_options(), explain=True)
        portrait = rendering.portrait
        # A report takes its portraits by group label. A single portrait has the label None.
        by_group: dict[Hashable, Rendering] = {None: rendering}
        write_portrait_report(
            path,
            by_group,
            comparison=None,
            skipped=portrait.skipped,
            warnings=portrait.warnings,
            command=command,
            uses_fei=False,
        )


@dataclass(frozen=True)
class CompareRecipe:
    """A portrait of each group, and tests of the differences between the groups."""

    view: ClassVar[str] = COMPARE_VIEW
    faces: tuple[Source, ...]
    labels: tuple[str, ...]
    """The name of each face's group."""
    settings: PortraitSettings

    def render(self, folder: Path) -> RenderOutput:
        """Make and compare the portraits. ``folder`` is for temporary files.

        The page shows them separately, but the picture to save is one sheet with all of them.
        """
        groups = self._make_group_portraits(explain=False)
        # This writes the sheet to ``saved.output``, and each group's portrait to ``saved.paths``.
        # The labels come from the page, so there are no ``tables`` to protect from overwriting.
        saved = save_groups(groups, folder / "sheet.png", _BIT_DEPTH, tables=[])
        sheet_png = saved.output.read_bytes()

        pictures = []
        for label, portrait in groups.portraits.items():
            png = saved.paths[label].read_bytes()
            pictures.append(
                OutputPicture(png, PNG_TYPE, str(label), face_count=len(portrait.names))
            )

        notes, remarks = _notes_and_remarks(groups.renderings.values(), saved.warnings)
        return RenderOutput(
            pictures=pictures,
            save=lambda path: path.write_bytes(sheet_png),
            verdicts=_pair_verdicts(groups.comparison) if groups.comparison else [],
            remarks=remarks,
            notes=notes,
        )

    def save_report(self, path: Path, command: list[str]) -> None:
        """Make the portraits again, and write a report on them that shows ``command``."""
        groups = self._make_group_portraits(explain=True)
        write_portrait_report(
            path,
            renderings=groups.renderings,
            comparison=groups.comparison,
            skipped=groups.skipped,
            warnings=groups.warnings,
            command=command,
            uses_fei=False,
        )

    def _make_group_portraits(self, *, explain: bool) -> GroupPortraits:
        """Return the portraits and their comparison. ``explain`` adds the details for a report."""
        label_by_name = {
            face.name: label for face, label in zip(self.faces, self.labels, strict=True)
        }
        inputs = cached_inputs(self.faces)
        grouping = Grouping(given=label_by_name)  # the group of each face, by the face's name
        options = self.settings.to_options()
        return make_group_portraits(inputs, grouping, options, compare=True, explain=explain)


@dataclass(frozen=True)
class TransformRecipe:
    """One face, changed by ``amount`` times the difference between two endpoint faces."""

    view: ClassVar[str] = TRANSFORM_VIEW
    face: Source
    is_only_face: bool
    """Whether its photo has no other face. One of several faces is shown as a close-up."""
    to: PortraitRecipe | None
    """The portrait to move towards, or None for the face's mirror image."""
    start: PortraitRecipe | None
    """The portrait to start from, or None for the face itself."""
    amount: float
    changes_shape: bool
    changes_colour: bool

    @property
    def faces(self) -> tuple[Source]:
        return (self.face,)

    def render(self, folder: Path) -> RenderOutput:
        """Make the endpoint portraits and transform the face. ``folder`` is for temporary files.

        The page shows the whole changed photo, or a close-up if the photo has several faces.
        """
        attachments = {}  # the portraits' PNG files, which the equivalent command needs
        target = None  # the face's mirror image, unless there is a portrait to move towards
        origin = None  # the face itself, unless there is a portrait to start from
        if self.to:
            target_png, target = _render_endpoint(self.to, folder)
            attachments[TO_PORTRAIT_FILE] = target_png
        if self.start:
            origin_png, origin = _render_endpoint(self.start, folder)
            attachments[FROM_PORTRAIT_FILE] = origin_png

        # The transformer adds amount * (target - origin) to the face's shape, its colour or both.
        options = TransformOptions.from_keywords(
            shape=self.changes_shape, colour=self.changes_colour
        )
        transformer = Transformer(target=target, origin=origin, options=options)
        prepared_face = _prepare_face_cached(self.face)  # decoded, like the two endpoints
        result = transformer.apply(name=self.face.name, faces=[prepared_face], amount=self.amount)

        # A source with ``pixels`` is shown from those, and its file is not read.
        transformed = replace(self.face, pixels=result.pixels)
        jpeg = photo_preview(transformed) if self.is_only_face else face_close_up(transformed)
        (original_landmarks,) = landmarks_of([self.face])
        return RenderOutput(
            pictures=[OutputPicture(jpeg, JPEG_TYPE, label=self.face.name)],
            save=result.save,
            remarks=transformer.pose_warnings(original_landmarks),  # if the heads' turns differ
            attachments=attachments,
        )


Recipe = PortraitRecipe | CompareRecipe | TransformRecipe


class _EndpointPortrait(NamedTuple):
    """A portrait that a transform starts from or moves towards."""

    png: bytes
    face: PreparedFace


# The face stays the same while the user drags the amount slider.
_prepare_face_cached = lru_cache(maxsize=1)(prepare_face)


@lru_cache(maxsize=4)
def _render_portrait(recipe: PortraitRecipe) -> Rendering:
    """Make a portrait. It is cached, so that an undone change or a transform can reuse it."""
    return make_portrait(cached_inputs(recipe.faces), recipe.settings.to_options())


@lru_cache(maxsize=2)
def _render_endpoint(recipe: PortraitRecipe, folder: Path) -> _EndpointPortrait:
    """Return a portrait as a PNG, and as a face that is ready for a transform.

    The face is read back from the file, with the landmarks that are stored in it, so that it is
    exactly what the equivalent command would read.
    """
    path = folder / "end.png"
    _render_portrait(recipe).portrait.save(path)
    source = with_embedded_landmarks(Source(path.name, path))
    return _EndpointPortrait(path.read_bytes(), prepare_face(source))


def _notes_and_remarks(
    renderings: Iterable[Rendering], warnings: list[str]
) -> tuple[dict[str, list[str]], list[str]]:
    """Return the notes on the faces of several portraits, by name, and the remarks on them all.

    The remarks start with those of the library's ``warnings`` that do not just repeat a note.
    """
    notes: dict[str, list[str]] = {}
    portrait_remarks = []
    for rendering in renderings:
        notes |= notes_by_face(rendering)
        portrait_remarks += [describe_remark(remark) for remark in rendering.remarks]
    remarks = general_warnings(warnings, notes) + portrait_remarks
    distinct_remarks = list(dict.fromkeys(remarks))  # Several portraits may give the same one.
    return notes, distinct_remarks


def _pair_verdicts(comparison: GroupComparison) -> list[PairVerdicts]:
    """Return the texts of the significance tests on shape and colour, for each pair of groups."""
    pairs = []
    for difference in comparison.differences:  # There is one for each pair.
        tests = {}
        for kind in ("shape", "colour"):
            p_value, effect_size, conclusion = describe_test(comparison, difference, kind)
            tests[kind.capitalize()] = {
                "pValue": p_value,
                "effectSize": effect_size,
                "conclusion": conclusion,
            }
        pairs.append(PairVerdicts(groups=difference.groups, tests=tests))
    return pairs
