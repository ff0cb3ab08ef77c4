"""A workbook cut down to what it holds, before openpyxl makes an object of every formatted cell."""

import io
import re
import zipfile
from pathlib import Path

from facerep.io.tables.reading.encoding import too_large

_END = re.compile(rb"</(\w+:|)sheetData>")


def pruned(content: bytes, path: Path, most: int, advice: str) -> io.BytesIO:
    """With no empty cell or row, and with each formula that has no saved value as an error."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(result, "w") as lean:
        if sum(member.file_size for member in archive.infolist()) > most:
            raise too_large(path, most, "a workbook once unpacked", advice)
        for name in archive.namelist():
            member = archive.read(name)
            lean.writestr(name, _sheet(member) if name.endswith(".xml") else member)
    return result


def _sheet(xml: bytes) -> bytes:
    if not (end := _END.match(xml, max(0, xml.rfind(b"</", 0, xml.rfind(b"sheetData>"))))):
        return xml
    c, f, v, text, row = (end[1] + tag for tag in (b"c", b"f", b"v", b"is", b"row"))
    stop = end.start()
    last = max(xml.rfind(tag, 0, stop) for tag in (b"</%b>" % v, b"</%b>" % text, b"<" + f))
    closing = xml.find(b"</%b>" % row, max(0, last), stop)
    rows = xml[: closing + len(b"</%b>" % row) if closing >= 0 else stop]
    for tag in (c, row):  # Only those that tell their place may go, or the next would move up.
        rows = re.sub(
            rb'<%b r="[^<>]*+>(?:(?<=/>)|\s*(?:<%b ?/>)?</%b>)' % (tag, v, tag), b"", rows
        )

    def as_error(cell: re.Match[bytes]) -> bytes:
        if b't="str"' in cell[1]:  # Its value is the empty text.
            return cell[0]
        place = re.search(rb' r="(\w+)"', cell[1])
        own, name = (place[0], place[1]) if place else (b"", b"")
        return b'<%b%b t="e"><%b>#UNSAVED_%b!</%b></%b>' % (c, own, v, name, v, c)

    formula = rb"<%b\b[^<>]*>(?:[^<]*</%b>)?" % (f, f)
    nothing = rb"(?:<%b ?/>|<%b></%b>)?" % (v, v, v)
    if b"<" + f in rows:
        rows = re.sub(
            rb"<%b\b([^<>]*)>\s*%b\s*%b\s*</%b>" % (c, formula, nothing, c), as_error, rows
        )
    return rows + xml[stop:]
