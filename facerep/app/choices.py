"""What the user has chosen on the page, besides the photos."""

from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

from facerep.errors import ArgumentError
from facerep.jobs.portrait.options import PortraitOptions
from facerep.jobs.transform.options import MAX_AMOUNT

PORTRAIT, COMPARE, TRANSFORM = VIEWS = "portrait", "compare", "transform"
EVERYONE, MIRROR, GROUP = "everyone", "mirror", "group:"
SIZES = (None, "1000x1200")


@dataclass(frozen=True, eq=False)
class Look:
    """Keywords of `facerep.representative_portrait`.

    Two are never equal: the same choices give another picture once the model has been fetched.
    """

    head: str = "auto"
    background: str = "keep"
    texture: float = 1.0
    mask: str | None = None
    size: str | None = None

    def __post_init__(self) -> None:
        if self.size not in SIZES:
            raise ArgumentError(f"size must be one of {SIZES}; got {self.size!r}")
        self.options()

    def options(self) -> PortraitOptions:
        return PortraitOptions.of(**asdict(self), skip_bad=True)

    @cached_property
    def uncut(self) -> "Look":
        """For the ends of a transform, which needs the whole head."""
        cut = self.mask or self.background != "keep"
        return replace(self, mask=None, background="keep") if cut else self


@dataclass(frozen=True)
class Slide:
    """A transform. Its ends are `EVERYONE`, `MIRROR`, or `GROUP` and a group's name."""

    face: int | None = None
    to: str = EVERYONE
    start: str | None = None
    """Without one, the photo starts from itself."""
    amount: float = 0.5
    shape: bool = True
    colour: bool = True

    def __post_init__(self) -> None:
        if not (
            isinstance(self.to, str)
            and isinstance(self.start, str | None)
            and isinstance(self.amount, int | float)
            and abs(self.amount) <= MAX_AMOUNT
        ):
            raise ArgumentError("a transform needs the names of its ends, and an amount in range")


Choices = TypeVar("Choices", Look, Slide)


def amended(choices: Choices, changes: dict[str, Any]) -> Choices:
    if unknown := changes.keys() - {field.name for field in fields(choices)}:
        raise ArgumentError(f"there is no choice called {min(unknown)!r}")
    return replace(choices, **changes)


def flags(look: Look) -> list[str]:
    """As the command spells the choices that are not its defaults."""
    chosen = [field.name for field in fields(look) if getattr(look, field.name) != field.default]
    return [word for name in chosen for word in (f"--{name}", str(getattr(look, name)))]
