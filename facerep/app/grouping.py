"""Sort the album's photos into groups, by their folders or by a column of an uploaded table."""

from facerep.app.intake import Upload
from facerep.app.session import Session, UploadedTable
from facerep.errors import FacerepError
from facerep.io.tables.photos.groups import FOLDER, Grouping
from facerep.io.tables.reading.table import read_table
from facerep.support.log import Log
from facerep.support.text import printable


def load_table(session: Session, upload: Upload) -> None:
    """Make an upload the session's table, so that the page can offer its columns."""
    try:
        column_names = read_table(upload.path, numeric=False).names
    except FacerepError as error:
        raise FacerepError(upload.restore_name_in(error)) from error
    with session.editing():
        session.table = UploadedTable(upload, column_names)
        session.group_column = None


def group_photos(session: Session, column: str | None) -> None:
    """Replace the groups with those in a column of the table, or by folder if it is None."""
    with session.lock:
        table = session.table
        photos = session.album.photos.values()
        photo_names = [photo.source.name for photo in photos if not photo.problem]

    grouping = _choose_grouping(column, table)
    log = Log(skip_bad=True)  # It collects the warnings, and the photos that are in no group.
    try:
        groups = grouping.groups(photo_names, log)
    except FacerepError as error:
        all_ungrouped = photo_names and len(log.skipped) == len(photo_names)
        message = _describe_ungrouped(log) if all_ungrouped else str(error)
        raise FacerepError(_restore_table_name(message, table)) from error

    notes = list(log.warnings)
    if log.skipped:
        notes.append(_describe_ungrouped(log))
    with session.editing() as album:
        album.replace_groups({printable(label): names for label, names in groups.items()})
        session.group_column = column
        session.group_notes = [_restore_table_name(note, table) for note in notes]


def _choose_grouping(column: str | None, table: UploadedTable | None) -> Grouping:
    """Return the library's rule for grouping by this column, or by folder if it is None."""
    if column is None:
        return Grouping([FOLDER])
    if table is None:
        raise FacerepError("add a table first.")
    return Grouping([column], table.upload.path)


def _describe_ungrouped(log: Log) -> str:
    """Return a sentence that counts the photos in no group, and gives the reason for the first."""
    name, reason = log.skipped[0]
    if len(log.skipped) == 1:
        return f"The photo {name} is not in any group: {reason}."
    return f"{len(log.skipped):,} photos are not in any group, such as {name}: {reason}."


def _restore_table_name(message: str, table: UploadedTable | None) -> str:
    """Return the message with the user's name for the table in place of its temporary path."""
    return table.upload.restore_name_in(message) if table else message
