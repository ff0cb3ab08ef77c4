"""The options of a transform."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from facerep.engine.budget import Resources
from facerep.errors import ArgumentError
from facerep.faces.options import FaceOptions, Person
from facerep.solvers.checks import check_choice
from facerep.support.files import PathLike

Amount = float | str | Iterable[float | str]

MIRROR = "mirror"
MAX_AMOUNT = 3
MOST_STEPS = 1000

_FORMS = "0.5 or 50%, a list such as -0.5,0.5, or 0:1:11 for eleven even steps"


@dataclass(frozen=True)
class TransformOptions:
    """See `facerep.transform` for the meanings."""

    amounts: tuple[float, ...]
    shape: float
    colour: float
    region: str
    mask: str | None
    face_options: FaceOptions
    skip_bad: bool
    resources: Resources

    @classmethod
    def of(
        cls,
        *,
        amount: Amount = 0.5,
        shape: float = 1,
        colour: float = 1,
        region: str = "face",
        mask: str | None = None,
        landmarks: PathLike | None = None,
        faces: str = "largest",
        person: Person = None,
        save_landmarks: PathLike | None = None,
        landmark_format: str = "pts",
        skip_bad: bool = False,
        jobs: int | None = None,
        progress: bool = False,
    ) -> "TransformOptions":
        amounts = _amounts(amount)
        for name, part in {"shape": shape, "colour": colour}.items():
            if not isinstance(part, Real) or not abs(part) * max(map(abs, amounts)) <= MAX_AMOUNT:
                raise ArgumentError(
                    f"{name} must be a number that, times each amount, is from -{MAX_AMOUNT} to "
                    f"{MAX_AMOUNT}; got {part!r}"
                )
        check_choice("region", region, ("face", "all"))
        if mask is not None:
            check_choice("mask", mask, ("oval", "face"))
        if region == "all" and faces == "all":
            raise ArgumentError("--region all fades the whole picture once: leave out --faces all")
        return cls(
            amounts,
            float(shape),
            float(colour),
            region,
            mask,
            FaceOptions.of(landmarks, faces, person, save_landmarks, None, landmark_format),
            bool(skip_bad),
            Resources(jobs=jobs, progress=progress),
        )

    def anonymous(self) -> dict[str, Any]:
        """The options that shape a result, without any of the user's names or paths."""
        return {name: getattr(self, name) for name in ("shape", "colour", "region", "mask")}


def is_mirror(face: object) -> bool:
    return isinstance(face, str) and face == MIRROR


def check_ends(to: object, from_: object) -> None:
    if is_mirror(from_) or (is_mirror(to) and from_ is not None):
        raise ArgumentError("mirror goes with --to, and without --from. For a file, say ./mirror")


def is_one(amount: Amount) -> bool:
    """Whether it is written as one amount, and not as a list of however many."""
    return not set(amount) & set(",:") if isinstance(amount, str) else isinstance(amount, Real)


def even_steps(first: float, last: float, count: int) -> list[float]:
    # Rounded, so that a step at 0 is exactly the photo.
    return [round(step, 12) + 0.0 for step in np.linspace(first, last, count).tolist()]


def _amounts(amount: Amount) -> tuple[float, ...]:
    amounts: list[float] = []
    try:
        items = amount.split(",") if isinstance(amount, str) else amount
        for item in items if isinstance(items, Iterable) else [items]:
            if isinstance(item, str) and ":" in item:
                first, last, count = item.split(":")
                amounts += even_steps(_number(first), _number(last), _count(int(count), 2))
            else:
                amounts.append(_number(item))
            _count(len(amounts), 1)
    except ArgumentError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise ArgumentError(f"amount must be as {_FORMS}; got {amount!r}") from None
    _count(len(amounts), 1)
    return tuple(amounts)


def _number(item: float | str) -> float:
    percent = isinstance(item, str) and item.strip().endswith("%")
    number = float(str(item).strip()[:-1]) / 100 if percent else float(item)
    if not abs(number) <= MAX_AMOUNT:
        raise ArgumentError(
            f"amount must be from -{MAX_AMOUNT} to {MAX_AMOUNT}, where half way is 0.5 or 50%; "
            f"got {item!r}"
        )
    return number + 0.0


def _count(count: int, least: int) -> int:
    if not least <= count <= MOST_STEPS:
        raise ArgumentError(f"amount must have {least} to {MOST_STEPS:,} steps; got {count:,}")
    return count
