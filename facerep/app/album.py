"""The user's photos, the faces in them, and what the user has done with each."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import PurePosixPath

import numpy as np

from facerep.errors import FacerepError
from facerep.faces.photos import face_name
from facerep.imaging.geometry import Shape
from facerep.io.sources.source import Source
from facerep.support.text import fold_name, printable

MOST_PHOTOS = 5000
MOST_GROUPS = 100

_DIGITS = 4  # of a saved landmark, so that the command starts from the very same points
_ids = count(1)


@dataclass(eq=False)
class Face:
    source: Source
    """With its landmarks. A change makes a new one, so a job can hold on to it."""
    thumbnail: bytes
    doubts: tuple[str, ...] = ()
    """The detector's, about the landmarks that it gave."""
    used: bool = True
    group: str | None = None
    notes: list[str] = field(default_factory=list)
    """From the last portrait that it was in."""
    earlier: list[Shape] = field(default_factory=list)
    """Its landmarks before each mend."""
    saved: bool = True
    """False while landmarks that the user placed exist only here."""
    id: int = field(default_factory=_ids.__next__)

    def __post_init__(self) -> None:
        self.source = replace(self.source, landmarks=self.shape.round(_DIGITS))

    @property
    def shape(self) -> Shape:
        assert self.source.landmarks is not None
        return self.source.landmarks

    def mend(self, shape: Shape) -> None:
        self.earlier.append(self.shape)
        self._place(shape.round(_DIGITS))

    def undo(self) -> None:
        if self.earlier:
            self._place(self.earlier.pop())

    def reset(self) -> None:
        """Back to the first landmarks, as a step that can be undone."""
        if self.earlier:
            self.mend(self.earlier[0])

    @property
    def mended(self) -> bool:
        return bool(self.earlier) and not np.array_equal(self.earlier[0], self.shape)

    def _place(self, shape: Shape) -> None:
        self.source, self.saved = replace(self.source, landmarks=shape), False


@dataclass(eq=False)
class Photo:
    source: Source
    origin: tuple[str, ...]
    """The arguments by which a command would come to it."""
    digest: bytes | None = None
    """Of the upload that brought it."""
    notes: list[str] = field(default_factory=list)
    problem: str | None = None
    """Why it cannot be used."""
    searched: bool = False
    faces: list[Face] = field(default_factory=list)
    thumbnail: bytes = b""
    """Of the whole photo, if it shows no face."""
    id: int = field(default_factory=_ids.__next__)

    def add(self, faces: Iterable[Face]) -> None:
        """Several faces in one photo go by their numbers, as with ``--faces all``."""
        self.faces += faces
        for number, face in enumerate(self.faces if len(self.faces) > 1 else (), start=1):
            face.source = replace(face.source, name=face_name(self.source.name, number))


@dataclass(eq=False)
class Album:
    photos: dict[int, Photo] = field(default_factory=dict)
    groups: list[str] = field(default_factory=lambda: ["Group 1", "Group 2"])
    warnings: list[str] = field(default_factory=list)

    @property
    def faces(self) -> Iterator[Face]:
        return (face for photo in self.photos.values() for face in photo.faces)

    @property
    def used(self) -> list[Face]:
        return [face for face in self.faces if face.used]

    @property
    def searching(self) -> bool:
        return not all(photo.searched for photo in self.photos.values())

    def photo(self, id: int) -> Photo:
        if id not in self.photos:
            raise FacerepError("that photo is no longer here.")
        return self.photos[id]

    def face(self, id: int) -> Face:
        if not (face := next((face for face in self.faces if face.id == id), None)):
            raise FacerepError("that face is no longer here.")
        return face

    def photo_with(self, face: Face) -> Photo:
        return next(photo for photo in self.photos.values() if face in photo.faces)

    def add(self, photos: list[Photo]) -> None:
        """The library tells photos apart by name, so each gets one of its own."""
        check_count(len(self.photos) + len(photos))
        taken = {fold_name(photo.source.name) for photo in self.photos.values()}
        for photo in photos:
            name = next(name for name in _names(photo.source.name) if fold_name(name) not in taken)
            if name != photo.source.name:
                photo.source = replace(photo.source, name=name)
                photo.notes.append("another photo has its name; for the command, rename it as here")
            taken.add(fold_name(name))
            self.photos[photo.id] = photo

    def name_group(self, old: str | None, new: str | None) -> None:
        """Add a group, rename one or, with no ``new`` name, dissolve it."""
        if old is not None and old not in self.groups:
            raise FacerepError("that group is no longer here.")
        if new is not None:
            if not (new := printable(" ".join(new.split()))):
                raise FacerepError("a group needs a name.")
            if any(fold_name(new) == fold_name(other) for other in self.groups if other != old):
                raise FacerepError(f"there is a group called {new} already.")
        names = [*self.groups, None] if old is None else self.groups
        self._set_groups(filter(None, (new if name == old else name for name in names)))
        for face in self.faces:
            if old is not None and face.group == old:
                face.group = new

    def regroup(self, groups: Mapping[str, list[str]]) -> None:
        """Replace all groups by these, which list the names of photos."""
        self._set_groups(groups)
        group_of = {name: group for group, names in groups.items() for name in names}
        for photo in self.photos.values():
            for face in photo.faces:
                face.group = group_of.get(photo.source.name)

    def _set_groups(self, names: Iterable[str]) -> None:
        if len(groups := list(names)) > MOST_GROUPS:
            raise FacerepError(f"that makes {len(groups):,} groups; the limit is {MOST_GROUPS}.")
        self.groups = groups


def check_count(photos: int) -> None:
    if photos > MOST_PHOTOS:
        raise FacerepError(
            f"that makes {photos:,} photos, and the app takes {MOST_PHOTOS:,}. "
            "Use fewer, or the command facerep portrait, which has no limit."
        )


def _names(name: str) -> Iterator[str]:
    yield name
    suffix = PurePosixPath(name).suffix
    yield from (f"{name.removesuffix(suffix)} ({number}){suffix}" for number in count(2))
