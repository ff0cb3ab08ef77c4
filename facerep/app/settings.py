"""The settings that the user chooses on the page.

The page has three *views*, and shows one at a time: the portrait of all faces, a comparison of
groups, and a transform. A transform changes one face by the difference between its two
*endpoints*: the face that it starts from, and the face that it moves towards.
"""

from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

from facerep.errors import ArgumentError
from facerep.jobs.portrait.options import PortraitOptions
from facerep.jobs.transform.options import MAX_AMOUNT

PORTRAIT_VIEW = "portrait"
COMPARE_VIEW = "compare"
TRANSFORM_VIEW = "transform"
VIEWS = (PORTRAIT_VIEW, COMPARE_VIEW, TRANSFORM_VIEW)

# The names of a transform's endpoints, besides those that `group_endpoint` gives.
EVERYONE = "everyone"  # the portrait of all faces that are not excluded
MIRROR = "mirror"  # the mirror image of the face that is transformed

_OFFERED_SIZES = (None, "1000x1200")  # width x height in pixels; None is the library's default


@dataclass(frozen=True, eq=False)
class PortraitSettings:
    """The keywords of `facerep.representative_portrait` that the page offers.

    Instances are compared by identity, because the same values can give another picture once the
    segmentation model has been downloaded. A new instance therefore always causes a new render.
    """

    head: str = "auto"
    background: str = "keep"
    texture: float = 1.0
    mask: str | None = None
    size: str | None = None

    def __post_init__(self) -> None:
        if self.size not in _OFFERED_SIZES:
            raise ArgumentError(f"size must be one of {_OFFERED_SIZES}; got {self.size!r}")
        self.to_options()  # The library validates the other values.

    def to_options(self) -> PortraitOptions:
        return PortraitOptions.from_keywords(**asdict(self), skip_bad=True)

    def to_arguments(self) -> list[str]:
        """Return the command-line options for the settings that differ from their defaults."""
        arguments = []
        for setting in fields(self):
            value = getattr(self, setting.name)
            if value != setting.default:
                arguments += [f"--{setting.name}", str(value)]
        return arguments

    @cached_property
    def without_cutout(self) -> "PortraitSettings":
        """These settings with no mask or new background, since a transform needs the whole head.

        Settings are compared by identity, so a fresh copy on each call would look like a change,
        and cause a new render. This property is therefore cached.
        """
        if not self.mask and self.background == "keep":
            return self
        return replace(self, mask=None, background="keep")


@dataclass(frozen=True)
class TransformSettings:
    """The settings of the transform view."""

    face: int | None = None
    """The id of the face to transform. None until the album's first face is known."""
    to: str = EVERYONE
    """The endpoint to move towards: `EVERYONE`, `MIRROR` or a `group_endpoint`."""
    start: str | None = None
    """The endpoint to start from. None starts from the face itself."""
    amount: float = 0.5
    """How far to move: 0 changes nothing, and 1 is the whole difference between the endpoints."""
    shape: bool = True
    """Whether the face's shape changes."""
    colour: bool = True
    """Whether the face's colour changes."""

    def __post_init__(self) -> None:
        has_valid_endpoints = isinstance(self.to, str) and isinstance(self.start, str | None)
        has_valid_amount = isinstance(self.amount, int | float) and abs(self.amount) <= MAX_AMOUNT
        if not (has_valid_endpoints and has_valid_amount):
            raise ArgumentError(
                "a transform needs the names of its endpoints, "
                f"and an amount from -{MAX_AMOUNT} to {MAX_AMOUNT}"
            )

    def with_group_renamed(self, old_name: str, new_name: str) -> "TransformSettings":
        """Return a copy in which the endpoints that named the old group name the new one."""
        settings = self
        if self.to == group_endpoint(old_name):
            settings = replace(settings, to=group_endpoint(new_name))
        if self.start == group_endpoint(old_name):
            settings = replace(settings, start=group_endpoint(new_name))
        return settings


SettingsT = TypeVar("SettingsT", PortraitSettings, TransformSettings)


def apply_changes(settings: SettingsT, changes: dict[str, Any]) -> SettingsT:
    """Return a validated copy of ``settings`` with the new values that the page has sent."""
    known_names = {setting.name for setting in fields(settings)}
    unknown_names = changes.keys() - known_names
    if unknown_names:
        raise ArgumentError(f"there is no setting called {min(unknown_names)!r}")
    return replace(settings, **changes)


def group_endpoint(group: str) -> str:
    """Return the endpoint name that stands for the portrait of a group."""
    return f"group:{group}"
