"""Photos from the command line and from uploads. No name from the page ever becomes a path."""

import hashlib
import os
import re
import tempfile
import zipfile
from collections.abc import AsyncIterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from facerep.app.album import Photo, check_count
from facerep.errors import FacerepError, error_reason
from facerep.io.sources.demo import SAMPLES
from facerep.io.sources.folders import is_hidden
from facerep.io.sources.scan import scan_paths
from facerep.io.sources.source import Source
from facerep.support.text import format_bytes, printable

MOST_UPLOAD_BYTES = 4 * 10**9
MOST_UNPACKED_BYTES = 20 * 10**9
MOST_MEMBERS = 50_000
DEMO = ("--demo",)


@dataclass(frozen=True)
class Upload:
    name: str
    """With the folders that it was dropped in."""
    path: Path
    digest: bytes

    def told(self, message: object) -> str:
        """The library's message, with the name that the user knows."""
        return str(message).replace(printable(self.path), printable(self.name))


def argument(path: object) -> str:
    """A path that no command takes for an option."""
    return f"./{path}" if str(path).startswith("-") else str(path)


def photos_at(paths: Sequence[str], warnings: list[str]) -> list[Photo]:
    sources = scan_paths(paths, warnings)
    check_count(len(sources))
    origin = tuple(os.path.abspath(os.path.expanduser(path)) for path in paths)
    return [Photo(source, origin) for source in sources]


def demo_photos() -> list[Photo]:
    return [Photo(source, DEMO) for source in scan_paths([str(SAMPLES)], [])]


async def receive(name: str, length: int, body: AsyncIterable[bytes], folder: Path) -> Upload:
    """Store a request's body in a folder of its own, below ``folder``."""
    if length > MOST_UPLOAD_BYTES:
        raise FacerepError(
            f"{printable(name)} is over the limit of {format_bytes(MOST_UPLOAD_BYTES)} for one file. "
            "Add its photos in parts, or as a folder."
        )
    # The extension tells a zip or a camera's raw file.
    suffix = re.search(r"(\.[A-Za-z0-9]{1,8})?\Z", name)
    digest = hashlib.sha256()
    try:
        path = Path(tempfile.mkdtemp(dir=folder), f"upload{suffix[0] if suffix else ''}")
        with path.open("xb") as file:
            async for chunk in body:
                file.write(chunk)
                digest.update(chunk)
    except OSError as error:
        raise FacerepError(
            f"cannot keep a copy of {printable(name)}: {error_reason(error)}. Make room on the disk, or "
            "name the photos' folder after facerep app, which copies nothing."
        ) from error
    return Upload(name, path, digest.digest())


def photos_in(upload: Upload) -> list[Photo]:
    """What a command would take from the file. Within a folder, it passes over all but photos."""
    top, *below = upload.name.split("/")
    if any(map(is_hidden, below)):
        return []
    origin = (argument(top),)
    whole = Photo(Source(upload.name, upload.path), origin, upload.digest)
    if PurePosixPath(upload.name).suffix.lower() != ".zip":
        return [whole] if not below or _is_photo(upload) else []
    try:
        _check_archive(upload.path)
        members = [source for source in scan_paths([str(upload.path)], []) if source.member]
        check_count(len(members))
    except FacerepError as error:
        return [replace(whole, problem=upload.told(error), searched=True)]
    return [
        Photo(
            replace(source, name=upload.name + source.name.removeprefix(upload.path.name)),
            (argument(upload.name),),
            upload.digest,
        )
        for source in members
    ]


def _is_photo(upload: Upload) -> bool:
    """As a scan of its folder decides: neither another kind of file, nor a result of ours."""
    with suppress(FacerepError):
        return bool(scan_paths([str(upload.path.parent)], []))
    return False


def _check_archive(path: Path) -> None:
    """From its directory alone, so that the refusal is quick. The scan reports a damaged one."""
    with (
        suppress(OSError, zipfile.BadZipFile, NotImplementedError, UnicodeError),
        zipfile.ZipFile(path) as archive,
    ):
        members = archive.infolist()
        if len(members) > MOST_MEMBERS:
            raise FacerepError(
                f"it holds {len(members):,} files, over the limit of {MOST_MEMBERS:,} for a zip. "
                "Pack only the photos."
            )
        if (unpacked := sum(member.file_size for member in members)) > MOST_UNPACKED_BYTES:
            raise FacerepError(
                f"it unpacks to {format_bytes(unpacked)}, over the limit of "
                f"{format_bytes(MOST_UNPACKED_BYTES)} for a zip. Pack only the photos."
            )
