"""The options that say which faces to use, where their landmarks come from, and what to save."""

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
"""One or more example photos of a person, as paths or as arrays of pixels."""


@dataclass(frozen=True)
class FaceOptions:
    """The options about faces that all jobs share. Each field is named as its command option is."""

    landmarks: Path | None = None
    """The file or folder from which landmarks are read; None to detect them."""
    faces: str = "largest"
    """Which faces to use from each photo: "largest" or "all"."""
    person: tuple[Source, ...] = ()
    """Example photos of one person. If there are any, only that person's face is used."""
    save_landmarks: Path | None = None
    """The folder in which to save each face's landmarks."""
    save_aligned: Path | None = None
    """The folder in which to save each face's aligned picture."""
    landmark_format: str = "pts"
    """The format in which landmarks are saved: "pts", "tem" or "tps"."""

    def __post_init__(self) -> None:
        check_choice("faces", self.faces, ("largest", "all"))
        check_choice("landmark_format", self.landmark_format, ("pts", "tem", "tps"))
        if self.person and self.faces == "all":
            raise ArgumentError(
                "--person cannot be combined with --faces all, because it selects one face in "
                "each photo. Remove one of the two options."
            )
        if self.person and self.landmarks:
            raise ArgumentError(
                "--person cannot be combined with --landmarks, because it chooses among detected "
                "faces and --landmarks turns detection off. Remove one of the two options."
            )

    @classmethod
    def from_arguments(
        cls,
        landmarks: PathLike | None = None,
        faces: str = "largest",
        person: Person = None,
        save_landmarks: PathLike | None = None,
        save_aligned: PathLike | None = None,
        landmark_format: str = "pts",
    ) -> "FaceOptions":
        """Build the options from a public function's arguments, where paths may be strings."""
        return cls(
            landmarks=_optional_path(landmarks),
            faces=faces,
            person=() if person is None else gather_examples(person, "person"),
            save_landmarks=_optional_path(save_landmarks),
            save_aligned=_optional_path(save_aligned),
            landmark_format=landmark_format,
        )

    @property
    def input_paths(self) -> list[Path]:
        """The paths of the person's example photos, which must not be overwritten."""
        return [photo.path for photo in self.person if photo.path]

    @property
    def recorded_person(self) -> str | list[str] | None:
        """The value of ``person`` in the JSON record: None, one photo's name, or a list of them."""
        names = [photo.name for photo in self.person]
        if not names:
            return None
        if len(names) == 1:
            return names[0]
        return names

    @property
    def given_flags(self) -> list[str]:
        """The options that differ from their defaults, spelt as flags such as "--save-aligned"."""
        flags = []
        for field in fields(self):
            if getattr(self, field.name) != field.default:
                flags.append("--" + field.name.replace("_", "-"))
        return flags


def _optional_path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path)
