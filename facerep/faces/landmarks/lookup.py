"""Find each photo's own landmarks among the user's files."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from facerep.errors import BadImageError, FacerepError
from facerep.faces.landmarks.readers import SUFFIXES, Entry, curves_in, read_entries
from facerep.faces.photos import photo_of
from facerep.io.sources.folders import files_in
from facerep.support.names import NameIndex
from facerep.support.text import format_names, printable

_KINDS = ", ".join(SUFFIXES[:-1]) + f" or {SUFFIXES[-1]}"
NO_FILE = f"no {_KINDS} file of landmarks is named as it"
OTHER_SCHEME = "it has {} landmarks, where most images have {}"

Entries = list[tuple[int, Entry]]
"""A photo's faces, each with the number in the name of its file, or 0."""


class _Claim(NamedTuple):
    """A file's claim to hold a photo's landmarks. The least is the strongest."""

    rank: tuple[int, int]
    """Its kind, since a .txt may be anything; then how loosely it names the photo."""
    file: Path
    shared: bool
    number: int
    entries: list[Entry] | None
    """Those of a .tps file, which has to be read to see whose it is."""


def find_landmark_files(
    place: Path, photos: Sequence[str], everyone: bool
) -> list[Entries | BadImageError]:
    """Each photo's faces. All must have as many points as most have."""
    index, broken = NameIndex(photos), list[FacerepError]()
    claims: dict[str, list[_Claim]] = defaultdict(list)
    for file, stem in _files(place):
        try:
            for photo, claim in _claims(file, stem, index):
                claims[photo].append(claim)
        except FacerepError as error:
            broken.append(error)

    found: list[Entries | BadImageError] = []
    for photo in photos:
        try:
            if not claims[photo]:
                raise broken[0] if broken else FacerepError(NO_FILE)
            found.append(_entries(claims[photo], everyone))
        except FacerepError as error:
            found.append(BadImageError(str(error).rstrip(".")))
    return _of_one_scheme(found)


def given_curves(place: Path | None, count: int) -> str:
    """How the user's .tem files of ``count`` points join them, if there are such files."""
    for file, _ in _files(place) if place else ():
        with suppress(FacerepError):
            if file.suffix.lower() == ".tem" and len(read_entries(file)[0].shape) == count:
                return curves_in(file)
    return ""


def _files(place: Path) -> list[tuple[Path, str]]:
    """Each file, and the name that it has below ``place`` without its extension."""
    if not place.exists():
        raise FacerepError(
            f"there is no folder {printable(place)} of landmarks. Check the spelling."
        )
    paths, top = (
        (map(Path, files_in(str(place))), place) if place.is_dir() else ([place], place.parent)
    )
    files = [file for file in paths if file.suffix.lower() in SUFFIXES and file.is_file()]
    if not files:
        raise FacerepError(f"{printable(place)} has no {_KINDS} files. Check the folder.")
    return [(file, file.relative_to(top).with_suffix("").as_posix()) for file in files]


def _claims(file: Path, stem: str, index: NameIndex) -> Iterator[tuple[str, _Claim]]:
    kind = max(1, SUFFIXES.index(file.suffix.lower()))  # .pts and .tem are equals
    named: dict[str, list[Entry] | None] = {stem: None}
    if file.suffix.lower() == ".tps":
        named = _specimens(read_entries(file), stem, index)
    for name, entries in named.items():
        number = 0
        if not index.find(name) and name != photo_of(name):
            name, number = photo_of(name), int(name.rpartition("#")[2])
        looseness, photos = index.match(name)
        for photo in photos:
            yield photo, _Claim((kind, looseness), file, len(photos) > 1, number, entries)


def _specimens(entries: list[Entry], stem: str, index: NameIndex) -> dict[str, list[Entry] | None]:
    """A .tps file holds a whole set, unless it is named as a photo and names no two."""
    named_as_photo = index.find(stem) or index.find(photo_of(stem))
    if named_as_photo and len({entry.image for entry in entries}) < 2:
        return {stem: entries}
    folder = stem[: stem.rfind("/") + 1]
    named = defaultdict(list)
    for entry in entries:
        beside = folder + entry.image
        named[beside if index.match(beside)[0] < 2 else entry.image].append(entry)
    return dict(named)


def _entries(claims: list[_Claim], everyone: bool) -> Entries:
    """The files of a photo's several faces serve if all are wanted, or if it has no other."""
    numbers = sorted({claim.number for claim in claims})
    if numbers[0] == 0 and len(numbers) > 1:
        numbers = numbers[1:] if everyone else [0]
    chosen = [_best([claim for claim in claims if claim.number == number]) for number in numbers]
    entries = [
        (claim.number, entry)
        for claim in chosen
        for entry in (read_entries(claim.file) if claim.entries is None else claim.entries)
    ]
    if faults := [entry.fault for _, entry in entries if entry.fault]:
        raise FacerepError(faults[0])
    return entries


def _best(claims: list[_Claim]) -> _Claim:
    """The file that is named most closely as the image. It never guesses between two."""
    best = min(claims, key=lambda claim: (claim.rank, claim.file))
    rivals = [claim.file for claim in claims if claim.rank == best.rank]
    if len({file.with_suffix("") for file in rivals}) > 1:
        raise FacerepError(f"several landmark files could be its own: {format_names(rivals)}")
    if best.shared:
        raise FacerepError(
            f"{printable(best.file)} could belong to several images; give it this one's whole name"
        )
    return best


def _of_one_scheme(found: list[Entries | BadImageError]) -> list[Entries | BadImageError]:
    sizes = [[len(e.shape) for _, e in each] if isinstance(each, list) else [] for each in found]
    counts = Counter(size for some in sizes for size in some)
    usual = max(counts, key=counts.__getitem__, default=0)
    return [
        BadImageError(OTHER_SCHEME.format(odd[0], usual))
        if (odd := [size for size in some if size != usual])
        else each
        for each, some in zip(found, sizes, strict=True)
    ]
