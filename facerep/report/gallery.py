"""The files of a job with groups: a portrait each, their sheet, and the record."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from facerep.basics.files import check_not_an_input, check_writable
from facerep.compare.difference import MOST_COMPARED
from facerep.compare.groups import Gallery, file_stems
from facerep.compare.permutation import SHUFFLES
from facerep.images.encode import save
from facerep.portrait.result import provenance, record
from facerep.report.sheet import draw_sheet


@dataclass(frozen=True, eq=False)
class Saved:
    output: Path
    shape: tuple[int, ...]
    paths: dict[Hashable, Path]
    warnings: list[str]


def save_gallery(
    gallery: Gallery, output: Path, bit_depth: int, tables: Iterable[Path | None]
) -> Saved:
    """Nothing is written unless all can be, and no input or table is replaced."""
    portraits = gallery.portraits
    first = next(iter(gallery.renderings.values()))
    stems = file_stems(portraits, output.stem)
    paths = {label: output.with_name(stem + output.suffix) for label, stem in stems.items()}
    inputs = [*first.inputs, *filter(None, tables)]
    for path in paths.values():
        check_writable(path)
        check_not_an_input(path, inputs)
    sheet, warnings = draw_sheet(
        [(str(label), len(p.names), p.image) for label, p in portraits.items()]
    )
    for label, portrait in portraits.items():
        portrait.save(paths[label], bit_depth=bit_depth)
    count = sum(len(portrait.names) for portrait in portraits.values())
    save(output, sheet, bit_depth, provenance(first.options, count), inputs)
    if len(portraits) > MOST_COMPARED:
        warnings.append(f"Only the {MOST_COMPARED} largest groups are compared.")
    return Saved(output, sheet.shape, paths, gallery.warnings + warnings)


def gallery_record(gallery: Gallery, saved: Saved, bit_depth: int) -> dict[str, Any]:
    """What ``portrait --group-by ... --json`` prints."""
    groups: list[dict[str, Any]] = [
        {"name": str(label)} | record(made, saved.paths[label], bit_depth)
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
                "permutations": SHUFFLES,
            }
            for pair, shape, colour in (
                gallery.comparison.differences if gallery.comparison else ()
            )
        ],
        "skipped": [skipped._asdict() for skipped in gallery.skipped],
        "warnings": saved.warnings,
    }
