"""What comes of a recipe, ready for the page."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from facerep.jobs.portrait.result import Rendering

_OUTLIER = "it is so unlike the others that it has under half its share of the face"


class Picture(NamedTuple):
    content: bytes
    kind: str
    """Its media type."""
    label: str
    faces: int = 1


class Finding(NamedTuple):
    """The verdicts on one pair of groups, by what was tested."""

    groups: tuple[str, str]
    tests: dict[str, dict[str, str]]


@dataclass(eq=False)
class Product:
    """Pictures to show, or a problem."""

    pictures: list[Picture] = field(default_factory=list)
    save: Callable[[Path], object] | None = None
    """Writes the PNG that the command would."""
    findings: list[Finding] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    notes: dict[str, list[str]] = field(default_factory=dict)
    """By the name of each face in it."""
    attachments: dict[str, bytes] = field(default_factory=dict)
    """Files that the command needs, besides the photos and their landmarks."""
    problem: str | None = None


def notes_of(made: Rendering) -> dict[str, list[str]]:
    portrait = made.portrait
    notes = {
        name: [*made.notes.get(name, ()), *[_OUTLIER] * bool(outlier)]
        for name, outlier in zip(portrait.names, portrait.outliers, strict=True)
    }
    return notes | {name: [reason] for name, reason in portrait.skipped}


def without_notes(warnings: list[str], notes: dict[str, list[str]]) -> list[str]:
    """Those that do not stand beside a photo already. A warning may reword a note's first word."""
    endings = tuple({f"{note.partition(' ')[2]}." for some in notes.values() for note in some})
    return [warning for warning in warnings if not warning.endswith(endings)]
