"""The command that makes a view's picture, and the files that it needs for that."""

import csv
import io
import os
import re
import shlex
import subprocess
import zipfile
import zlib
from collections import Counter

from facerep.app.album import Album, Photo
from facerep.app.choices import flags
from facerep.app.intake import argument
from facerep.app.recipes import Groups, Recipe, Transformation
from facerep.app.session import Made
from facerep.faces.landmarks.writers import format_pts
from facerep.faces.photos import landmarks_of
from facerep.io.sources.source import Source

_TABLE = "groups.csv"


def folder_for(made: Made | None) -> str:
    """Named after its content. Unpacked over an older one, it would bring back faces left out."""
    if made is None:
        return "landmarks"
    recipe = made.recipe
    names = [face.name for face in recipe.faces], isinstance(recipe, Groups) and recipe.labels
    shapes = (shape.tobytes() for shape in landmarks_of(recipe.faces))
    content = b"".join([ascii(names).encode(), *shapes, *made.product.attachments.values()])
    return f"landmarks-{zlib.crc32(content) % 16**5:05x}"


def command(album: Album, made: Made) -> list[str]:
    """It takes the faces that have a file in `landmarks_zip`, and leaves the other photos out."""
    recipe, folder = made.recipe, folder_for(made)
    photos = _photos(album, recipe)
    if isinstance(recipe, Transformation):
        words = _transform(recipe, photos[0], folder)
    else:
        origins = dict.fromkeys(photo.origin for photo in photos)
        words = ["portrait", *(word for origin in origins for word in origin), *flags(recipe.look)]
        words += ["--faces", "all"] * (len(set(photos)) < len(photos))
    if isinstance(recipe, Groups):
        words += ["--table", f"{folder}/{_TABLE}", "--group-by", "group"]
    return ["facerep", *words, "--landmarks", folder, "-o", f"{recipe.view}.png"]


def spelt(words: list[str]) -> str:
    """Quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def obstacle(album: Album, recipe: Recipe) -> str | None:
    """Why no command can make this picture, if none can."""
    if isinstance(recipe, Groups):
        photos = Counter(photo for photo, _ in _rows(album, recipe))
        if parted := [photo for photo, groups in photos.items() if groups > 1]:
            return f"The command groups whole photos, and {parted[0]} is in several groups."
    if isinstance(recipe, Transformation) and recipe.face.member:
        return "The command cannot pick one photo out of a zip. Unpack it, and add the photo."
    return None


def landmarks_zip(album: Album, made: Made | None) -> bytes:
    """A file for each face. Those not in the picture get an ending that no command reads."""
    taken = set(made.recipe.faces if made else (face.source for face in album.faces))
    files = dict(made.product.attachments if made else {})
    for face in album.faces:
        ending = ".pts" if face.source in taken else ".pts.unused"
        files[_harmless(face.source) + ending] = format_pts(face.shape).encode()
    if made and isinstance(made.recipe, Groups):
        files[_TABLE] = _table(_rows(album, made.recipe))
    folder, file = folder_for(made), io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"{folder}/{name}", content)
    return file.getvalue()


def _transform(recipe: Transformation, photo: Photo, folder: str) -> list[str]:
    words = ["transform", argument(photo.source.name if photo.digest else photo.source.path)]
    words += ["--to", f"{folder}/to.png" if recipe.to else "mirror"]
    words += ["--from", f"{folder}/from.png"] * bool(recipe.start)
    words += ["--amount", str(recipe.amount), *["--shape", "0"] * (not recipe.shape)]
    return words + ["--colour", "0"] * (not recipe.colour)


def _photos(album: Album, recipe: Recipe) -> list[Photo]:
    """The photo of each of its faces."""
    photo_of = {face.source: photo for photo in album.photos.values() for face in photo.faces}
    return [photo_of[face] for face in recipe.faces]


def _rows(album: Album, recipe: Groups) -> list[tuple[str, str]]:
    """The photos' names, and the groups of their faces."""
    names = [photo.source.name for photo in _photos(album, recipe)]
    return list(dict.fromkeys(zip(names, recipe.labels, strict=True)))


def _table(rows: list[tuple[str, str]]) -> bytes:
    """A space, which facerep ignores, keeps a spreadsheet from taking a name for a formula."""
    text = io.StringIO()
    cells = [[re.sub(r"^(?=[-=+@])", " ", cell) for cell in row] for row in rows]
    csv.writer(text).writerows([("photo", "group"), *cells])
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _harmless(face: Source) -> str:
    """A name that cannot leave the folder when it is unpacked."""
    name = face.name.encode(errors="replace").decode()
    return "/".join(part for part in re.split(r"[/\\]", name) if part.strip(". "))
