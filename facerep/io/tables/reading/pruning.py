"""Remove the empty cells from a workbook's XML, before openpyxl reads it.

openpyxl makes an object of every cell that is merely formatted, and there can be millions. The XML
is edited here with regular expressions, which is far quicker. A sheet looks like this:

    <sheetData>
      <row r="1">
        <c r="A1"><v>1.5</v></c>                       a cell with a value
        <c r="B1" t="inlineStr"><is>...</is></c>       a cell with text
        <c r="C1"><f>A1*2</f><v>3</v></c>              a formula, with its saved value
        <c r="D1" s="4"/>                              an empty cell with a format
      </row>
    </sheetData>

Some programs give every tag a namespace *prefix*, as in <x:row>. Usually the prefix is empty.
"""

import io
import re
import zipfile
from pathlib import Path

from facerep.io.tables.reading.encoding import too_large_error

_SHEET_DATA_END = re.compile(rb"</(?P<prefix>\w+:|)sheetData>")  # </sheetData>, </x:sheetData>
_ADDRESS_ATTRIBUTE = re.compile(rb' r="(?P<address>\w+)"')  # the r="D4" of a cell


def prune_workbook(
    content: bytes, path: Path, max_unpacked_bytes: int, size_advice: str
) -> io.BytesIO:
    """Return a copy of an .xlsx file without its empty cells and rows.

    Each formula that has no saved value becomes an error value such as "#UNSAVED_D4!", since
    openpyxl would read it as an empty cell. ``size_advice`` ends the error for too large a file.
    """
    result = io.BytesIO()
    source = io.BytesIO(content)
    with zipfile.ZipFile(source) as original, zipfile.ZipFile(result, "w") as pruned:
        unpacked_bytes = sum(member.file_size for member in original.infolist())
        if unpacked_bytes > max_unpacked_bytes:
            raise too_large_error(path, max_unpacked_bytes, "an unpacked workbook", size_advice)
        for name in original.namelist():
            member = original.read(name)
            if name.endswith(".xml"):
                member = _prune_sheet(member)
            pruned.writestr(name, member)
    return result


def _prune_sheet(xml: bytes) -> bytes:
    """Return a sheet's XML without its empty cells and rows. Other XML is returned unchanged."""
    end_tag = _find_sheet_data_end(xml)
    if end_tag is None:
        return xml
    prefix = end_tag["prefix"].decode()
    data_end = end_tag.start()

    # The rows after the last filled one are all empty, so they are cut off in one step.
    filled_end = _end_of_last_filled_row(xml, data_end, prefix)
    body = xml[:filled_end]
    body = _drop_empty_elements(body, "c", prefix)
    body = _drop_empty_elements(body, "row", prefix)
    body = _mark_unsaved_formulas(body, prefix)
    return body + xml[data_end:]


def _find_sheet_data_end(xml: bytes) -> re.Match[bytes] | None:
    """Return the match of the closing sheetData tag, or None if ``xml`` has none."""
    # The tag is near the end, so searching backwards avoids a scan of the whole sheet.
    name_start = xml.rfind(b"sheetData>")
    if name_start < 0:
        return None
    tag_start = xml.rfind(b"</", 0, name_start)  # A prefix may stand between the two.
    return _SHEET_DATA_END.match(xml, tag_start) if tag_start >= 0 else None


def _end_of_last_filled_row(xml: bytes, data_end: int, prefix: str) -> int:
    """Return the offset just after the last row that has a value, text or a formula.

    ``data_end`` is the offset of the closing sheetData tag, where the search ends.
    """
    # A formula is found by its opening tag, because it may close itself, as <f .../>.
    content_tags = (f"</{prefix}v>", f"</{prefix}is>", f"<{prefix}f")
    last_content = max(xml.rfind(tag.encode(), 0, data_end) for tag in content_tags)
    row_end_tag = f"</{prefix}row>".encode()
    search_start = max(0, last_content)  # In a sheet without content, the first row is found.
    row_end = xml.find(row_end_tag, search_start, data_end)
    if row_end < 0:  # No row has a closing tag there, so nothing is cut off.
        return data_end
    return row_end + len(row_end_tag)


def _drop_empty_elements(xml: bytes, tag: str, prefix: str) -> bytes:
    """Remove the cells (``tag`` is "c") or the rows (``tag`` is "row") that have no content.

    Only those that state their address in an r attribute are removed. Without addresses,
    positions are counted, so removing one element would shift the next.
    """
    empty_element = rf"""
        <{prefix}{tag} [ ] r=" [^<>]*+ >    # the opening tag, with its address
        (?: (?<=/>)                         # It closes itself,
          | \s* (?: <{prefix}v [ ]? /> )?   # or at most an empty value comes
            </{prefix}{tag}>                # before the closing tag.
        )
    """
    return re.sub(empty_element.encode(), b"", xml, flags=re.VERBOSE)


def _mark_unsaved_formulas(xml: bytes, prefix: str) -> bytes:
    """Replace each formula that has no saved value by an error value, such as "#UNSAVED_D4!"."""
    if f"<{prefix}f".encode() not in xml:
        return xml
    formula_without_value = rf"""
        <{prefix}c\b (?P<attributes> [^<>]* ) > \s*
        <{prefix}f\b [^<>]* > (?: [^<]* </{prefix}f> )? \s*       # <f>A1*2</f> or <f .../>
        (?: <{prefix}v [ ]? /> | <{prefix}v></{prefix}v> )? \s*   # an empty value, or none
        </{prefix}c>
    """

    def to_error_cell(cell: re.Match[bytes]) -> bytes:
        if b't="str"' in cell["attributes"]:  # The formula does have a value: the empty text.
            return cell[0]
        match = _ADDRESS_ATTRIBUTE.search(cell["attributes"])
        address = match["address"].decode() if match else ""
        address_attribute = f' r="{address}"' if address else ""
        value = f"<{prefix}v>#UNSAVED_{address}!</{prefix}v>"
        return f'<{prefix}c{address_attribute} t="e">{value}</{prefix}c>'.encode()

    return re.sub(formula_without_value.encode(), to_error_cell, xml, flags=re.VERBOSE)
