"""The outputs of ``portrait --group-by``: a file for each group, their sheet, and the JSON record.

The *sheet* is one picture of all the groups' portraits. It is written to ``output``. Each group's
own portrait goes beside it: with ``-o faces.png``, the group "men" is written to faces_men.png.

`GroupPortraits` has a *rendering* for each group's label: the portrait, with the options and the
input files from which it was made. facerep's *signature* is a text that it stores in each picture,
so that a later run can tell its own files from the user's.
"""

import os
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from facerep.engine.budget import check_memory_available
from facerep.errors import FacerepError
from facerep.io.images.encode import encode_image, save_image
from facerep.io.images.pixels import Size
from facerep.jobs.compare.difference import MAX_GROUPS_COMPARED, GroupComparison
from facerep.jobs.compare.groups import GroupPortraits, file_stems
from facerep.jobs.compare.permutation import PERMUTATIONS
from facerep.jobs.portrait.result import Portrait, portrait_record, provenance_json
from facerep.report.sheet import SheetEntry, draw_sheet, max_sheet_pixels
from facerep.support.files import (
    RESULT_SIGNATURE,
    check_not_an_input,
    check_writable,
    has_signature,
    write_atomically,
)
from facerep.support.text import printable

_SHEET_COPIES = 3  # held in memory while the sheet is encoded
_MAX_CHANNELS = 4  # RGB and alpha
_HEADER_BYTES = 65_536  # facerep's signature lies within this many bytes of a picture's start


@dataclass(frozen=True, eq=False)
class SavedGroups:
    """The files that were written for the groups."""

    output: Path
    """The sheet's file."""
    sheet_shape: tuple[int, ...]
    paths: dict[Hashable, Path]
    """Each portrait's file, by group label."""
    warnings: list[str]
    """Those of the whole run, and those about the sheet."""


def dtype_for_output(output: Path, bit_depth: int) -> DTypeLike:
    """Return the smallest type of pixels from which ``output`` can be written without loss."""
    if _is_npy(output):
        return np.float64
    return np.uint8 if bit_depth == 8 else np.uint16


def check_group_outputs(
    labels: Collection[Hashable], output: Path, bit_depth: int, size: Size, inputs: Iterable[Path]
) -> None:
    """Raise before the work if a file is in the way, or if the sheet would not fit in memory.

    ``size`` is that of each group's portrait. ``inputs`` are files that may not be overwritten.
    """
    _checked_portrait_paths(labels, output, inputs)  # Only its checks are needed here.
    width, height = size
    all_portraits_pixels = len(labels) * width * height
    sheet_pixels = _SHEET_COPIES * max_sheet_pixels(len(labels), size)
    bytes_per_pixel = _MAX_CHANNELS * np.dtype(dtype_for_output(output, bit_depth)).itemsize
    check_memory_available(
        bytes_per_pixel * (all_portraits_pixels + sheet_pixels),
        f"a sheet of {len(labels)} portraits of {width}x{height} pixels",
    )


def save_groups(
    groups: GroupPortraits, output: Path, bit_depth: int, tables: Iterable[Path | None]
) -> SavedGroups:
    """Write each group's portrait and their sheet. Every path is checked before any is written.

    ``tables`` are files that were read besides the photos, and so may not be overwritten either.
    """
    portraits = groups.portraits
    first = next(iter(groups.renderings.values()))  # All groups have the same inputs and options.
    inputs = first.inputs + [table for table in tables if table is not None]
    paths = _checked_portrait_paths(portraits, output, inputs)
    entries = [
        SheetEntry(str(label), len(portrait.names), portrait.image)
        for label, portrait in portraits.items()
    ]
    sheet, warnings = draw_sheet(entries)

    for label, portrait in portraits.items():
        _save_portrait(portrait, paths[label], bit_depth)
    face_count = sum(entry.face_count for entry in entries)
    provenance = provenance_json(first.options, face_count)  # How it was made, as metadata.
    save_image(output, sheet, bit_depth, provenance, inputs)

    if len(portraits) > MAX_GROUPS_COMPARED:
        warnings.append(f"Only the {MAX_GROUPS_COMPARED} largest groups are compared.")
    return SavedGroups(output, sheet.shape, paths, warnings=groups.warnings + warnings)


