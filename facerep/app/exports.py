"""Export a picture as the command that reproduces it, and a zip of the files that it needs.

The user unpacks the zip beside the photos. It holds one folder, with a landmark file for each
face, and with the table of groups or the portraits of a transform. The command is given that
folder as ``--landmarks``, so it uses the faces that have a file there and skips all others.

A *recipe* describes a picture: its faces and settings. A *render* is a recipe with its output.
A recipe's faces are *sources*: undecoded photos, each with one face's landmarks. A comparison's
``labels`` name the group of each face. An output's ``attachments`` are the transform's portraits,
as PNG files by name. The *album* holds all the photos and faces, the excluded ones too.
"""

import csv
import io
import os
import shlex
import subprocess
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable

from facerep.app.album import Album, AlbumPhoto
from facerep.app.intake import path_argument
from facerep.app.recipes import (
    FROM_PORTRAIT_FILE,
    TO_PORTRAIT_FILE,
    CompareRecipe,
    PortraitRecipe,
    Recipe,
    TransformRecipe,
)
from facerep.app.session import FinishedRender
from facerep.faces.landmarks.writers import format_pts
from facerep.faces.photos import landmarks_of
from facerep.imaging.geometry import Shape
from facerep.support.files import safe_relative_path

_GROUP_TABLE_FILE = "groups.csv"
_CHECKSUM_DIGITS = 5  # hexadecimal digits in the folder's name
# Stands for absent labels in the checksum. Any value works, but another would rename the folders.
_NO_LABELS = False
_FORMULA_PREFIXES = ("-", "=", "+", "@")  # A spreadsheet evaluates a cell that starts like this.


def export_folder_name(render: FinishedRender | None) -> str:
    """Return the name of the folder in the zip, which ends in a checksum of its content.

    For example, "landmarks-3fa2c". With a fixed name, a new zip could be unpacked over an old one,
    whose leftover files would bring excluded faces back. Without a render there is no command to
    read the folder, so its name needs no checksum.
    """
    if render is None:
        return "landmarks"
    recipe = render.recipe
    checksum = _content_checksum(
        names=[face.name for face in recipe.faces],
        labels=recipe.labels if isinstance(recipe, CompareRecipe) else None,
        shapes=landmarks_of(recipe.faces),
        portrait_files=render.output.attachments.values(),
    )
    return f"landmarks-{checksum}"


def equivalent_command(album: Album, render: FinishedRender) -> list[str]:
    """Return the words of the command that makes the same picture as ``render``."""
    recipe = render.recipe
    folder = export_folder_name(render)
    photos = _photo_of_each_face(album, recipe)
    if isinstance(recipe, TransformRecipe):
        (photo,) = photos  # A transform changes a single face.
        arguments = _transform_arguments(recipe, photo, folder)
    else:
        arguments = _portrait_arguments(recipe, photos, folder)
    return ["facerep", *arguments, "--landmarks", folder, "-o", f"{recipe.view}.png"]


