"""What happened to the images on the way: who was left out, and what deserves a warning."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from facerep.errors import FacerepError
from facerep.support.text import format_count, format_names, printable

_EACH = {"it": "each", "its": "each one's"}


class Skipped(NamedTuple):
    name: str
    reason: str


@dataclass
class Log:
    skip_bad: bool
    general: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    _bad: list[Skipped] = field(default_factory=list)
    _noted: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    @property
    def warnings(self) -> list[str]:
        noted = [
            f"{format_names(names, 10)}: {_of_each(note) if len(names) > 1 else note}."
            for note, names in self._noted.items()
        ]
        return noted + self.general

    @property
    def notes(self) -> dict[str, list[str]]:
        """What was noted of each image."""
        notes = defaultdict(list)
        for note, names in self._noted.items():
            for name in names:
                notes[name].append(note)
        return dict(notes)

    def warn(self, message: str) -> None:
        self.general.append(message)

    def warn_about(self, name: str, notes: Iterable[str]) -> None:
        """Warn about one image. Images with the same note share a warning."""
        for note in notes:
            self._noted[note].append(name)

    def reject(self, name: str, reason: str) -> None:
        """A bad image, which stops the job unless it may be skipped."""
        self.leave_out(name, reason)
        self._bad.append(self.skipped[-1])

    def leave_out(self, name: str, reason: str) -> None:
        """A sound image that the job has no use for."""
        self.skipped.append(Skipped(name, reason))

    def raise_if_rejected(self) -> None:
        """Stop, listing all the bad images, unless they may be skipped."""
        if self._bad and not self.skip_bad:
            raise FacerepError(
                f"{format_count(len(self._bad), 'image')} cannot be used:\n{_listing(self._bad)}\n"
                "Mend or remove them, or go on without them with --skip-bad."
            )

    def nothing_usable_error(self) -> FacerepError:
        return FacerepError(
            f"none of the images can be used:\n{_listing(self.skipped)}\nMend them, or give others."
        )


def _of_each(note: str) -> str:
    """A note on one image, as it reads after the names of several."""
    first, _, rest = note.partition(" ")
    return f"{_EACH[first]} {rest}" if first in _EACH else note


def _listing(skipped: list[Skipped]) -> str:
    return "\n".join(f"  {printable(name)}: {printable(reason)}" for name, reason in skipped)