def _save_portrait(portrait: Portrait, path: Path, bit_depth: int) -> None:
    """Write a portrait with facerep's signature, so that a later run may replace it."""
    if _is_npy(path):
        # The format has no field for the signature, but readers ignore what follows the array.
        # An array is stored exactly, so the bit depth and the provenance are ignored.
        array_bytes = encode_image(portrait.image, ".npy", bit_depth=8, provenance="")
        write_atomically(path, array_bytes + RESULT_SIGNATURE.encode())
    else:
        portrait.save(path, bit_depth=bit_depth)


def _checked_portrait_paths(
    labels: Iterable[Hashable], output: Path, inputs: Iterable[Path]
) -> dict[Hashable, Path]:
    """Return each group's path. Raise if one is unwritable, or would replace a user's file."""
    inputs = list(inputs)
    paths = {}
    stems = file_stems(labels, prefix=output.stem)  # such as "faces_men" for the label "men"
    for label, stem in stems.items():
        path = output.with_name(stem + output.suffix)
        check_writable(path)
        check_not_an_input(path, inputs)
        if path.exists() and not _is_earlier_result(path):
            raise FacerepError(
                f"{printable(path)} was not made by facerep, and the portrait of "
                f"'{printable(label)}' would replace it. Move it, or choose another name with -o."
            )
        paths[label] = path
    return paths


def _is_earlier_result(path: Path) -> bool:
    """Return whether facerep's signature is in a picture's header, or at the end of a .npy file."""
    if not _is_npy(path):
        return has_signature(path, RESULT_SIGNATURE, _HEADER_BYTES)
    try:
        with path.open("rb") as file:
            file.seek(-len(RESULT_SIGNATURE), os.SEEK_END)
            return file.read() == RESULT_SIGNATURE.encode()
    except OSError:  # It is unreadable, or shorter than the signature.
        return False


def _is_npy(path: Path) -> bool:
    return path.suffix.lower() == ".npy"


def groups_record(groups: GroupPortraits, saved: SavedGroups, bit_depth: int) -> dict[str, Any]:
    """Return the record that ``portrait --group-by ... --json`` prints.

    The record of each group's portrait is under "groups". The top level has the same kind of fields
    for the sheet, as if that were one portrait to which every group contributes equally.
    """
    group_records = []
    images = []
    for label, rendering in groups.renderings.items():
        group_record = portrait_record(rendering, saved.paths[label], bit_depth)
        group_records.append({"name": str(label)} | group_record)
        # An image's influence is its share of its group's portrait. Make it a share of the sheet.
        for image in group_record["images"]:
            images.append(image | {"influence": image["influence"] / len(groups.renderings)})

    first: dict[str, Any] = group_records[0]  # All groups have the same options and tables.
    record = {
        "format": 1,  # The version of this record's format.
        "output": str(saved.output),
        "shape": list(saved.sheet_shape),
        # How often a blend was started: more than once if unreadable photos forced a restart.
        "passes": max(group["passes"] for group in group_records),
        "options": first["options"],
        "images": images,
    }
    if "name_column" in first:  # The column of the user's table that names the photos.
        record["name_column"] = first["name_column"]
    # A portrait's head is "sharp" if its hair is crisp, and "soft" if that is a blurred blend.
    are_all_sharp = all(group["head"] == "sharp" for group in group_records)
    return record | {
        "head": "sharp" if are_all_sharp else "soft",
        "groups": group_records,
        "differences": _difference_records(groups.comparison) if groups.comparison else [],
        "skipped": [skipped._asdict() for skipped in groups.skipped],
        "warnings": saved.warnings,
    }


def _difference_records(comparison: GroupComparison) -> list[dict[str, Any]]:
    """Return for each pair of groups the permutation tests of their shapes and their colours."""
    return [
        {
            "groups": list(difference.groups),
            "shape": difference.shape._asdict(),
            "colour": difference.colour._asdict(),
            "permutations": PERMUTATIONS,
        }
        for difference in comparison.differences
    ]
