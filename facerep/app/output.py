"""The output of a render, in the form in which the page shows and downloads it.

A *note* is a warning about one face, and is shown on that face's tile. A *remark* is any other
sentence about the result, and is shown below the picture.
"""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from facerep.app.messages import RenderProblem
from facerep.jobs.portrait.result import Rendering

JPEG_TYPE = "image/jpeg"
PNG_TYPE = "image/png"

_OUTLIER_NOTE = "it differs so much from the others that it has less than half the usual influence"

# Part of the library's warning that counts the notes that it has left out of a long list.
_UNLISTED_NOTES_TEXT = "Not shown: "


class OutputPicture(NamedTuple):
    """An encoded picture to show on the page."""

    content: bytes
    media_type: str
    label: str
    """Whom it shows: "everyone", a group, or the name of the transformed face."""
    face_count: int = 1


class PairVerdicts(NamedTuple):
    """The results of the significance tests on one pair of groups."""

    groups: tuple[str, str]
    tests: dict[str, dict[str, str]]
    """For "Shape" and for "Colour", the texts "pValue", "effectSize" and "conclusion"."""


@dataclass(eq=False)
class RenderOutput:
    """The pictures and text that a render produced, or else the reason why it failed."""

    pictures: list[OutputPicture] = field(default_factory=list)
    save: Callable[[Path], object] | None = None
    """Writes to a path the same PNG that the equivalent command would write."""
    verdicts: list[PairVerdicts] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    notes: dict[str, list[str]] = field(default_factory=dict)
    """By the name of each face that went into the render."""
    attachments: dict[str, bytes] = field(default_factory=dict)
    """By name, the files that the equivalent command needs besides photos and landmarks."""
    problem: RenderProblem | None = None
    """Why the render failed, if it did."""


def notes_by_face(rendering: Rendering) -> dict[str, list[str]]:
    """Return the notes on each face of a portrait, by name. A skipped face's note says why.

    ``rendering`` holds the ``portrait`` and the library's own ``notes``, by name. The portrait has
    the ``names`` of its faces, a flag for each in ``outliers``, and the ``skipped`` faces.
    """
    portrait = rendering.portrait
    notes = {}
    for name, is_outlier in zip(portrait.names, portrait.outliers, strict=True):
        notes[name] = list(rendering.notes.get(name, ()))
        if is_outlier:
            notes[name].append(_OUTLIER_NOTE)
    for name, reason in portrait.skipped:
        notes[name] = [reason]
    return notes


def general_warnings(warnings: list[str], notes: dict[str, list[str]]) -> list[str]:
    """Return the library's warnings, without those that the faces' tiles already show as notes.

    ``notes`` lists the notes on each face, by its name. The library repeats the note "it is dark"
    as the warning "a.jpg: it is dark.", or for several faces as "a.jpg, b.jpg: each is dark.". A
    repeat is therefore recognised by its ending, "is dark.", since the first word can change.

    If there are many notes, the library lists only some and adds "Not shown: 5 more warnings".
    That is dropped too, because the tiles show every note.
    """
    note_endings = set()
    for face_notes in notes.values():
        for note in face_notes:
            after_first_word = note.partition(" ")[2]
            note_endings.add(f"{after_first_word}.")
    repeat_endings = tuple(note_endings)

    def is_shown_on_tiles(warning: str) -> bool:
        return warning.endswith(repeat_endings) or _UNLISTED_NOTES_TEXT in warning

    return [warning for warning in warnings if not is_shown_on_tiles(warning)]


def save_to_bytes(save: Callable[[Path], object], folder: Path, suffix: str = ".png") -> bytes:
    """Call ``save`` with a temporary path below ``folder``, and return the bytes that it wrote."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        path = Path(scratch, f"file{suffix}")
        save(path)
        return path.read_bytes()
