"""What each view asks of the library. A recipe is frozen, so the page can move on meanwhile."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import ClassVar

from facerep.app.choices import COMPARE, PORTRAIT, TRANSFORM, Look
from facerep.app.decoded import remembered
from facerep.app.pictures import JPEG, PNG, close_up, screenful, written
from facerep.app.product import Finding, Picture, Product, notes_of, without_notes
from facerep.faces.photos import landmarks_of
from facerep.io.sources.source import Source
from facerep.io.tables.photos.groups import Grouping
from facerep.jobs.compare.groups import GroupPortraits, make_group_portraits
from facerep.jobs.compare.verdict import verdict
from facerep.jobs.portrait.pipeline import make_portrait
from facerep.jobs.portrait.result import Rendering
from facerep.jobs.transform.face import PreparedFace
from facerep.jobs.transform.given import with_embedded_landmarks
from facerep.jobs.transform.options import TransformOptions
from facerep.jobs.transform.pipeline import Transformer, prepare_face
from facerep.report.gallery import save_gallery
from facerep.report.portrait import write_report


@dataclass(frozen=True)
class Portrayal:
    view: ClassVar[str] = PORTRAIT
    faces: tuple[Source, ...]
    look: Look

    def make(self, folder: Path) -> Product:
        made = _rendering(self)
        portrait, notes = made.portrait, notes_of(made)
        picture = Picture(written(portrait.save, folder), PNG, "everyone", len(portrait.names))
        remarks = [*without_notes(portrait.warnings, notes), *made.remarks]
        return Product([picture], portrait.save, remarks=remarks, notes=notes)

    def report(self, path: Path, command: list[str]) -> None:
        made = make_portrait(remembered(self.faces), self.look.options(), explain=True)
        skipped, warnings = made.portrait.skipped, made.portrait.warnings
        write_report(path, {None: made}, None, skipped, warnings, command, fei=False)


@dataclass(frozen=True)
class Groups:
    view: ClassVar[str] = COMPARE
    faces: tuple[Source, ...]
    labels: tuple[str, ...]
    look: Look

    def make(self, folder: Path) -> Product:
        gallery = self._gallery(explain=False)
        saved, made = save_gallery(gallery, folder / "sheet.png", 8, []), gallery.renderings
        sheet = saved.output.read_bytes()
        pictures = [
            Picture(saved.paths[label].read_bytes(), PNG, str(label), len(portrait.names))
            for label, portrait in gallery.portraits.items()
        ]
        notes = {name: some for one in made.values() for name, some in notes_of(one).items()}
        remarks = without_notes(saved.warnings, notes)
        remarks += [remark for one in made.values() for remark in one.remarks]
        return Product(
            pictures,
            lambda path: path.write_bytes(sheet),
            _findings(gallery),
            list(dict.fromkeys(remarks)),
            notes,
        )

    def report(self, path: Path, command: list[str]) -> None:
        gallery = self._gallery(explain=True)
        made, comparison = gallery.renderings, gallery.comparison
        write_report(path, made, comparison, gallery.skipped, gallery.warnings, command, fei=False)

    def _gallery(self, *, explain: bool) -> GroupPortraits:
        names = [face.name for face in self.faces]
        grouping = Grouping(given=dict[str, Hashable](zip(names, self.labels, strict=True)))
        inputs, options = remembered(self.faces), self.look.options()
        return make_group_portraits(inputs, grouping, options, compare=True, explain=explain)


@dataclass(frozen=True)
class Transformation:
    view: ClassVar[str] = TRANSFORM
    face: Source
    alone: bool
    """In its photo. A face among many is shown from close up."""
    to: Portrayal | None
    """None for the face's mirror image."""
    start: Portrayal | None
    amount: float
    shape: bool
    colour: bool

    @property
    def faces(self) -> tuple[Source]:
        return (self.face,)

    def make(self, folder: Path) -> Product:
        wanted = {"to.png": self.to, "from.png": self.start}
        ends = {name: _end(recipe, folder) for name, recipe in wanted.items() if recipe}
        to, start = (ends[name][1] if name in ends else None for name in wanted)
        change = Transformer(to, start, TransformOptions.of(shape=self.shape, colour=self.colour))
        result = change.apply(self.face.name, [_prepared(self.face)], self.amount)
        after = replace(self.face, pixels=result.pixels)
        shown = screenful(after) if self.alone else close_up(after)
        return Product(
            [Picture(shown, JPEG, self.face.name)],
            result.save,
            remarks=change.doubts(landmarks_of([self.face])[0]),
            attachments={name: png for name, (png, _) in ends.items()},
        )


Recipe = Portrayal | Groups | Transformation

_prepared = lru_cache(maxsize=1)(prepare_face)


@lru_cache(maxsize=4)
def _rendering(recipe: Portrayal) -> Rendering:
    """Kept, so that a tick taken back, or a transform towards it, costs nothing."""
    return make_portrait(remembered(recipe.faces), recipe.look.options())


@lru_cache(maxsize=2)
def _end(recipe: Portrayal, folder: Path) -> tuple[bytes, PreparedFace]:
    """A portrait's file, and the face that the command would read from it."""
    _rendering(recipe).portrait.save(path := folder / "end.png")
    return path.read_bytes(), prepare_face(with_embedded_landmarks(Source(path.name, path)))


def _findings(gallery: GroupPortraits) -> list[Finding]:
    if not (comparison := gallery.comparison):
        return []
    return [
        Finding(
            difference.groups,
            {
                "Shape": verdict(comparison, difference, "shape")._asdict(),
                "Colour": verdict(comparison, difference, "colour")._asdict(),
            },
        )
        for difference in comparison.differences
    ]
