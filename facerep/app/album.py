"""The album: the user's photos, the faces found in them, and the user's edits to those faces.

A *source* is an input image before decoding. It is immutable, and a face's source also carries
that face's landmarks. A *shape* is a complex array of landmarks, x + iy, in the photo's pixels.
A face's ``history`` is its undo stack: its shape before each adjustment, the original one first.

`fold_name` gives a key by which names are compared regardless of case and of how accents are
encoded. `printable` escapes control characters.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import numpy as np

from facerep.errors import FacerepError
from facerep.faces.landmarks.writers import round_as_saved
from facerep.faces.photos import face_name
from facerep.imaging.geometry import Shape
from facerep.io.sources.source import Source
from facerep.support.text import fold_name, printable

MAX_PHOTOS = 5000  # in the album; the command line has no such limit
MAX_GROUPS = 100  # in the album

_RENAMED_NOTE = (
    "it was renamed because another photo has the same name. To use the exported command, "
    "give your file this name too"
)

# Photos and faces draw their ids from one sequence, so the page can key its tiles by either.
_next_id = itertools.count(1).__next__


@dataclass(eq=False)
class AlbumFace:
    """One face in a photo, with what the user has done to it."""

    source: Source
    """The photo with this face's landmarks. An edit replaces it, so a render can keep the old."""
    thumbnail: bytes
    """A JPEG close-up, for the face's tile."""
    detector_notes: tuple[str, ...] = ()
    """The detector's warnings about the landmarks that it found."""
    used: bool = True
    """False if the face is excluded from portraits."""
    group: str | None = None
    render_notes: list[str] = field(default_factory=list)
    """The warnings about this face from the last portrait that it was in."""
    history: list[Shape] = field(default_factory=list)
    """Its landmarks before each adjustment, oldest first."""
    saved: bool = True
    """False while landmarks that the user placed have not been downloaded."""
    id: int = field(default_factory=_next_id)

    def __post_init__(self) -> None:
        """Round the landmarks as a file would, so that the exported command has the same ones."""
        self.source = replace(self.source, landmarks=round_as_saved(self.shape))

    @property
    def shape(self) -> Shape:
        """The current landmarks."""
        assert self.source.landmarks is not None
        return self.source.landmarks

    @property
    def is_adjusted(self) -> bool:
        """Whether the current landmarks differ from the original ones."""
        return bool(self.history) and not np.array_equal(self.history[0], self.shape)

    def adjust(self, shape: Shape) -> None:
        """Replace the landmarks, as a step that can be undone."""
        self.history.append(self.shape)
        self._set_shape(round_as_saved(shape))

    def undo(self) -> None:
        """Take back the last adjustment, if there is one."""
        if self.history:
            self._set_shape(self.history.pop())

    def reset(self) -> None:
        """Restore the original landmarks, as a step that can be undone."""
        if self.history:
            self.adjust(self.history[0])

    def _set_shape(self, shape: Shape) -> None:
        """Replace the landmarks, and record that the new ones have not been downloaded."""
        self.source = replace(self.source, landmarks=shape)
        self.saved = False


@dataclass(eq=False)
class AlbumPhoto:
    """One photo, or one file that turned out not to be usable as a photo."""

    source: Source
    command_arguments: tuple[str, ...]
    """The arguments that give this photo to a command: its file, folder or zip, or --demo."""
    upload_digest: bytes | None = None
    """The SHA-256 of the upload that contained it. None if it was not uploaded."""
    notes: list[str] = field(default_factory=list)
    """Warnings that apply to all of its faces."""
    problem: str | None = None
    """Why it cannot be used, if it cannot."""
    searched: bool = False
    """Whether face detection is finished with it."""
    faces: list[AlbumFace] = field(default_factory=list)
    thumbnail: bytes = b""
    """A JPEG of the whole photo. Only a photo without a face has one."""
    id: int = field(default_factory=_next_id)

    def add_faces(self, faces: Iterable[AlbumFace]) -> None:
        """Add faces to this photo.

        If it then has more than one, they are named ``photo.jpg#1``, ``photo.jpg#2`` and so on.
        The command line's ``--faces all`` gives them the same names.
        """
        self.faces += faces
        if len(self.faces) > 1:
            for number, face in enumerate(self.faces, start=1):
                face.source = replace(face.source, name=face_name(self.source.name, number))


