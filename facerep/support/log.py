"""Collect a job's warnings, and the images that it skipped, to show to the user at the end.

A *note* or a *reason* concerns one image and is shown after its name, as in "a.jpg: it is very
dark." It is therefore a lower-case clause without a full stop. A *warning* is a whole sentence.

A note is about an image that is still used, and a reason says why an image is *skipped*. A skipped
image is either *left out*, if it is valid but not needed, or *rejected*, if it is bad. A rejected
image stops the job, unless the user gave ``--skip-bad``.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from facerep.errors import FacerepError
from facerep.support.text import format_count, format_names, printable

_MAX_NAMES_IN_WARNING = 10  # further images with the same note are only counted
_MAX_FULL_LIST_LENGTH = 20  # skipped images; a longer list of their reasons is shortened
_SHORTENED_LIST_LENGTH = 10  # skipped images that such a list still shows; the rest are counted
_MAX_LISTED_NOTES = 20  # distinct notes that get a warning each; the rest are counted

# What replaces the first word of a note when it follows the names of several images.
_PLURAL_OPENINGS = {"it": "each", "its": "each one's"}


class Skipped(NamedTuple):
    """An image that is not in the result, and why."""

    name: str
    reason: str


@dataclass
class Log:
    """The warnings and skipped images of one job. The job's steps add to it as they go.

    There are four things to record:

    - `warn`: a warning about the job as a whole.
    - `warn_about`: notes about an image that is still used.
    - `leave_out`: a valid image that the job does not need, such as an outlier. Never an error.
    - `reject`: a bad image, such as a damaged file. This does not raise, so that all bad images
      can be reported together. The step calls `raise_if_rejected` once it has seen every image.
    """

    skip_bad: bool
    """Whether the job continues without rejected images (``--skip-bad``), instead of failing."""
    general_warnings: list[str] = field(default_factory=list)
    """The warnings about the job as a whole."""
    skipped: list[Skipped] = field(default_factory=list)
    """Every image that was left out or rejected, in the order in which that happened."""
    _rejected: list[Skipped] = field(default_factory=list)
    """Those of the skipped images that were rejected."""
    _names_by_note: dict[str, list[str]] = field(default_factory=dict)
    """For each distinct note, the names of the images that it was made about."""

    @property
    def warnings(self) -> list[str]:
        """All the warnings to show: those made from notes, and then those about the whole job.

        Images with the same note share one warning. Notes that quote a figure can differ for every
        image, so beyond a limit they are only counted. The property `notes` still has them all.
        """
        notes_and_names = list(self._names_by_note.items())
        listed = notes_and_names[:_MAX_LISTED_NOTES]
        unlisted = notes_and_names[_MAX_LISTED_NOTES:]
        warnings = [_note_as_warning(note, names) for note, names in listed]
        if unlisted:
            distinct_names = dict.fromkeys(name for _, names in unlisted for name in names)
            images = format_names(list(distinct_names))
            warnings.append(
                f"Not shown: {format_count(len(unlisted), 'more warning')}, about {images}."
            )
        return warnings + self.general_warnings

    @property
    def notes(self) -> dict[str, list[str]]:
        """The notes about each image that has any, by the image's name."""
        notes_by_name = defaultdict(list)
        for note, names in self._names_by_note.items():
            for name in names:
                notes_by_name[name].append(note)
        return dict(notes_by_name)

    def warn(self, message: str) -> None:
        """Record a warning about the job as a whole."""
        self.general_warnings.append(message)

    def warn_about(self, name: str, notes: Iterable[str]) -> None:
        """Record notes about one image. Images with the same note will share one warning."""
        for note in notes:
            self._names_by_note.setdefault(note, []).append(name)

    def leave_out(self, name: str, reason: str) -> None:
        """Record that a valid image is not used."""
        self.skipped.append(Skipped(name, reason))

    def reject(self, name: str, reason: str) -> None:
        """Record a bad image. `raise_if_rejected` will stop the job, unless ``skip_bad`` is set."""
        image = Skipped(name, reason)
        self.skipped.append(image)
        self._rejected.append(image)

    def raise_if_rejected(self) -> None:
        """Raise an error that lists the rejected images, unless there are none or ``skip_bad``."""
        if self.skip_bad or not self._rejected:
            return
        count = format_count(len(self._rejected), "image")
        raise FacerepError(
            f"{count} cannot be used:\n{_format_reasons(self._rejected)}\n"
            "Fix or remove these files, or add --skip-bad to continue without them."
        )

    def nothing_usable_error(self) -> FacerepError:
        """Return the error to raise when every image has been skipped. It lists the reasons."""
        return FacerepError(
            f"none of the images can be used:\n{_format_reasons(self.skipped)}\n"
            "Fix these problems, or use other images."
        )


def skipped_warnings(skipped: Sequence[Skipped]) -> list[str]:
    """Return a warning for each skipped image or, if there are many, for a few and a count."""
    listed = _images_to_list(skipped)
    warnings = [f"Skipped {printable(name)}: {reason}." for name, reason in listed]
    unlisted_count = len(skipped) - len(listed)
    if unlisted_count:
        warnings.append(f"Skipped {format_count(unlisted_count, 'more image')}.")
    return warnings


def _note_as_warning(note: str, names: list[str]) -> str:
    """Return the warning for the images that share a note: "a.jpg, b.jpg: each is very dark."."""
    first_word, _, rest = note.partition(" ")
    if len(names) > 1 and first_word in _PLURAL_OPENINGS:
        note = f"{_PLURAL_OPENINGS[first_word]} {rest}"
    return f"{format_names(names, _MAX_NAMES_IN_WARNING)}: {note}."


def _images_to_list(images: Sequence[Skipped]) -> Sequence[Skipped]:
    """Return all the images if they fit on a screen, or else only the first few."""
    if len(images) <= _MAX_FULL_LIST_LENGTH:
        return images
    return images[:_SHORTENED_LIST_LENGTH]


def _format_reasons(images: list[Skipped]) -> str:
    """Return a line "name: reason" for each image or, if there are many, for a few and a count."""
    listed = _images_to_list(images)
    lines = [f"  {printable(name)}: {printable(reason)}" for name, reason in listed]
    unlisted_count = len(images) - len(listed)
    if unlisted_count:
        lines.append(f"  ... and {unlisted_count:,} more")
    return "\n".join(lines)
