"""Find each photo's landmarks among the user's files.

A file is matched to photos by its *stem*: its path below the folder, without the extension. A .tps
file may instead hold a whole set, and name a photo for each face inside. Every match is a *claim*
of that file on that photo, and the strongest claim wins. An *entry* is one face in a file.

A stem such as ``photo.jpg#2`` stands for face number 2 of ``photo.jpg``. A stem without such an
ending has the face number 0.

A `NameIndex` of the photos says which of them a text may mean, and with what *looseness*: from 0
for the exact name, through the whole name in another case or without its extension, to a part of
the path. A claim's *rank* is the rank of its file's format and then that looseness. Lower wins.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from facerep.errors import BadImageError, FacerepError
from facerep.faces.landmarks.consistency import find_scheme_mismatches
from facerep.faces.landmarks.parsing import LandmarkEntry
from facerep.faces.landmarks.readers import read_entries, read_tem_curves
from facerep.faces.photos import photo_name_of
from facerep.io.sources.folders import files_in
from facerep.support.names import WHOLE_NAME_MATCH, NameIndex
from facerep.support.text import format_names, printable

# Where a photo has files of several formats, the lowest rank wins. A .txt file may be anything.
_FORMAT_RANKS = {".pts": 0, ".tem": 0, ".tps": 1, ".csv": 2, ".txt": 3}
_FORMAT_NAMES = ".pts, .tem, .tps, .csv or .txt"

NO_FILE_REASON = f"no landmark file ({_FORMAT_NAMES}) matches its name"
"""The reason that is given for a photo that has no landmark file."""

PhotoEntries = list[tuple[int, LandmarkEntry]]
"""The faces of one photo, each as its face number and its entry."""


class _FileClaim(NamedTuple):
    """A file's claim to hold the landmarks of one photo."""

    rank: tuple[int, int]
    """The rank of the file's format, and then how loosely it names the photo. The lowest wins."""
    file: Path
    is_ambiguous: bool
    """Whether the name fits other photos too."""
    face_number: int
    entries: list[LandmarkEntry] | None
    """None if the file is still unread. Only a .tps file has to be read to see whose it is."""


def find_landmark_files(
    location: Path, photo_names: Sequence[str], everyone: bool
) -> list[PhotoEntries | BadImageError]:
    """Return each photo's entries from the files at ``location``, or the reason that it has none.

    ``location`` is a folder or a single file. ``everyone`` says whether all the faces of a photo
    are wanted. A photo is refused if its number of landmarks differs from that of most photos.
    """
    index = NameIndex(photo_names)
    claims_by_photo: dict[str, list[_FileClaim]] = defaultdict(list)
    file_errors = []
    for file, stem in _list_files(location):
        try:
            for photo_name, claim in _claims_of_file(file, stem, index):
                claims_by_photo[photo_name].append(claim)
        except FacerepError as error:
            file_errors.append(str(error))

    # Only .tps files have been read so far. A broken one may have held the landmarks of any photo,
    # so its error is given as the reason for each photo that no file claims.
    reason_if_unclaimed = file_errors[0] if file_errors else NO_FILE_REASON
    results: list[PhotoEntries | BadImageError] = []
    for photo_name in photo_names:
        try:
            if not claims_by_photo[photo_name]:
                raise FacerepError(reason_if_unclaimed)
            results.append(_read_claimed_entries(claims_by_photo[photo_name], everyone))
        except FacerepError as error:
            reason = str(error).rstrip(".")  # The log adds its own full stop.
            results.append(BadImageError(reason))
    return _refuse_other_schemes(results)


def find_tem_curves(location: Path | None, landmark_count: int) -> str:
    """Return the curves of the user's first .tem file that has ``landmark_count`` landmarks.

    The curves are the text after the landmarks, which says how WebMorph joins them. The result is
    empty if there is no such file at ``location``.
    """
    if location is None:
        return ""
    for file, _ in _list_files(location):
        if file.suffix.lower() != ".tem":
            continue
        with suppress(FacerepError):
            (entry,) = read_entries(file)
            if len(entry.shape) == landmark_count:
                return read_tem_curves(file)
    return ""


def _list_files(location: Path) -> list[tuple[Path, str]]:
    """Return each landmark file at or below ``location`` with its stem. There must be some."""
    if not location.exists():
        raise FacerepError(
            f"there is no folder or file {printable(location)} to read landmarks from. "
            "Check the spelling."
        )
    if location.is_dir():
        folder = location
        paths = [Path(name) for name in files_in(str(location))]
    else:
        folder = location.parent
        paths = [location]

    files = []
    for path in paths:
        if path.suffix.lower() in _FORMAT_RANKS and path.is_file():
            stem = path.relative_to(folder).with_suffix("").as_posix()
            files.append((path, stem))
    if not files:
        raise FacerepError(f"{printable(location)} has no {_FORMAT_NAMES} files. Check the folder.")
    return files


