"""The options of a portrait, in the groups that the layers below read."""

import os
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike
from PIL import ImageColor

from facerep.engine.budget import Resources, parse_memory
from facerep.engine.reader import WorkingFormat, parse_size
from facerep.errors import ArgumentError
from facerep.faces.options import FaceOptions
from facerep.io.images.pixels import Size
from facerep.solvers.checks import check_choice
from facerep.support.files import PathLike

_MOST_TEXTURE = 3


@dataclass(frozen=True, eq=False)
class PortraitOptions:
    """See `facerep.representative_portrait` for the meanings."""

    weights: PathLike | ArrayLike | None
    texture: float
    background: str
    """keep, transparent or #rrggbb."""
    head: str
    mask: str | None
    name_column: str | None
    face_options: FaceOptions
    working_format: WorkingFormat
    skip_bad: bool
    resources: Resources
    data_dir: PathLike | None
    announce: bool
    """Whether a download says so on standard error."""

    @classmethod
    def of(
        cls,
        weights: PathLike | ArrayLike | None = None,
        *,
        texture: float = 1,
        background: str = "keep",
        head: str = "auto",
        mask: str | None = None,
        name_column: str | None = None,
        size: str | Size | None = None,
        gray: bool = False,
        skip_bad: bool = False,
        memory: str | int = "1GB",
        jobs: int | None = None,
        scheduler: str | None = None,
        data_dir: PathLike | None = None,
        progress: bool = False,
        **face_options: Any,
    ) -> "PortraitOptions":
        if not isinstance(texture, Real) or not 0 <= float(texture) <= _MOST_TEXTURE:
            raise ArgumentError(f"texture must be from 0 to {_MOST_TEXTURE}; got {texture!r}")
        if isinstance(weights, str) and weights == "paper":
            raise ArgumentError("weights 'paper' are for compute; a portrait takes a file, or none")
        check_choice("head", head, ("auto", "soft", "sharp"))
        if mask is not None:
            check_choice("mask", mask, ("oval", "face"))
        return cls(
            None if isinstance(weights, str) and weights in ("equal", "uniform") else weights,
            float(texture),
            _background(background),
            head,
            mask,
            name_column,
            FaceOptions.of(**face_options),
            WorkingFormat(parse_size(size), bool(gray)),
            bool(skip_bad),
            Resources(parse_memory(memory), jobs, scheduler, progress),
            data_dir,
            bool(progress),
        )

    @property
    def weights_file(self) -> Path | None:
        return Path(self.weights) if isinstance(self.weights, str | os.PathLike) else None

    @property
    def cut_out(self) -> bool:
        """Whether people go onto another background, which takes the model."""
        return self.background != "keep" and not self.mask

    @property
    def soft(self) -> bool:
        """Whether the head is soft whatever the photos. A mask shows too little to sharpen."""
        return self.head == "soft" or (self.head == "auto" and bool(self.mask))

    @property
    def behind(self) -> str:
        return "#ffffff" if self.mask and self.background == "keep" else self.background

    def anonymous(self) -> dict[str, Any]:
        """The options that shape the result, without any of the user's names or paths."""
        given = "file" if self.weights_file else "given"
        return {
            "weights": "uniform" if self.weights is None else given,
            "texture": self.texture,
            "background": self.background,
            "head": self.head,
            "mask": self.mask,
            "landmarks": self.face_options.landmarks is not None,
            "faces": self.face_options.faces,
            "person": bool(self.face_options.person),
            "size": self.working_format.size and list(self.working_format.size),
            "gray": self.working_format.gray,
            "skip_bad": self.skip_bad,
        }


def _background(background: object) -> str:
    text = background.strip().lower() if isinstance(background, str) else ""
    if text in ("keep", "transparent"):
        return text
    try:
        red, green, blue = ImageColor.getrgb(text)  # type: ignore[misc]
        return f"#{bytes([red, green, blue]).hex()}"
    except ValueError:
        raise ArgumentError(
            "background must be keep, transparent, or a colour such as white or '#d7d7d7' "
            f"(in quotes, in a shell); got {background!r}"
        ) from None
