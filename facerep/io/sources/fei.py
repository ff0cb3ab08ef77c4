"""The FEI face database: a cache in which every image is verified on every use."""

import hashlib
import os
import sys
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import IO

from facerep.errors import ArgumentError, FacerepError, error_reason
from facerep.io.sources.folders import files_in
from facerep.support.files import PathLike, check_writable, clear_leftovers, write_atomically
from facerep.support.text import format_names, printable

TERMS = (
    "FEI grants use of its face database for research only, and forbids distribution.\n"
    "Cite C. E. Thomaz and G. A. Giraldi, Image and Vision Computing 28(6), 902-913, 2010.\n"
    "https://fei.edu.br/~cet/facedatabase.html"
)

_SITE = "https://fei.edu.br/~cet"
_SUBJECTS_IN_PART_1 = 100
# No FEI image comes near this. It keeps a false member from filling the memory.
_MOST_BYTES = 1_000_000


def load_fei(
    count: int | None = None, *, data_dir: PathLike | None = None, progress: bool = False
) -> list[Path]:
    """Return the paths of the first ``count`` FEI images (1a, 1b, 2a, ...), by default all 400.

    What is missing or damaged in the cache is downloaded. The cache is ``data_dir``, else
    ``FACEREP_DATA_DIR``, else the user's cache folder. With ``progress``, a download states FEI's
    terms on standard error: use for research only, and no distribution.
    """
    return fetch_images(count, data_dir, terms=progress, bar=progress)


def fetch_images(
    count: int | None, data_dir: PathLike | None, *, terms: bool, bar: bool
) -> list[Path]:
    """`load_fei` for the commands, which state the terms even when asked to be quiet."""
    names = list(checksums())
    if count is not None:
        whole = isinstance(count, Integral) and not isinstance(count, bool)
        if not whole or not 1 <= count <= len(names):
            raise ArgumentError(f"count must be from 1 to {len(names)}; got {count!r}")
        names = names[:count]
    clear_leftovers(folder := cache_folder(data_dir))
    if wanted := lacking(folder, names):
        _download(folder, wanted, terms=terms, bar=bar)
    return [folder / name for name in names]


def checksums() -> dict[str, str]:
    """Each image's SHA-256, in FEI's order."""
    words = Path(__file__).with_name("fei.sha256").read_text(encoding="ascii").split()
    return dict(zip(words[1::2], words[::2], strict=True))


def cache_folder(data_dir: PathLike | None) -> Path:
    if not (chosen := data_dir or os.environ.get("FACEREP_DATA_DIR")):
        from platformdirs import user_cache_dir

        chosen = user_cache_dir("facerep", appauthor=False)
    return Path(chosen).expanduser().absolute() / "fei"


def lacking(folder: Path, names: Sequence[str]) -> list[str]:
    """Those of ``names`` that are missing from the cache or damaged."""
    expected = checksums()
    return [name for name in names if _digest(_read(folder / name)) != expected[name]]


def _check_writable(folder: Path, wanted: Sequence[str]) -> None:
    try:
        check_writable(folder / wanted[0])
    except FacerepError as error:
        raise FacerepError(
            f"the FEI cache has no sound {format_names(wanted)}, and {error} "
            "Use --data-dir or FACEREP_DATA_DIR for that."
        ) from error


def import_from(folder: Path, origins: Sequence[Path]) -> None:
    """Copy FEI's images into the cache from zips, folders (and zips in them) or single files."""
    clear_leftovers(folder)
    if wanted := lacking(folder, list(checksums())):
        _check_writable(folder, wanted)
    for origin in origins:
        if not origin.exists():
            raise FacerepError(
                f"there is no file or folder {printable(origin)}. Check the spelling."
            )
        sound, false = store(folder, _candidates(origin))
        if false:
            raise FacerepError(
                f"{printable(origin)} has images that differ from FEI's own: {format_names(false)}. "
                f"Its {len(sound)} sound ones were kept. Get the spatially normalised set again."
            )
        if not sound:
            raise FacerepError(
                f"{printable(origin)} holds no FEI images (1a.jpg to 200b.jpg). "
                "Give the zips of the spatially normalised frontal set, or a folder with them."
            )


