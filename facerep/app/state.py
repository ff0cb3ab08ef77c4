"""The session as JSON, which is all that the page draws from."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from facerep.app import exports
from facerep.app.album import MOST_PHOTOS, Photo
from facerep.app.intake import DEMO, MOST_UNPACKED_BYTES, MOST_UPLOAD_BYTES
from facerep.app.session import Session
from facerep.app.words import explained, plain
from facerep.io.sources.model import model_path
from facerep.support.text import printable

Json = dict[str, Any]


def state_of(session: Session) -> Json:
    album, sheet = session.album, session.sheet
    photos = album.photos.values()
    return {
        "version": session.version,
        "view": session.view,
        "look": asdict(session.look),
        "slide": asdict(session.slide),
        "photos": len(photos),
        "searched": sum(photo.searched for photo in photos),
        "demo": any(photo.origin == DEMO for photo in photos),
        "folders": len({photo.source.name.rpartition("/")[0] for photo in photos}) > 1,
        "tiles": [tile for photo in photos if photo.searched for tile in _tiles(photo)],
        "warnings": list(map(plain, album.warnings)),
        "groups": album.groups,
        "groupNotes": list(map(plain, session.group_notes)),
        "table": sheet and {"name": printable(sheet.upload.name), "columns": sheet.columns},
        "column": session.grouped_by,
        "working": session.due is not None,
        "progress": session.progress and session.progress._asdict(),
        "result": _result(session),
        "unsaved": _unsaved(session),
        "hasModel": model_path(None).exists(),
        "limits": {"photos": MOST_PHOTOS, "file": MOST_UPLOAD_BYTES, "zip": MOST_UNPACKED_BYTES},
    }


def _tiles(photo: Photo) -> Iterator[Json]:
    """One for each face, or one that says why there is none."""
    if not photo.faces:
        yield {
            "photo": photo.id,
            "name": printable(photo.source.name),
            "broken": bool(photo.problem),
            "notes": [plain(photo.problem or "no face was found in it")],
        }
    for face in photo.faces:
        doubts = () if face.mended else face.doubts
        yield {
            "photo": photo.id,
            "face": face.id,
            "name": printable(face.source.name),
            "used": face.used,
            "group": face.group,
            "mended": face.mended,
            "notes": list(map(plain, dict.fromkeys([*photo.notes, *doubts, *face.notes]))),
        }


def _result(session: Session) -> Json | None:
    made, recipe = session.made.get(session.view), session.recipe(session.view)
    if made is None or recipe is None:
        return None
    product, current = made.product, made.recipe == recipe
    obstacle = exports.obstacle(session.album, made.recipe) if current else None
    possible = current and not obstacle
    return {
        "current": current,
        "problem": product.problem and explained(product.problem),
        "pictures": [
            {
                "address": f"/results/{session.view}/{index}?{made.version}",
                "label": printable(picture.label),
                "faces": picture.faces,
            }
            for index, picture in enumerate(product.pictures)
        ],
        "findings": [finding._asdict() for finding in product.findings],
        "remarks": list(map(plain, product.remarks)),
        "command": exports.spelt(exports.command(session.album, made)) if possible else None,
        "folder": exports.folder_for(made if current else None),
        "obstacle": obstacle and plain(obstacle),
    }


def _unsaved(session: Session) -> list[str]:
    """What would be lost if the app stopped now."""
    made = session.current(session.view)
    uploaded = any(photo.digest and photo.faces for photo in session.album.photos.values())
    lost = {
        "picture": uploaded and not (made and made.saved),
        "points": not all(face.saved for face in session.album.faces),
    }
    return [what for what, is_lost in lost.items() if is_lost]
