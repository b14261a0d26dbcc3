"""CSV that opens right in Excel, and in which no text can run as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from controller.errors import InputError

# Where the list separator is a semicolon, Excel also starts a cell in the middle of ours.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = r"""(?=['"\s]*[=+\-@＝＋－＠])"""
_UNGUARDED = re.compile(_CELL_START + _FORMULA)
_GUARD = re.compile(_CELL_START + "'" + _FORMULA)
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def csv_bytes(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    """UTF-8 with the mark that Excel needs. None is an empty cell."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(_guard, header))
    writer.writerows(map(_guard, row) for row in rows)
    return out.getvalue().encode("utf-8-sig", "backslashreplace")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    data = csv_bytes(header, rows)
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def unguard(text: str) -> str:
    """A cell as it was before `csv_bytes` put an apostrophe in front of it."""
    return _GUARD.sub("", text)


def _guard(cell: object) -> object:
    if cell is None or isinstance(cell, int | float):
        return cell
    text = str(cell)
    return text if _NEGATIVE_NUMBER.fullmatch(text) else _UNGUARDED.sub("'", text)