def _claims_of_file(file: Path, stem: str, index: NameIndex) -> Iterator[tuple[str, _FileClaim]]:
    """Yield the name of each photo in ``index`` that the file may belong to, with its claim.

    Most files give one name to match with the photos: their stem. A .tps file may give a name for
    each face inside, so it alone is read now.
    """
    suffix = file.suffix.lower()
    # The entries are None for a file that is read later, and only if its claim wins.
    entries_by_name: dict[str, list[LandmarkEntry] | None] = {}
    if suffix == ".tps":
        entries_by_name.update(_group_tps_entries(read_entries(file), stem, index))
    else:
        entries_by_name[stem] = None

    for name, entries in entries_by_name.items():
        photo_part, face_number = _split_face_number(name, index)
        looseness, photo_names = index.match(photo_part)
        claim = _FileClaim(
            rank=(_FORMAT_RANKS[suffix], looseness),
            file=file,
            is_ambiguous=len(photo_names) > 1,
            face_number=face_number,
            entries=entries,
        )
        for photo_name in photo_names:
            yield photo_name, claim


def _split_face_number(name: str, index: NameIndex) -> tuple[str, int]:
    """Split ``photo.jpg#2`` into ``photo.jpg`` and 2, unless a photo itself has that whole name."""
    photo_part = photo_name_of(name)  # without an ending such as "#2"
    has_number = photo_part != name
    if not has_number:
        return name, 0
    photos_with_number_in_name = index.find(name)
    if photos_with_number_in_name:
        return name, 0
    _, _, number = name.rpartition("#")
    return photo_part, int(number)


def _group_tps_entries(
    entries: list[LandmarkEntry], stem: str, index: NameIndex
) -> dict[str, list[LandmarkEntry]]:
    """Group the entries of a .tps file by the name of the photo that each belongs to.

    If the file's ``stem`` matches a photo, all its entries belong to that photo, unless they name
    several images. Otherwise each entry goes by its own ``image_name``.
    """
    is_named_after_photo = index.find(stem) or index.find(photo_name_of(stem))
    names_several_images = len({entry.image_name for entry in entries}) > 1
    if is_named_after_photo and not names_several_images:
        return {stem: entries}

    # In women/all.tps, the name anna.jpg means women/anna.jpg if there is such a photo, ignoring
    # case and extension. If there is none, the name is kept as it is.
    subfolder, slash, _ = stem.rpartition("/")
    groups = defaultdict(list)
    for entry in entries:
        name_in_subfolder = subfolder + slash + entry.image_name
        looseness, _ = index.match(name_in_subfolder)
        is_photo_in_subfolder = looseness <= WHOLE_NAME_MATCH
        name = name_in_subfolder if is_photo_in_subfolder else entry.image_name
        groups[name].append(entry)
    return groups


def _read_claimed_entries(claims: list[_FileClaim], everyone: bool) -> PhotoEntries:
    """Return one photo's entries, from the strongest claim for each of its face numbers.

    A photo may have both a plain file, whose face number is 0, and numbered ones. The numbered
    files are then used if ``everyone`` is true, and otherwise the plain file.
    """
    face_numbers = sorted({claim.face_number for claim in claims})
    has_plain_and_numbered = face_numbers[0] == 0 and len(face_numbers) > 1
    if has_plain_and_numbered:
        face_numbers = face_numbers[1:] if everyone else [0]

    winners = []
    for face_number in face_numbers:
        rivals = [claim for claim in claims if claim.face_number == face_number]
        winners.append(_strongest_claim(rivals))

    photo_entries = []
    for claim in winners:
        # Only the claim of a .tps file has its entries already.
        entries = read_entries(claim.file) if claim.entries is None else claim.entries
        photo_entries += [(claim.face_number, entry) for entry in entries]
    for _, entry in photo_entries:
        if entry.error:  # A broken face in a .tps file fails only now, for its own photo.
            raise FacerepError(entry.error)
    return photo_entries


def _strongest_claim(claims: list[_FileClaim]) -> _FileClaim:
    """Return the claim with the lowest rank, among the claims on one face.

    Raise `FacerepError` if several files tie, or if the winner's name fits other photos too. Files
    that differ only in their extension, such as a.pts and a.tem, do not count as a tie.
    """
    best = min(claims, key=lambda claim: (claim.rank, claim.file))
    tied_files = [claim.file for claim in claims if claim.rank == best.rank]
    tied_stems = {file.with_suffix("") for file in tied_files}
    if len(tied_stems) > 1:
        raise FacerepError(
            f"several landmark files match its name: {format_names(tied_files)}; keep only one"
        )
    if best.is_ambiguous:
        raise FacerepError(
            f"{printable(best.file)} could belong to several images; "
            "rename it to match this image's full name"
        )
    return best


def _refuse_other_schemes(
    results: list[PhotoEntries | BadImageError],
) -> list[PhotoEntries | BadImageError]:
    """Replace by an error the entries of each photo that has an unusual number of landmarks."""
    shapes_by_photo = []
    for result in results:
        entries = [] if isinstance(result, BadImageError) else result
        shapes_by_photo.append([entry.shape for _, entry in entries])
    reasons = find_scheme_mismatches(shapes_by_photo)
    return [
        BadImageError(reason) if reason else result
        for result, reason in zip(results, reasons, strict=True)
    ]
