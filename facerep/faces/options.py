"""Which faces to take from the photos, where their landmarks come from, and what to save."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path

from facerep.errors import ArgumentError
from facerep.io.images.pixels import Pixels
from facerep.io.sources.inputs import gather_examples
from facerep.io.sources.source import Source
from facerep.solvers.checks import check_choice
from facerep.support.files import PathLike

Person = PathLike | Pixels | Iterable[PathLike | Pixels] | None
"""One photo of the person, or several: their paths or their pixels."""


@dataclass(frozen=True)
class FaceOptions:
    """See `facerep.representative_face` for the meanings."""

    landmarks: Path | None = None
    faces: str = "largest"
    person: tuple[Source, ...] = ()
    save_landmarks: Path | None = None
    save_aligned: Path | None = None
    landmark_format: str = "pts"

    @classmethod
    def of(
        cls,
        landmarks: PathLike | None = None,
        faces: str = "largest",
        person: Person = None,
        save_landmarks: PathLike | None = None,
        save_aligned: PathLike | None = None,
        landmark_format: str = "pts",
    ) -> "FaceOptions":
        return cls(
            optional_path(landmarks),
            faces,
            () if person is None else gather_examples(person, "person"),
            optional_path(save_landmarks),
            optional_path(save_aligned),
            landmark_format,
        )

    @property
    def files(self) -> list[Path]:
        """What is read besides the images, and so may not be overwritten."""
        return [photo.path for photo in self.person if photo.path]

    @property
    def recorded_person(self) -> str | list[str] | None:
        """For the record's ``person``: a list only of several."""
        names = [photo.name for photo in self.person]
        return names if len(names) > 1 else next(iter(names), None)

    def __post_init__(self) -> None:
        check_choice("faces", self.faces, ("largest", "all"))
        check_choice("landmark_format", self.landmark_format, ("pts", "tem", "tps"))
        if self.person and self.faces == "all":
            raise ArgumentError("--person takes one face from each photo: leave out --faces all")
        if self.person and self.landmarks:
            raise ArgumentError(
                "--person chooses among detected faces, and --landmarks replaces detection: "
                "give one of them"
            )

    @property
    def asked(self) -> list[str]:
        """The options that were given, as the command spells them."""
        names = [field.name for field in fields(self) if getattr(self, field.name) != field.default]
        return [f"--{name.replace('_', '-')}" for name in names]


def optional_path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path)
