"""The options of a portrait: checked once, and then passed on as one frozen record.

A *soft* head is the blend of all the photos, blurred where they disagree. A *sharp* head also has a
crisp outline, and hair and clothes from single photos. The *segmenter* is the model that finds a
person's outline.
"""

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

MAX_TEXTURE = 3  # times the fine detail of a typical photo
WHITE = "#ffffff"


@dataclass(frozen=True, eq=False)
class PortraitOptions:
    """The checked arguments of `facerep.representative_portrait`, which describes them."""

    weights: PathLike | ArrayLike | None
    """None for equal weights."""
    texture: float
    background: str
    """One of "keep", "transparent", or a colour as "#rrggbb"."""
    head: str
    mask: str | None
    name_column: str | None
    face_options: FaceOptions
    working_format: WorkingFormat
    """The output's size, if one was given, and whether it is grey."""
    skip_bad: bool
    resources: Resources
    data_dir: PathLike | None
    announce: bool
    """Whether to announce a download on standard error."""

    @classmethod
    def from_keywords(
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
        """Check the keywords of `facerep.representative_portrait`, and return them as options.

        The library, the command and the app all come through here. ``face_options`` are the
        keywords of `FaceOptions`. A bad value raises `ArgumentError`.
        """
        if not isinstance(texture, Real) or not 0 <= float(texture) <= MAX_TEXTURE:
            raise ArgumentError(f"texture must be from 0 to {MAX_TEXTURE}; got {texture!r}")
        # ``weights`` may be an array, which must not be compared with a string.
        if isinstance(weights, str) and weights == "paper":
            raise ArgumentError(
                "weights 'paper' can only be used with compute. For a portrait, give a file of "
                "weights, or leave the option out for equal weights."
            )
        check_choice("head", head, ("auto", "soft", "sharp"))
        if mask is not None:
            check_choice("mask", mask, ("oval", "face"))
        if isinstance(weights, str) and weights in ("equal", "uniform"):
            weights = None
        return cls(
            weights=weights,
            texture=float(texture),
            background=_parse_background(background),
            head=head,
            mask=mask,
            name_column=name_column,
            face_options=FaceOptions.from_arguments(**face_options),
            working_format=WorkingFormat(parse_size(size), bool(gray)),
            skip_bad=bool(skip_bad),
            resources=Resources(parse_memory(memory), jobs, scheduler, progress),
            data_dir=data_dir,
            announce=bool(progress),
        )

    @property
    def weights_file(self) -> Path | None:
        return Path(self.weights) if isinstance(self.weights, str | os.PathLike) else None

    @property
    def cuts_people_out(self) -> bool:
        """Whether people are put on another background, which needs the segmenter."""
        return self.background != "keep" and not self.mask

    @property
    def forces_soft_head(self) -> bool:
        """Whether the head is soft whatever the photos. A mask shows too little to sharpen."""
        return self.head == "soft" or (self.head == "auto" and bool(self.mask))

    @property
    def final_background(self) -> str:
        """The background to composite onto. Around a mask, "keep" means white."""
        return WHITE if self.mask and self.background == "keep" else self.background

    def anonymous_record(self) -> dict[str, Any]:
        """Return the options that affect the picture, without any of the user's names or paths."""
        if self.weights is None:
            kind_of_weights = "uniform"
        elif self.weights_file:
            kind_of_weights = "file"
        else:
            kind_of_weights = "given"
        size = self.working_format.size
        return {
            "weights": kind_of_weights,
            "texture": self.texture,
            "background": self.background,
            "head": self.head,
            "mask": self.mask,
            "landmarks": self.face_options.landmarks is not None,
            "faces": self.face_options.faces,
            "person": bool(self.face_options.person),
            "size": list(size) if size else None,
            "gray": self.working_format.gray,
            "skip_bad": self.skip_bad,
        }


def _parse_background(background: object) -> str:
    """Return "keep", "transparent", or any CSS colour as "#rrggbb"."""
    text = background.strip().lower() if isinstance(background, str) else ""
    if text in ("keep", "transparent"):
        return text
    try:
        # A colour with an alpha channel has four values, and so is refused here too.
        red, green, blue = ImageColor.getrgb(text)  # type: ignore[misc]
        return "#" + bytes([red, green, blue]).hex()
    except ValueError:
        raise ArgumentError(
            "background must be keep, transparent, or a colour such as white or '#d7d7d7' "
            f"(which needs the quotes in a shell); got {background!r}"
        ) from None
