"""Sort the album's photos into groups, by their folders or by a column of an uploaded table.

The library's `Grouping` does the sorting. It records its warnings in a `Log`, whose ``skipped``
lists the name of each photo that is in no group, with the reason. ``session.editing()`` locks the
session for a change, and then updates the page.
"""

from collections.abc import Sequence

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
        # The message must name the user's file, and not our temporary copy of it.
        raise FacerepError(upload.restore_name_in(error)) from error
    with session.editing():
        session.table = UploadedTable(upload, column_names)
        session.group_column = None  # The present groups do not follow the new table.


def group_photos(session: Session, column: str | None) -> None:
    """Replace the groups with those in a column of the table, or by folder if it is None."""
    with session.lock:
        table = session.table
        readable_photos = [photo for photo in session.album.photos.values() if not photo.problem]
        photo_names = [photo.source.name for photo in readable_photos]

    grouping = _choose_grouping(column, table)
    try:
        names_by_group, warnings = _sort_into_groups(photo_names, grouping)
    except FacerepError as error:
        raise FacerepError(_restore_table_name(str(error), table)) from error

    with session.editing() as album:
        album.replace_groups(names_by_group)
        session.group_column = column
        session.group_notes = [_restore_table_name(warning, table) for warning in warnings]


def _sort_into_groups(
    photo_names: list[str], grouping: Grouping
) -> tuple[dict[str, list[str]], list[str]]:
    """Return the names of each group's photos, by the group's name, and any warnings."""
    log = Log(skip_bad=True)  # A photo that is in no group is not an error.
    try:
        groups = grouping.groups(photo_names, log)
    except FacerepError as error:
        # If no photo is in any group, say so in one sentence, in place of the library's error.
        if photo_names and len(log.skipped) == len(photo_names):
            raise FacerepError(_describe_ungrouped(log.skipped)) from error
        raise

    names_by_group = {printable(label): names for label, names in groups.items()}
    warnings = list(log.warnings)
    if log.skipped:
        warnings.append(_describe_ungrouped(log.skipped))
    return names_by_group, warnings


def _choose_grouping(column: str | None, table: UploadedTable | None) -> Grouping:
    """Return the library's rule for grouping by this column, or by folder if it is None."""
    if column is None:
        return Grouping(by=[FOLDER])
    if table is None:
        raise FacerepError("add a table first.")
    return Grouping(by=[column], table=table.upload.path)


def _describe_ungrouped(names_and_reasons: Sequence[tuple[str, str]]) -> str:
    """Return a sentence that counts the photos in no group, and gives the reason for the first."""
    name, reason = names_and_reasons[0]
    count = len(names_and_reasons)
    if count == 1:
        return f"The photo {name} is not in any group: {reason}."
    return f"{count:,} photos are not in any group, such as {name}: {reason}."


def _restore_table_name(message: str, table: UploadedTable | None) -> str:
    """Return the message with the user's name for the table in place of its temporary path."""
    return table.upload.restore_name_in(message) if table else message