@dataclass(eq=False)
class Album:
    """All the photos, and the names of the groups that their faces can be put in."""

    photos: dict[int, AlbumPhoto] = field(default_factory=dict)
    """By id, in the order in which they were added."""
    groups: list[str] = field(default_factory=lambda: ["Group 1", "Group 2"])
    warnings: list[str] = field(default_factory=list)
    """From scanning the paths that were given on the command line."""

    @property
    def faces(self) -> Iterator[AlbumFace]:
        """Every face, the excluded ones too."""
        for photo in self.photos.values():
            yield from photo.faces

    @property
    def used_faces(self) -> list[AlbumFace]:
        """The faces that are not excluded."""
        return [face for face in self.faces if face.used]

    @property
    def is_detecting(self) -> bool:
        """Whether any photo is still waiting for face detection."""
        return not all(photo.searched for photo in self.photos.values())

    def photo(self, photo_id: int) -> AlbumPhoto:
        """Return the photo with this id, or raise if it has been removed."""
        if photo_id not in self.photos:
            raise FacerepError("that photo has been removed.")
        return self.photos[photo_id]

    def face(self, face_id: int) -> AlbumFace:
        """Return the face with this id, or raise if it has been removed."""
        for face in self.faces:
            if face.id == face_id:
                return face
        raise FacerepError("that face has been removed.")

    def first_face_id(self) -> int | None:
        """Return the id of the album's first face, or None if it has none or is not known yet.

        Face detection finishes the photos in any order. The first face is known only once all the
        photos before it have been ``searched``.
        """
        for photo in self.photos.values():
            if not photo.searched:
                return None
            if photo.faces:
                return photo.faces[0].id
        return None

    def photo_containing(self, face: AlbumFace) -> AlbumPhoto:
        return next(photo for photo in self.photos.values() if face in photo.faces)

    def add_photos(self, photos: list[AlbumPhoto]) -> None:
        """Add photos, and rename any whose name is taken: the library tells them apart by name."""
        check_photo_count(len(self.photos) + len(photos))
        taken_folded_names = {fold_name(photo.source.name) for photo in self.photos.values()}
        for photo in photos:
            name = _unique_name(photo.source.name, taken_folded_names)
            if name != photo.source.name:
                photo.source = replace(photo.source, name=name)
                photo.notes.append(_RENAMED_NOTE)
            taken_folded_names.add(fold_name(name))
            self.photos[photo.id] = photo

    def check_group_exists(self, name: object) -> None:
        if name not in self.groups:
            raise FacerepError("that group no longer exists.")

    def add_group(self, name: str) -> None:
        """Add an empty group at the end of the list."""
        name = _valid_group_name(name, self.groups)
        self._set_groups([*self.groups, name])

    def rename_group(self, old_name: str, new_name: str) -> str:
        """Rename a group, and return its new name, whose spacing may have been tidied.

        The group keeps its faces and its place in the list.
        """
        self.check_group_exists(old_name)
        other_names = [name for name in self.groups if name != old_name]
        new_name = _valid_group_name(new_name, other_names)
        self._set_groups([new_name if name == old_name else name for name in self.groups])
        self._move_faces(old_name, new_name)
        return new_name

    def remove_group(self, name: str) -> None:
        """Remove a group. Its faces stay in the album, in no group."""
        self.check_group_exists(name)
        self._set_groups([other for other in self.groups if other != name])
        self._move_faces(name, None)

    def replace_groups(self, photo_names_by_group: Mapping[str, list[str]]) -> None:
        """Replace all groups, and put each face in the group that lists its photo, if any does."""
        self._set_groups(list(photo_names_by_group))
        group_of_photo = {}
        for group, photo_names in photo_names_by_group.items():
            for name in photo_names:
                group_of_photo[name] = group
        for photo in self.photos.values():
            for face in photo.faces:
                face.group = group_of_photo.get(photo.source.name)

    def _move_faces(self, old_group: str, new_group: str | None) -> None:
        """Move all the faces of one group to another, or to no group if that is None."""
        for face in self.faces:
            if face.group == old_group:
                face.group = new_group

    def _set_groups(self, names: list[str]) -> None:
        """Replace the list of group names, or raise if it is too long."""
        if len(names) > MAX_GROUPS:
            raise FacerepError(
                f"there would be {len(names):,} groups, but the limit is {MAX_GROUPS}."
            )
        self.groups = names


def check_photo_count(count: int) -> None:
    """Raise if an album cannot hold this many photos."""
    if count > MAX_PHOTOS:
        raise FacerepError(
            f"there would be {count:,} photos, but the limit is {MAX_PHOTOS:,}. "
            "Add fewer, or use the command 'facerep portrait', which has no limit."
        )


def _unique_name(name: str, taken_folded_names: set[str]) -> str:
    """Return the first of ``a.jpg``, ``a (2).jpg``, ... whose `fold_name` is not taken."""
    suffix = PurePosixPath(name).suffix
    stem = name.removesuffix(suffix)
    candidate = name
    number = 1
    while fold_name(candidate) in taken_folded_names:
        number += 1
        candidate = f"{stem} ({number}){suffix}"
    return candidate


def _valid_group_name(typed_name: str, other_names: list[str]) -> str:
    """Return the name with its spacing tidied. Raise if it is blank, or another group has it."""
    name = printable(" ".join(typed_name.split()))
    if not name:
        raise FacerepError("a group needs a name.")
    if any(fold_name(name) == fold_name(other) for other in other_names):
        raise FacerepError(f"there is already a group called {name}. Choose another name.")
    return name
