"""The files of a job with groups: a portrait each, their sheet, and the record."""

import os
from collections.abc import Collection, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from facerep.engine.budget import check_memory_available
from facerep.errors import FacerepError
from facerep.io.images.encode import encode_image, save_image
from facerep.io.images.pixels import Size
from facerep.jobs.compare.difference import MAX_GROUPS_COMPARED
from facerep.jobs.compare.groups import GroupPortraits, file_stems
from facerep.jobs.compare.permutation import PERMUTATIONS
from facerep.jobs.portrait.result import portrait_record, provenance
from facerep.report.sheet import draw_sheet, sheet_pixels
from facerep.support.files import MARK, check_not_an_input, check_writable, write_atomically
from facerep.support.text import printable

_COPIES = 3  # of the sheet, while it is encoded
_HEAD = 65_536  # bytes, within which a picture has our mark


@dataclass(frozen=True, eq=False)
class SavedGroups:
    output: Path
    shape: tuple[int, ...]
    paths: dict[Hashable, Path]
    warnings: list[str]


def depth_for(output: Path, bit_depth: int) -> DTypeLike:
    """The leanest pixels from which that file can be written."""
    return np.float64 if _is_array(output) else np.uint8 if bit_depth == 8 else np.uint16


def check_gallery(
    labels: Collection[Hashable], output: Path, bit_depth: int, size: Size, inputs: Iterable[Path]
) -> None:
    """Fail now if `save_gallery` would: for a file that is in the way, or for lack of memory."""
    _paths(labels, output, inputs)
    pixels = len(labels) * size[0] * size[1] + _COPIES * sheet_pixels(len(labels), size)
    needed = 4 * np.dtype(depth_for(output, bit_depth)).itemsize * pixels
    check_memory_available(
        needed, f"a sheet of {len(labels)} portraits of {size[0]}x{size[1]} pixels"
    )


def save_gallery(
    gallery: GroupPortraits, output: Path, bit_depth: int, tables: Iterable[Path | None]
) -> SavedGroups:
    """Nothing is written unless all can be. A group's picture replaces only one of our own."""
    portraits = gallery.portraits
    first = next(iter(gallery.renderings.values()))
    inputs = [*first.inputs, *filter(None, tables)]
    paths = _paths(portraits, output, inputs)
    sheet, warnings = draw_sheet(
        [(str(label), len(p.names), p.image) for label, p in portraits.items()]
    )
    for label, portrait in portraits.items():
        if _is_array(output):  # The format has no field for our mark, but readers stop before it.
            write_atomically(
                paths[label], encode_image(portrait.image, ".npy", 8, "") + MARK.encode()
            )
        else:
            portrait.save(paths[label], bit_depth=bit_depth)
    count = sum(len(portrait.names) for portrait in portraits.values())
    save_image(output, sheet, bit_depth, provenance(first.options, count), inputs)
    if len(portraits) > MAX_GROUPS_COMPARED:
        warnings.append(f"Only the {MAX_GROUPS_COMPARED} largest groups are compared.")
    return SavedGroups(output, sheet.shape, paths, gallery.warnings + warnings)


def _paths(
    labels: Iterable[Hashable], output: Path, inputs: Iterable[Path]
) -> dict[Hashable, Path]:
    stems, inputs = file_stems(labels, output.stem), list(inputs)
    paths = {label: output.with_name(stem + output.suffix) for label, stem in stems.items()}
    for label, path in paths.items():
        check_writable(path)
        check_not_an_input(path, inputs)
        if path.exists() and not _is_ours(path):
            raise FacerepError(
                f"{printable(path)} was not made by facerep, and the portrait of '{printable(label)}' "
                "would replace it. Move it, or choose another name with -o."
            )
    return paths


def _is_ours(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        if _is_array(path):
            file.seek(-len(MARK), os.SEEK_END)
        return MARK.encode() in file.read(_HEAD)
    return False


def _is_array(path: Path) -> bool:
    return path.suffix.lower() == ".npy"


def gallery_record(gallery: GroupPortraits, saved: SavedGroups, bit_depth: int) -> dict[str, Any]:
    """What ``portrait --group-by ... --json`` prints."""
    groups: list[dict[str, Any]] = [
        {"name": str(label)} | portrait_record(made, saved.paths[label], bit_depth)
        for label, made in gallery.renderings.items()
    ]
    return {
        "format": 1,
        "output": str(saved.output),
        "shape": list(saved.shape),
        "passes": max(group["passes"] for group in groups),
        "options": groups[0]["options"],
        "images": [
            image | {"influence": image["influence"] / len(groups)}
            for group in groups
            for image in group["images"]
        ],
        **{key: groups[0][key] for key in ("name_column",) if key in groups[0]},
        "head": "sharp" if all(group["head"] == "sharp" for group in groups) else "soft",
        "groups": groups,
        "differences": [
            {
                "groups": list(pair),
                "shape": shape._asdict(),
                "colour": colour._asdict(),
                "permutations": PERMUTATIONS,
            }
            for pair, shape, colour in (
                gallery.comparison.differences if gallery.comparison else ()
            )
        ],
        "skipped": [skipped._asdict() for skipped in gallery.skipped],
        "warnings": saved.warnings,
    }
