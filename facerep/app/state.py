"""Describe the session as JSON. The page is drawn from this *state* alone.

A *tile* is an entry in the page's list of faces, and its *notes* are warnings about that face. A
*render* is the finished result of a view, and its *recipe* describes how that result is made.
A photo is *searched* once face detection has finished with it. ``page/server.js`` documents each
field. `as_sentence` turns a message of the library's into a sentence for the page, and
`printable` escapes control characters.
"""

from dataclasses import asdict
from typing import Any

from facerep.app import exports
from facerep.app.album import MAX_PHOTOS, AlbumFace, AlbumPhoto
from facerep.app.intake import DEMO_ARGUMENTS, MAX_UNPACKED_BYTES, MAX_UPLOAD_BYTES
from facerep.app.messages import as_sentence
from facerep.app.session import FinishedRender, Session, UploadedTable
from facerep.io.sources.segmenter import model_path
from facerep.support.text import printable

Json = dict[str, Any]


def describe_session(session: Session) -> Json:
    """Return all that the page shows, as JSON. The session's lock must be held."""
    album = session.album
    photos = list(album.photos.values())
    photo_names = [photo.source.name for photo in photos]  # such as "class/a/1.jpg"
    folders = {name.rpartition("/")[0] for name in photo_names}
    return {
        "version": session.version,  # It goes up with every change.
        "view": session.view,
        "portraitSettings": asdict(session.portrait_settings),
        "transformSettings": asdict(session.transform_settings),
        "photos": len(photos),
        "searched": sum(1 for photo in photos if photo.searched),
        "demo": any(photo.command_arguments == DEMO_ARGUMENTS for photo in photos),
        "hasFolders": len(folders) > 1,
        "tiles": _describe_tiles(photos),
        "warnings": [as_sentence(warning) for warning in album.warnings],
        "groups": album.groups,
        "groupNotes": [as_sentence(note) for note in session.group_notes],
        "table": _describe_table(session.table) if session.table else None,
        "column": session.group_column,  # the table's column that the groups follow, if any
        "working": session.pending_recipe is not None,  # whether a picture is being made
        "progress": session.progress._asdict() if session.progress else None,
        "result": _describe_result(session),
        "unsaved": _unsaved_work(session),
        "hasModel": model_path(None).exists(),  # the segmentation model, in the default cache
        "limits": {"photos": MAX_PHOTOS, "file": MAX_UPLOAD_BYTES, "zip": MAX_UNPACKED_BYTES},
    }


def _describe_table(table: UploadedTable) -> Json:
    return {"name": printable(table.upload.name), "columns": table.column_names}


def _describe_tiles(photos: list[AlbumPhoto]) -> list[Json]:
    """Return a tile for each face, and one for each photo in which detection found none."""
    tiles = []
    for photo in photos:
        if not photo.searched:
            continue
        if photo.faces:
            tiles += [_face_tile(photo, face) for face in photo.faces]
        else:
            tiles.append(_faceless_tile(photo))
    return tiles


def _face_tile(photo: AlbumPhoto, face: AlbumFace) -> Json:
    """Return the tile of a face, with the warnings about it and its photo."""
    # The detector's warnings no longer apply once the user has adjusted the landmarks.
    detector_notes = () if face.is_adjusted else face.detector_notes
    distinct_notes = dict.fromkeys([*photo.notes, *detector_notes, *face.render_notes])
    return {
        "photo": photo.id,
        "face": face.id,
        "name": printable(face.source.name),
        "used": face.used,
        "group": face.group,
        "adjusted": face.is_adjusted,
        "notes": [as_sentence(note) for note in distinct_notes],
    }


def _faceless_tile(photo: AlbumPhoto) -> Json:
    """Return a tile that says why a photo gave no face."""
    reason = photo.problem or "no face was found in it"
    return {
        "photo": photo.id,
        "name": printable(photo.source.name),
        "broken": bool(photo.problem),
        "notes": [as_sentence(reason)],
    }


def _describe_result(session: Session) -> Json | None:
    """Return the open view's latest render, or None if the view has nothing to show.

    A render that is out of date is still described, but without a command to reproduce it.
    """
    render = session.renders.get(session.view)
    wanted_recipe = session.recipe()  # what the present faces and settings call for
    if render is None or wanted_recipe is None:
        return None
    is_current = render.recipe == wanted_recipe

    command = None
    why_no_command = None
    if is_current:
        why_no_command = exports.why_no_command(session.album, wanted_recipe)
        if not why_no_command:
            command_words = exports.equivalent_command(session.album, render)
            command = exports.quote_command(command_words)
    # This is the folder of landmark files that the user downloads for the command to read.
    landmarks_folder = exports.export_folder_name(render if is_current else None)

    output = render.output
    return {
        "current": is_current,
        "problem": output.problem._asdict() if output.problem else None,  # why it failed
        "pictures": _describe_pictures(render),
        "verdicts": [pair._asdict() for pair in output.verdicts],  # tests of pairs of groups
        "remarks": [as_sentence(remark) for remark in output.remarks],
        "command": command,
        "whyNoCommand": as_sentence(why_no_command) if why_no_command else None,
        "folder": landmarks_folder,
    }


def _describe_pictures(render: FinishedRender) -> list[Json]:
    """Return the URL, label and number of faces of each picture of a render."""
    return [
        {
            # The version makes the URL new, so that the browser loads the picture again.
            "address": f"/results/{render.recipe.view}/{index}?{render.version}",
            "label": printable(picture.label),
            "faces": picture.face_count,
        }
        for index, picture in enumerate(render.output.pictures)
    ]


def _unsaved_work(session: Session) -> list[str]:
    """Return which of "picture" and "landmarks" would be lost if the app stopped now.

    Something is ``saved`` once the user has downloaded it. Landmarks that the user has not placed
    or moved count as saved. The picture is at risk only if some faces were uploaded, since uploads
    are deleted at exit. Photos that were opened by their path stay, and can give it again.
    """
    album = session.album
    render = session.current_render()
    uploaded_photos = [photo for photo in album.photos.values() if photo.upload_digest]
    has_uploaded_faces = any(photo.faces for photo in uploaded_photos)
    is_picture_saved = render is not None and render.saved

    unsaved = []
    if has_uploaded_faces and not is_picture_saved:
        unsaved.append("picture")
    if not all(face.saved for face in album.faces):
        unsaved.append("landmarks")
    return unsaved
