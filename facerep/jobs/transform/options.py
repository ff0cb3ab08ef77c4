"""The options of a transform, and the parsing of its amounts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from facerep.engine.budget import Resources
from facerep.errors import ArgumentError
from facerep.faces.options import FaceOptions
from facerep.solvers.checks import check_choice

Amount = float | str | Iterable[float | str]
"""A number, several numbers, or text such as "50%", "-0.5,0.5" or "0:1:11" (first:last:count)."""

MIRROR = "mirror"  # given as ``to``, it stands for each photo's own mirror image
MAX_AMOUNT = 3  # in either direction; 1 is the whole difference between the two faces
_MAX_STEPS = 1000  # amounts in one job
_STEP_DECIMALS = 12  # evenly spaced amounts are rounded, so that a step at 0 is exactly the photo

_AMOUNT_FORMS = "a number (0.5 or 50%), a list (-0.5,0.5), or first:last:count (0:1:11)"


@dataclass(frozen=True)
class TransformOptions:
    """The checked options of a transform. `facerep.transform` describes them for users."""

    amounts: tuple[float, ...]
    """Each photo gives one result, called a step, for each of these."""
    shape: float
    """Multiplies each amount for the change of shape."""
    colour: float
    """Multiplies each amount for the change of colour."""
    region: str
    """Where colour changes: the "face", or "all" of the picture."""
    mask: str | None
    """What stays visible on white: "oval", "face", or None for everything."""
    face_options: FaceOptions
    skip_bad: bool
    resources: Resources

    @classmethod
    def from_keywords(
        cls,
        *,
        amount: Amount = 0.5,
        shape: float = 1,
        colour: float = 1,
        region: str = "face",
        mask: str | None = None,
        skip_bad: bool = False,
        jobs: int | None = None,
        progress: bool = False,
        **face_keywords: Any,
    ) -> "TransformOptions":
        """Check the keywords of `facerep.transform`, and return them as options.

        The function, the command and the app all come through here. ``face_keywords`` are those
        that choose faces and landmarks, which `FaceOptions` checks.
        """
        amounts = _parse_amounts(amount)
        _check_multiplier("shape", shape, amounts)
        _check_multiplier("colour", colour, amounts)
        check_choice("region", region, ("face", "all"))
        if mask is not None:
            check_choice("mask", mask, ("oval", "face"))
        if region == "all" and face_keywords.get("faces") == "all":
            raise ArgumentError(
                "--region all cannot be combined with --faces all, because it blends the whole "
                "picture for a single face. Remove one of the two options."
            )
        return cls(
            amounts=amounts,
            shape=float(shape),
            colour=float(colour),
            region=region,
            mask=mask,
            face_options=FaceOptions.from_arguments(**face_keywords),
            skip_bad=bool(skip_bad),
            resources=Resources(jobs=jobs, progress=progress),
        )

    def anonymous_record(self) -> dict[str, Any]:
        """Return the options that affect a picture, without any of the user's names or paths."""
        return {
            "shape": self.shape,
            "colour": self.colour,
            "region": self.region,
            "mask": self.mask,
        }


def is_mirror(face: object) -> bool:
    """Return whether the argument ``face``, which may be an array, is the word "mirror"."""
    return isinstance(face, str) and face == MIRROR


def check_mirror_arguments(to: object, from_: object) -> None:
    """Raise an error unless "mirror" is given only as ``to``, and then without ``from_``."""
    if is_mirror(from_) or (is_mirror(to) and from_ is not None):
        raise ArgumentError(
            "'mirror' can only be given to --to, and cannot be combined with --from. "
            "To use a file or folder of that name, write ./mirror"
        )


def is_single_amount(amount: Amount) -> bool:
    """Return whether ``amount`` is written as one number; a list of one number is not."""
    if isinstance(amount, str):
        return "," not in amount and ":" not in amount
    return isinstance(amount, Real)


def even_steps(first: float, last: float, count: int) -> list[float]:
    """Return ``count`` evenly spaced amounts from ``first`` to ``last``, both included."""
    steps = np.linspace(first, last, count).tolist()
    return [_without_negative_zero(round(step, _STEP_DECIMALS)) for step in steps]


def _parse_amounts(amount: Amount) -> tuple[float, ...]:
    """Return the numbers that ``amount`` stands for, or raise an error that shows its forms.

    For example, "-50%,0:1:3" gives (-0.5, 0, 0.5, 1).
    """
    amounts: list[float] = []
    try:
        for item in _split_items(amount):
            amounts += _parse_item(item)
            # Checked as the list grows, because an iterable may be endless.
            _check_step_count(len(amounts), minimum=1)
    except ArgumentError:
        raise  # It is a ValueError too, but already says what is wrong.
    except (TypeError, ValueError, OverflowError):
        raise ArgumentError(f"amount must be {_AMOUNT_FORMS}; got {amount!r}") from None
    _check_step_count(len(amounts), minimum=1)  # An empty list never reached the check above.
    return tuple(amounts)


def _split_items(amount: Amount) -> Iterable[float | str]:
    """Return the items of a list or of comma-separated text; a lone number is one item."""
    if isinstance(amount, str):
        return amount.split(",")
    return amount if isinstance(amount, Iterable) else [amount]


def _parse_item(item: float | str) -> list[float]:
    """Return the amounts that one item stands for: a number, or the steps of first:last:count."""
    if not (isinstance(item, str) and ":" in item):
        return [_parse_number(item)]
    first_text, last_text, count_text = item.split(":")
    first = _parse_number(first_text)
    last = _parse_number(last_text)
    count = int(count_text)
    _check_step_count(count, minimum=2)
    return even_steps(first, last, count)


def _parse_number(item: float | str) -> float:
    """Return one amount, given as a number, as its text or as a percentage, if it is in range."""
    if isinstance(item, str) and item.strip().endswith("%"):
        percentage = item.strip().removesuffix("%")
        number = float(percentage) / 100
    else:
        number = float(item)
    if not abs(number) <= MAX_AMOUNT:  # This form refuses NaN too.
        raise ArgumentError(
            f"amount must be from -{MAX_AMOUNT} to {MAX_AMOUNT} (half way is 0.5 or 50%); "
            f"got {item!r}"
        )
    return _without_negative_zero(number)


def _without_negative_zero(number: float) -> float:
    """Return 0.0 for -0.0, which would be printed with its sign, and any other number as it is."""
    return number + 0.0


def _check_step_count(count: int, minimum: int) -> None:
    if not minimum <= count <= _MAX_STEPS:
        raise ArgumentError(f"amount must have {minimum} to {_MAX_STEPS:,} steps; got {count:,}")


def _check_multiplier(name: str, multiplier: float, amounts: Sequence[float]) -> None:
    """Raise an error unless every amount stays in range when it is scaled by ``multiplier``.

    ``name`` is the option that gave the multiplier, "shape" or "colour".
    """
    largest_amount = max(abs(amount) for amount in amounts)
    is_valid = isinstance(multiplier, Real) and abs(multiplier) * largest_amount <= MAX_AMOUNT
    if not is_valid:
        raise ArgumentError(
            f"{name} must be a number, and each amount multiplied by it must be from "
            f"-{MAX_AMOUNT} to {MAX_AMOUNT}; got {multiplier!r}"
        )