def quote_command(words: list[str]) -> str:
    """Return a command as one line, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def why_no_command(album: Album, recipe: Recipe) -> str | None:
    """Return the reason why no command can make this picture, or None if one can."""
    if isinstance(recipe, CompareRecipe):
        distinct_pairs = _photo_group_pairs(album, recipe)
        groups_per_photo = Counter(photo_name for photo_name, _group in distinct_pairs)
        for photo_name, group_count in groups_per_photo.items():
            if group_count > 1:
                return (
                    "No command can make this picture: the command line groups whole photos, "
                    f"but {photo_name} has faces in several groups."
                )
    # A source has a ``member`` only if its photo is inside a zip.
    if isinstance(recipe, TransformRecipe) and recipe.face.member:
        return (
            "No command can transform a single photo inside a zip. "
            "Extract the photo, and add it by itself."
        )
    return None


def landmarks_zip(album: Album, render: FinishedRender | None) -> bytes:
    """Return the zip, with a landmark file for every face in the album.

    The files of faces that are not in ``render`` end in ".unused", so that no command reads them.
    If there is no render, all faces count as used.
    """
    if render:
        used_sources = set(render.recipe.faces)
        files = dict(render.output.attachments)
    else:
        used_sources = {face.source for face in album.faces}
        files = {}

    for face in album.faces:
        suffix = ".pts" if face.source in used_sources else ".pts.unused"
        file_name = _name_in_zip(face.source.name) + suffix
        landmarks_text = format_pts(face.shape)  # iBUG's .pts format
        files[file_name] = landmarks_text.encode()
    if render and isinstance(render.recipe, CompareRecipe):
        files[_GROUP_TABLE_FILE] = _group_table(_photo_group_pairs(album, render.recipe))
    return _zip_folder(export_folder_name(render), files)


def _content_checksum(
    names: list[str],
    labels: tuple[str, ...] | None,
    shapes: Iterable[Shape],
    portrait_files: Iterable[bytes],
) -> str:
    """Return a few hexadecimal digits of the CRC-32 of all that the exported folder says.

    That is each face's name, its group's label if there are groups, and its array of landmarks,
    followed by the content of any portraits.
    """
    # `ascii` escapes file names that UTF-8 cannot encode.
    names_and_labels = ascii((names, labels or _NO_LABELS))
    parts = [names_and_labels.encode()]
    parts += [shape.tobytes() for shape in shapes]
    parts += portrait_files
    checksum = zlib.crc32(b"".join(parts)) % 16**_CHECKSUM_DIGITS
    return f"{checksum:0{_CHECKSUM_DIGITS}x}"


def _portrait_arguments(
    recipe: PortraitRecipe | CompareRecipe, photos: list[AlbumPhoto], folder: str
) -> list[str]:
    """Return ``portrait`` and its arguments. ``photos`` has the photo of each face in turn."""
    arguments = ["portrait"]
    # A photo's ``command_arguments`` name its file, folder or zip. Photos from one folder or zip
    # share them, and they must be given only once.
    distinct_inputs = dict.fromkeys(photo.command_arguments for photo in photos)
    for input_arguments in distinct_inputs:
        arguments += input_arguments
    arguments += recipe.settings.to_arguments()

    some_faces_share_a_photo = len(set(photos)) < len(photos)
    if some_faces_share_a_photo:
        arguments += ["--faces", "all"]
    if isinstance(recipe, CompareRecipe):
        arguments += ["--table", f"{folder}/{_GROUP_TABLE_FILE}", "--group-by", "group"]
    return arguments


def _transform_arguments(recipe: TransformRecipe, photo: AlbumPhoto, folder: str) -> list[str]:
    """Return the word "transform" and its arguments, to change a face in ``photo``.

    ``recipe.to`` is the portrait to move towards, or None for the face's mirror image.
    ``recipe.start`` is the portrait to start from, or None for the face itself. The command reads
    both portraits from the exported ``folder``.
    """
    # An upload's ``path`` is our temporary copy. Only its ``name`` refers to the user's own file.
    is_upload = photo.upload_digest is not None  # Only an uploaded file is hashed.
    users_file = photo.source.name if is_upload else photo.source.path
    target = f"{folder}/{TO_PORTRAIT_FILE}" if recipe.to else "mirror"
    arguments = ["transform", path_argument(users_file), "--to", target]
    if recipe.start:
        arguments += ["--from", f"{folder}/{FROM_PORTRAIT_FILE}"]
    arguments += ["--amount", str(recipe.amount)]
    if not recipe.changes_shape:
        arguments += ["--shape", "0"]
    if not recipe.changes_colour:
        arguments += ["--colour", "0"]
    return arguments


def _photo_of_each_face(album: Album, recipe: Recipe) -> list[AlbumPhoto]:
    """Return the photo that each of the recipe's faces is in. A photo may appear repeatedly."""
    photo_by_source = {}
    for photo in album.photos.values():
        for face in photo.faces:
            photo_by_source[face.source] = photo
    return [photo_by_source[source] for source in recipe.faces]


def _photo_group_pairs(album: Album, recipe: CompareRecipe) -> list[tuple[str, str]]:
    """Return the distinct pairs of a photo's name and the group of a face in that photo."""
    photo_names = [photo.source.name for photo in _photo_of_each_face(album, recipe)]
    pairs = zip(photo_names, recipe.labels, strict=True)
    return list(dict.fromkeys(pairs))


def _group_table(photo_group_pairs: list[tuple[str, str]]) -> bytes:
    """Return a CSV file with the columns "photo" and "group".

    It starts with a byte-order mark, by which spreadsheet programs recognise UTF-8.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["photo", "group"])
    for photo_name, group in photo_group_pairs:
        writer.writerow([_escape_formula(photo_name), _escape_formula(group)])
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _escape_formula(cell: str) -> str:
    """Put a space, which facerep ignores, before text that a spreadsheet takes for a formula."""
    return f" {cell}" if cell.startswith(_FORMULA_PREFIXES) else cell


def _zip_folder(folder: str, files: dict[str, bytes]) -> bytes:
    """Return a zip of one folder, whose files are given as contents by name."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"{folder}/{name}", content)
    return buffer.getvalue()


def _name_in_zip(name: str) -> str:
    """Return a name as a safe path in a zip archive. What UTF-8 cannot encode is replaced."""
    return safe_relative_path(name.encode(errors="replace").decode())
