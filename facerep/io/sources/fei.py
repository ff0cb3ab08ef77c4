"""Download and cache the FEI face database, the images that the paper uses.

The set is FEI's spatially normalised frontal images: two photos each of 200 people, named 1a.jpg,
1b.jpg and so on to 200b.jpg. FEI serves them as two zip archives, called *parts*. An image is
*genuine* if its SHA-256 is the one in fei.sha256, and that is verified on every use.
"""

import hashlib
import os
import sys
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import IO, NamedTuple

from facerep.errors import ArgumentError, FacerepError, error_reason
from facerep.io.sources.cache import cache_root, check_cache_writable
from facerep.io.sources.folders import files_in
from facerep.support.files import PathLike, clear_leftovers, write_atomically
from facerep.support.text import format_names, printable

TERMS = (
    "FEI's face database may be used for research only, and must not be distributed.\n"
    "Cite C. E. Thomaz and G. A. Giraldi, Image and Vision Computing 28(6), 902-913, 2010.\n"
    "https://fei.edu.br/~cet/facedatabase.html"
)

_SITE = "https://fei.edu.br/~cet"
_SUBJECTS_IN_PART_1 = 100
# No FEI image comes near this size. The limit keeps a false one from filling the memory.
_MAX_IMAGE_BYTES = 1_000_000


class _UnverifiedImage(NamedTuple):
    """A file that has the name of an FEI image, and may or may not be that image."""

    name: str
    content: bytes


class _VerifiedNames(NamedTuple):
    genuine: set[str]
    mismatched: list[str]
    """The names under which only files with the wrong checksum were found."""


def load_fei(
    count: int | None = None, *, data_dir: PathLike | None = None, progress: bool = False
) -> list[Path]:
    """Return the paths of the first ``count`` FEI images (1a, 1b, 2a, ...), by default all 400.

    Images that are missing from the cache, or damaged, are downloaded. The cache is ``data_dir``,
    else ``FACEREP_DATA_DIR``, else the user's cache folder. With ``progress``, a download states
    FEI's terms on standard error: use for research only, and no distribution.
    """
    return fetch_images(count, data_dir, print_terms=progress, show_progress=progress)


def fetch_images(
    count: int | None, data_dir: PathLike | None, *, print_terms: bool, show_progress: bool
) -> list[Path]:
    """Return the paths of the first ``count`` FEI images, or of all, downloading them if needed.

    A download can print FEI's terms of use, and show its progress. These are separate choices
    because the commands print the terms even with ``--quiet``.
    """
    names = list(checksums())
    if count is not None:
        is_integer = isinstance(count, Integral) and not isinstance(count, bool)
        if not is_integer or not 1 <= count <= len(names):
            raise ArgumentError(f"count must be from 1 to {len(names)}; got {count!r}")
        names = names[:count]

    folder = cache_folder(data_dir)
    clear_leftovers(folder)
    missing = missing_or_damaged(folder, names)
    if missing:
        _check_can_store(folder, missing)
        if print_terms:
            print(f"Downloading the FEI faces to {printable(folder)}\n{TERMS}", file=sys.stderr)
        _download_images(folder, missing, show_progress=show_progress)
    return [folder / name for name in names]


def checksums() -> dict[str, str]:
    """Return each image's SHA-256 in hexadecimal, by file name, in FEI's order."""
    listing = Path(__file__).with_name("fei.sha256").read_text(encoding="ascii")
    lines = [line.split() for line in listing.splitlines()]
    return {name: checksum for checksum, name in lines}


def cache_folder(data_dir: PathLike | None) -> Path:
    """Return the folder of the cache that holds the FEI images."""
    return cache_root(data_dir) / "fei"


def missing_or_damaged(folder: Path, names: Sequence[str]) -> list[str]:
    """Return those of the images ``names`` that are missing from ``folder``, or are damaged."""
    expected = checksums()
    return [name for name in names if _sha256(_read_or_empty(folder / name)) != expected[name]]


def import_from(folder: Path, origins: Sequence[Path]) -> None:
    """Copy FEI's images into the cache ``folder`` from files that the user already has.

    An origin is an image, a zip archive, or a folder of either. Raise if an origin has no FEI
    images, or has one with the wrong checksum. The genuine images are kept even then.
    """
    clear_leftovers(folder)
    missing = missing_or_damaged(folder, list(checksums()))
    if missing:
        _check_can_store(folder, missing)
    for origin in origins:
        if not origin.exists():
            raise FacerepError(
                f"there is no file or folder {printable(origin)}. Check the spelling."
            )
        genuine, mismatched = _store_genuine(folder, _images_in(origin))
        if mismatched:
            raise FacerepError(
                f"{printable(origin)} has images that differ from FEI's own: "
                f"{format_names(mismatched)}. Valid images kept: {len(genuine)}. "
                "Download the spatially normalised set again."
            )
        if not genuine:
            raise FacerepError(
                f"{printable(origin)} contains no FEI images (1a.jpg to 200b.jpg). "
                "Use the zip files of the spatially normalised frontal set, or their folder."
            )


def is_folder_with_fei_images(origin: Path) -> bool:
    """Return whether ``origin`` is a folder that holds a file with the name of an FEI image."""
    return origin.is_dir() and any(_images_in(origin))


def _check_can_store(folder: Path, missing: Sequence[str]) -> None:
    """Raise if the ``missing`` images could not be written to the cache ``folder``."""
    check_cache_writable(
        folder / missing[0], f"the FEI cache has no valid copy of {format_names(missing)}"
    )


