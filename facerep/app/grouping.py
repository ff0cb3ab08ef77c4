"""Sort the album into groups by its folders, or by a column of a table."""

from facerep.app.intake import Upload
from facerep.app.session import Session, Sheet
from facerep.errors import FacerepError
from facerep.io.tables.photos.groups import FOLDER, Grouping
from facerep.io.tables.reading.table import read_table
from facerep.support.log import Log
from facerep.support.text import format_count, printable


def take_table(session: Session, upload: Upload) -> None:
    try:
        columns = read_table(upload.path, numeric=False).names
    except FacerepError as error:
        raise FacerepError(upload.told(error)) from error
    with session.changing():
        session.sheet, session.grouped_by = Sheet(upload, columns), None


def group_by(session: Session, column: str | None) -> None:
    """By folder if there is no ``column``."""
    with session.lock:
        sheet = session.sheet
        names = [photo.source.name for photo in session.album.photos.values() if not photo.problem]
    if column is None:
        grouping = Grouping([FOLDER])
    elif sheet:
        grouping = Grouping([column], sheet.upload.path)
    else:
        raise FacerepError("add a table first.")

    def told(message: object) -> str:
        return sheet.upload.told(message) if sheet else str(message)

    def ungrouped() -> list[str]:
        count = format_count(len(log.skipped), "photo")
        return [f"In no group: {count}, such as {name} ({why})." for name, why in log.skipped[:1]]

    log = Log(skip_bad=True)
    try:
        groups = grouping.groups(names, log)
    except FacerepError as error:
        is_empty = names and len(log.skipped) == len(names)
        raise FacerepError(told(ungrouped()[0] if is_empty else error)) from error
    with session.changing() as album:
        album.regroup({printable(label): members for label, members in groups.items()})
        session.grouped_by = column
        session.group_notes = list(map(told, [*log.warnings, *ungrouped()]))
