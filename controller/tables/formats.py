"""Telling formats apart by their content, since files are often misnamed."""

import re
from pathlib import Path

from controller.errors import InputError
from controller.tables.report import Report
from controller.tables.sheet import Sheet
from controller.tables.text import decode_leniently

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_EPANET_SECTION = re.compile(r"\[JUNCTIONS\][ \t]*(?:;|\r|\n|$)", re.IGNORECASE)


def is_epanet(data: bytes, path: Path) -> bool:
    if data.startswith((_ZIP, _COMPOUND_FILE)):
        return False
    text, _ = decode_leniently(data, path)
    return path.suffix.lower() == ".inp" or bool(_EPANET_SECTION.search(text))


def open_sheets(data: bytes, path: Path, report: Report, max_rows: int) -> list[Sheet]:
    """Where the table may be: a workbook's sheets, or a text cut at each usual delimiter."""
    if data.startswith(_ZIP):
        from controller.tables.xlsx import xlsx_sheets

        return xlsx_sheets(data, path)
    if data.startswith(_COMPOUND_FILE):
        from controller.tables.xls import xls_sheets

        return xls_sheets(data, path)
    text, code_page = decode_leniently(data, path)
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise InputError(f"{path}: this is XML or a web page; save it as CSV, xlsx or GeoJSON")
    if re.match(r'\s*(\{\s*["}]|\[\s*\{)', text):
        from controller.tables.geojson import geojson_sheet

        return [geojson_sheet(text, path, report, max_rows)]
    from controller.tables.delimited import delimited_sheets

    return delimited_sheets(text, path, code_page)
