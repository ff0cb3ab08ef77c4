"""Everything that the page shows. It lives here, so that a reload loses nothing."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from facerep.app.album import Album
from facerep.app.choices import COMPARE, EVERYONE, GROUP, MIRROR, PORTRAIT, Look, Slide
from facerep.app.intake import Upload
from facerep.app.product import Product
from facerep.app.recipes import Groups, Portrayal, Recipe, Transformation


class Progress(NamedTuple):
    label: str
    done: int
    total: int | None


class Sheet(NamedTuple):
    """A table by which to group the photos."""

    upload: Upload
    columns: list[str]


@dataclass(eq=False)
class Made:
    recipe: Recipe
    product: Product
    version: int
    saved: bool = False


@dataclass(eq=False)
class Session:
    """Read it with ``lock`` held, and write to it within `changing`."""

    folder: Path
    """For uploads and scratch files. It is removed at the end."""
    album: Album = field(default_factory=Album)
    view: str = PORTRAIT
    look: Look = field(default_factory=Look)
    slide: Slide = field(default_factory=Slide)
    sheet: Sheet | None = None
    grouped_by: str | None = None
    """The column of the sheet that the groups follow, if they do."""
    group_notes: list[str] = field(default_factory=list)
    made: dict[str, Made] = field(default_factory=dict)
    """The latest of each view. It stays on show until the next is ready."""
    due: Recipe | None = None
    """What has to be made next."""
    progress: Progress | None = None
    version: int = 0
    closed: bool = False
    lock: threading.Condition = field(default_factory=threading.Condition)

    @contextmanager
    def changing(self) -> Iterator[Album]:
        with self.lock:
            try:
                yield self.album
            finally:
                self.slide = self._possible(self.slide)
                if (due := self._due()) != self.due:
                    self.due, self.progress = due, None
                self.announce()

    def announce(self) -> None:
        self.version += 1
        self.lock.notify_all()

    def close(self) -> None:
        with self.changing():
            self.closed = True

    def recipe(self, view: str) -> Recipe | None:
        """What the view should show, or None if something that it needs is missing."""
        faces = self.album.used
        if view == PORTRAIT:
            return Portrayal(tuple(face.source for face in faces), self.look) if faces else None
        if view == COMPARE:
            grouped = {face.source: face.group for face in faces if face.group}
            enough = len(set(grouped.values())) > 1
            return Groups(tuple(grouped), tuple(grouped.values()), self.look) if enough else None
        return self._transformation()

    def current(self, view: str) -> Made | None:
        """The view's latest, unless something has changed since."""
        made = self.made.get(view)
        return made if made and made.recipe == self.recipe(view) else None

    def _transformation(self) -> Transformation | None:
        album, slide = self.album, self.slide
        if slide.face is None or not (slide.to == MIRROR or album.used):
            return None
        face = album.face(slide.face)
        alone = len(album.photo_with(face).faces) == 1
        ends = self._end(slide.to), self._end(slide.start)
        return Transformation(face.source, alone, *ends, slide.amount, slide.shape, slide.colour)

    def _end(self, name: str | None) -> Portrayal | None:
        """The portrait that an end of a transform names, if there is one."""
        faces = [
            face for face in self.album.used if name in (EVERYONE, f"{GROUP}{face.group or ''}")
        ]
        return Portrayal(tuple(face.source for face in faces), self.look.uncut) if faces else None

    def _possible(self, slide: Slide) -> Slide:
        """With something else in the place of a face or a group that is gone."""
        ids = [face.id for face in self.album.faces]
        return replace(
            slide,
            face=slide.face if slide.face in ids else next(iter(ids), None),
            to=slide.to if slide.to == MIRROR or self._end(slide.to) else EVERYONE,
            start=slide.start if slide.to != MIRROR and self._end(slide.start) else None,
        )

    def _due(self) -> Recipe | None:
        if self.closed or self.album.searching or self.current(self.view):
            return None
        return self.recipe(self.view)