def _download_images(folder: Path, missing: Sequence[str], *, show_progress: bool) -> None:
    """Download the parts that hold the ``missing`` images, and store their images in ``folder``."""
    from facerep.io.sources.download import download  # Imported late: it is slow and rarely needed.

    site = os.environ.get("FACEREP_FEI_URL") or _SITE
    for part in (1, 2):
        missing_in_part = [name for name in missing if _part_number(name) == part]
        if not missing_in_part:
            continue
        address = _part_address(site, part)
        accept = partial(_store_downloaded_part, folder, missing_in_part)
        failure_reason = download(address, accept, "FEI", show_progress)
        if failure_reason:
            raise _download_error(address, failure_reason, folder, missing)


def _store_downloaded_part(folder: Path, needed: Sequence[str], archive: IO[bytes]) -> str | None:
    """Store the genuine images of a downloaded zip archive in the cache ``folder``.

    Return None if the ``needed`` images are now all there, or else what is wrong with the archive.
    """
    try:
        _store_genuine(folder, _images_in_archive(archive))
    except zipfile.BadZipFile:
        return "the download is not a valid zip archive (it may be incomplete, or a web page)"
    still_missing = missing_or_damaged(folder, needed)
    if still_missing:
        return (
            f"the archive has no valid copy of {format_names(still_missing)} (checked by SHA-256)"
        )
    return None


def _download_error(address: str, reason: str, folder: Path, needed: Sequence[str]) -> FacerepError:
    """Return the error for a failed download. It names any damaged images, and the alternatives."""
    lines = [f"cannot download {printable(address)}: {reason}."]
    still_needed = missing_or_damaged(folder, needed)  # Some may have arrived before the failure.
    damaged = [name for name in still_needed if (folder / name).exists()]
    if damaged:
        lines.append(f"Damaged files in {printable(folder)}: {format_names(damaged)}.")
    lines += [
        "You can:",
        "  - download these yourself, then run: facerep fetch --from PART1.zip --from PART2.zip",
        f"      {_part_address(_SITE, 1)}",
        f"      {_part_address(_SITE, 2)}",
        "  - use faces that need no download: facerep compute --demo",
        "  - use your own images: facerep compute FOLDER",
    ]
    return FacerepError("\n".join(lines))


def _part_number(name: str) -> int:
    """Return which of the two zip archives holds an image such as "12a.jpg"."""
    subject = int(name.removesuffix(".jpg").rstrip("ab"))
    return 1 if subject <= _SUBJECTS_IN_PART_1 else 2


def _part_address(site: str, part: int) -> str:
    return f"{site.rstrip('/')}/frontalimages_spatiallynormalized_part{part}.zip"


def _store_genuine(folder: Path, images: Iterator[_UnverifiedImage]) -> _VerifiedNames:
    """Write those ``images`` that are genuine to ``folder``, unless they are there already.

    Return the names of the genuine images, and of the mismatched ones. A name may occur several
    times, and counts as mismatched only if none of its files has the right checksum.
    """
    expected = checksums()
    all_names = []
    genuine = set()
    for name, content in images:
        all_names.append(name)
        if _sha256(content) != expected[name]:
            continue
        genuine.add(name)
        if _read_or_empty(folder / name) != content:
            write_atomically(folder / name, content)
    mismatched = [name for name in all_names if name not in genuine]
    return _VerifiedNames(genuine, mismatched)


def _images_in(origin: Path) -> Iterator[_UnverifiedImage]:
    """Yield the files with FEI names in ``origin``: an image, a zip, or a folder of either."""
    fei_names = checksums().keys()
    paths = map(Path, files_in(str(origin))) if origin.is_dir() else [origin]
    for path in paths:
        name = path.name.lower()
        if name in fei_names:
            yield _UnverifiedImage(name, _read_or_empty(path))
            continue
        # A folder may hold unrelated files, but a file that the user named must be a zip archive.
        is_from_folder = path != origin
        if is_from_folder and not (path.suffix.lower() == ".zip" and zipfile.is_zipfile(path)):
            continue
        try:
            yield from _images_in_archive(path)
        except (OSError, zipfile.BadZipFile) as error:
            raise FacerepError(
                f"{printable(path)} is not a valid zip archive ({error_reason(error)}). "
                "Download it again."
            ) from error


def _images_in_archive(file: Path | IO[bytes]) -> Iterator[_UnverifiedImage]:
    """Yield the name and content of each file in a zip archive that is named like an FEI image.

    An unreadable file gets empty content, which later fails the checksum. The folders in a file's
    path are dropped from its name, so that an archive cannot write outside the cache.
    """
    fei_names = checksums().keys()
    with zipfile.ZipFile(file) as archive:
        for member in archive.infolist():
            path = member.filename.replace("\\", "/")
            name = path.split("/")[-1].lower()
            if name not in fei_names:
                continue
            try:
                with archive.open(member) as stream:
                    content = stream.read(_MAX_IMAGE_BYTES)
            except Exception:  # Each compression method raises its own kinds of error.
                content = b""
            yield _UnverifiedImage(name, content)


def _read_or_empty(path: Path) -> bytes:
    """Return a file's content, up to the size limit, or no bytes if it cannot be read."""
    try:
        with path.open("rb") as file:
            # `read` allocates as many bytes as it is asked for, so ask for no more than there are.
            size = os.fstat(file.fileno()).st_size
            return file.read(min(size, _MAX_IMAGE_BYTES))
    except OSError:
        return b""


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