def found_in(origin: Path) -> bool:
    return origin.is_dir() and any(_candidates(origin))


def store(folder: Path, candidates: Iterator[tuple[str, bytes]]) -> tuple[set[str], list[str]]:
    """Cache the candidates that are genuine. Return their names, and the names of the others."""
    expected, sound, seen = checksums(), set[str](), list[str]()
    for name, content in candidates:
        seen.append(name)
        if _digest(content) == expected[name]:
            sound.add(name)
            if _read(folder / name) != content:
                write_atomically(folder / name, content)
    return sound, [name for name in seen if name not in sound]


def unzipped(file: Path | IO[bytes]) -> Iterator[tuple[str, bytes]]:
    """The members that have an FEI image's base name. Their paths are never used."""
    expected = checksums()
    with zipfile.ZipFile(file) as archive:
        for member in archive.infolist():
            name = member.filename.replace("\\", "/").rpartition("/")[2].lower()
            if name in expected:
                try:
                    with archive.open(member) as stream:
                        content = stream.read(_MOST_BYTES)
                except Exception:  # Each compression has errors of its own.
                    content = b""
                yield name, content


def _download(folder: Path, wanted: Sequence[str], *, terms: bool, bar: bool) -> None:
    """Fetch the parts that hold ``wanted``."""
    from facerep.io.sources.download import download

    _check_writable(folder, wanted)
    if terms:
        print(f"Downloading the FEI faces to {printable(folder)}\n{TERMS}", file=sys.stderr)
    for part in (1, 2):
        if names := [name for name in wanted if _part_of(name) == part]:
            address = _address(os.environ.get("FACEREP_FEI_URL") or _SITE, part)
            if reason := download(address, partial(_accept, folder, names), "FEI", bar):
                raise FacerepError(_advice(address, reason, folder, wanted))


def _accept(folder: Path, names: Sequence[str], archive: IO[bytes]) -> str | None:
    try:
        store(folder, unzipped(archive))
    except zipfile.BadZipFile:
        return "what came is not a whole zip archive (a cut-off download, or a web page)"
    still = lacking(folder, names)
    return f"the archive has no sound copy of {format_names(still)} (by SHA-256)" if still else None


def _advice(address: str, reason: str, folder: Path, wanted: Sequence[str]) -> str:
    damaged = [name for name in lacking(folder, wanted) if (folder / name).exists()]
    damage = f"Damaged in {printable(folder)}: {format_names(damaged)}.\n" if damaged else ""
    return (
        f"cannot download {printable(address)}: {reason}.\n{damage}"
        "Ways on:\n"
        "  - get these by other means, then run: facerep fetch --from PART1.zip --from PART2.zip\n"
        f"      {_address(_SITE, 1)}\n"
        f"      {_address(_SITE, 2)}\n"
        "  - facerep compute --demo      faces that need no download\n"
        "  - facerep compute FOLDER      your own images"
    )


def _part_of(name: str) -> int:
    return 1 if int(name.removesuffix(".jpg")[:-1]) <= _SUBJECTS_IN_PART_1 else 2


def _address(base: str, part: int) -> str:
    return f"{base.rstrip('/')}/frontalimages_spatiallynormalized_part{part}.zip"


def _candidates(origin: Path) -> Iterator[tuple[str, bytes]]:
    expected = checksums()
    for path in map(Path, files_in(str(origin))) if origin.is_dir() else [origin]:
        if path.name.lower() in expected:
            yield path.name.lower(), _read(path)
        elif path == origin or (path.suffix.lower() == ".zip" and zipfile.is_zipfile(path)):
            try:
                yield from unzipped(path)
            except (OSError, zipfile.BadZipFile) as error:
                raise FacerepError(
                    f"{printable(path)} is not a sound zip archive ({error_reason(error)}). Download it again."
                ) from error


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(min(os.fstat(file.fileno()).st_size, _MOST_BYTES))
    except OSError:
        return b""


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
