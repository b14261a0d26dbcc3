"""The one table reader: from a file to the rows of the columns that are wanted."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from controller.errors import InputError
from controller.tables.formats import open_sheets
from controller.tables.header import Header, find_header, resembles
from controller.tables.limits import MAX_ROWS, read_bytes, too_large
from controller.tables.names import KIND_OF, key
from controller.tables.numbers import parse_number
from controller.tables.report import Report, quoted, refusal, some
from controller.tables.sheet import Cell, Row, Sheet
from controller.tables.table import Table
from controller.tables.units import find_factor, unit_name

_ROWS_SEARCHED = 50
_MOST_EXTRA_ROWS = 2000  # totals, notes and repeated headers
_TOTALS = re.compile(
    r"(grand |sub-? ?)?(totals?|totales|sum|suma)( [^\d]*| .*:)?:?|sub-?total .*|average|promedio"
    r"|(合 *[计計]|[总總] *[计計和]|小 *[计計]|共[计計]|[总總]流量|平均值?)\D*",
    re.IGNORECASE,
)
_SHARED_WHEN_MERGED = ("submain", "node", "device", "address", "material", "group", "date")
_MEASURED_IN_TITLES = ("flow", "power")


@dataclass(frozen=True)
class Schema:
    what: str  # such as "valves"
    columns: tuple[str, ...]
    # What marks the right sheet of a workbook: one column of each tuple, or else its name.
    essential: tuple[tuple[str, ...], ...]
    sheet_names: tuple[str, ...] = ()
    max_rows: int = MAX_ROWS
    # Completes a header from the sheet's first rows, where names alone do not.
    complete: Callable[[Header, list[Row]], None] | None = None


@dataclass
class _Candidate:
    sheet: Sheet
    head: list[Row]
    header: Header


def read_table(
    path: Path,
    schema: Schema,
    report: Report,
    chosen: Mapping[str, str] | None = None,
    data: bytes | None = None,
) -> Table:
    """`chosen` gives the headers of columns that the user picked; `data`, the file if read."""
    chosen = {name: title for name, title in (chosen or {}).items() if name in schema.columns}
    data = read_bytes(path) if data is None else data
    sheets = open_sheets(data, path, report, schema.max_rows)
    found = _pick(_candidates(sheets, schema, chosen), schema, path)
    sheet, head, header = found.sheet, found.head, found.header
    several = sheet.name is not None and len(sheets) > 1
    source = f"{path}, sheet {quoted(sheet.name)}" if several else str(path)
    cells: dict[str, list[Cell]] = {name: [] for name in header.columns}
    table = Table(source, header, [], cells, report, sheet.row_word, sheet.delimiter)
    for name, message in header.problems.items():
        table.column_problem(name, message)
    for name in chosen.keys() - header.found:
        table.column_problem(name, header.missing(name, chosen[name]))

    asides = _fill(table, chain(head[header.last + 1 :], sheet.rows), schema)
    if not len(table):
        raise refusal(f"{source}: there are no {schema.what} below the header; add them")
    _share_merged_cells(table, sheet)
    _check_titles(table, head[: header.first])
    _check_units_elsewhere(table, [*head, *asides])
    _explain(table, sheet, schema, asides)
    return table


def _candidates(sheets: list[Sheet], schema: Schema, chosen: Mapping[str, str]) -> list[_Candidate]:
    candidates = []
    for sheet in sheets:
        head: list[Row] = []
        try:
            head.extend(islice(sheet.rows, _ROWS_SEARCHED))
        except InputError as error:
            # It matters only if this turns out to be the sheet, or the delimiter.
            sheet.rows = _failing(error)
        header = find_header(head, schema.columns, chosen)
        if schema.complete and head:
            schema.complete(header, head)
        candidates.append(_Candidate(sheet, head, header))
    return candidates


def _failing(error: InputError) -> Iterator[Row]:
    yield from ()
    raise error


def _pick(candidates: list[_Candidate], schema: Schema, path: Path) -> _Candidate:
    fitting = [
        candidate
        for candidate in candidates
        if all(candidate.header.found.intersection(names) for names in schema.essential)
    ]
    if len(fitting) > 1 and fitting[0].sheet.name is not None:
        named = [c for c in fitting if key(c.sheet.name or "") in schema.sheet_names]
        if len(named) != 1:
            names = some([quoted(candidate.sheet.name) for candidate in fitting])
            raise refusal(
                f"{path}: sheets {names} could each hold the {schema.what}; "
                f"rename the right one to {quoted(schema.what)}, or join them in one"
            )
        return named[0]
    best = max(fitting or candidates, key=lambda c: len(c.header.found), default=None)
    if best and best.header.found:
        return best
    for candidate in candidates:
        next(candidate.sheet.rows, None)  # raises what kept it from being read
    wanted = ",".join(names[0] for names in schema.essential)
    if best and best.head:
        first = quoted(",".join(map(str, best.head[0][1])))
        raise refusal(f"{path}: has no header (it starts with {first}); add one: {wanted}")
    raise refusal(f"{path}: is empty; it needs a header, {wanted}, and the {schema.what} below it")


def _fill(table: Table, rows: Iterable[Row], schema: Schema) -> list[Row]:
    """Put the rows of data in the table, and return the others."""
    header = table.header
    targets = [(table.cells[name], column.index) for name, column in header.columns.items()]
    width = len(header.titles)
    named_width = max(index for index, title in enumerate(header.titles) if title) + 1
    asides: list[Row] = []
    for number, cells in rows:
        if len(cells) > named_width and table.delimiter:
            overflow = _overflows(cells, named_width, width, table.delimiter)
        else:
            overflow = False
        cells += [""] * (width - len(cells))
        if _is_aside(cells, header):
            asides.append((number, cells))
            if len(asides) > _MOST_EXTRA_ROWS:
                raise too_large(table.source, _MOST_EXTRA_ROWS, f"rows that are not {schema.what}")
            continue
        if len(table) == schema.max_rows:
            raise too_large(table.source, schema.max_rows, schema.what)
        table.row_numbers.append(number)
        for column, index in targets:
            column.append(cells[index])
        if overflow:
            table.problem(
                len(table) - 1,
                "",
                f"has more cells than the header; if one holds {quoted(table.delimiter)} "
                "(a decimal comma, say), put it in quotation marks",
            )
    return asides


def _overflows(cells: list[Cell], named_width: int, width: int, delimiter: str) -> bool:
    """Whether a cell was cut in two, which shifts the rest of its row."""
    return any(cells[width:]) or (delimiter == "," and str(cells[named_width]).isdigit())


def _is_aside(cells: list[Cell], header: Header) -> bool:
    """A totals row, a remark, or the header again."""
    filled = [cell for cell in cells if cell != ""]
    first = filled[0]
    if isinstance(first, str):
        is_remark = re.search(r"^(#\s|\*|//)|:(?!\d)|\S+\s+[^\W\d]+\s+\S|[\u4e00-\u9fff]{8}", first)
        if len(filled) == 1 and is_remark:
            return True
        if first in header.titles and sum(cell in header.titles for cell in filled) > 1:
            return all(cells[c.index] == c.title for c in header.columns.values())
    label = next(iter(header.columns.values()), None)
    own = cells[label.index] if label else ""
    if own == "" or isinstance(own, float):
        own = first if own == "" or cells[0] == first else own
    return isinstance(own, str) and _TOTALS.fullmatch(own) is not None


def _share_merged_cells(table: Table, sheet: Sheet) -> None:
    """A cell merged down several rows is true of each; a merged flow might be their sum."""
    names = {column.index: name for name, column in table.header.columns.items()}
    for column, top, bottom in sheet.merged:
        name = names.get(column)
        first, end = bisect_left(table.row_numbers, top), bisect_right(table.row_numbers, bottom)
        if name is None or end - first < 2:
            continue
        if name in _SHARED_WHEN_MERGED:
            table.cells[name][first:end] = [table.cells[name][first]] * (end - first)
        else:
            table.problem(first + 1, name, "is merged with the cell above; give each row its own")


def _check_titles(table: Table, titles: list[Row]) -> None:
    """Sorting a sheet can leave rows of data above the header."""
    columns = table.header.columns
    measured = [column.index for name, column in columns.items() if name in KIND_OF]
    for number, cells in titles:
        if len(cells) <= max((column.index for column in columns.values()), default=0):
            continue
        figures = sum(parse_number(str(cells[index])) is not None for index in measured)
        if figures >= 2 and figures > len(measured) / 2:
            message = f"row {number} looks like data but is above the header; move it below"
            table.column_problem(f"row {number}", message)


def _check_units_elsewhere(table: Table, rows: list[Row]) -> None:
    """A unit in a title, a footnote or a column of its own may be meant for a bare header."""
    used = {column.index for column in table.header.columns.values()}
    data_rows = set(table.row_numbers[:_ROWS_SEARCHED])
    remarks = [
        (number, cell)
        for number, cells in rows
        if [str(cell) for cell in cells][: len(table.header.titles)] != table.header.titles
        for index, cell in enumerate(cells)
        if isinstance(cell, str) and not (number in data_rows and index in used)
    ]
    for name, column in table.header.columns.items():
        kind = KIND_OF.get(name, "")
        if kind not in _MEASURED_IN_TITLES or column.unit:
            continue
        for number, remark in remarks:
            # After a figure, as in "drippers of 2 L/h", the unit belongs to that figure.
            words = re.findall(
                r"(?<![\d/])(?<!\d )\b(?:[a-z][a-z3³]*/[a-z]+|gpm|lps)\b", remark[:500], re.I | re.A
            )
            if unit := next((w for w in words if find_factor(kind, w) not in (None, 1.0)), None):
                table.column_problem(
                    name,
                    f"row {number} mentions {unit}, but column {quoted(column.title)} has no "
                    f"unit; write the unit in its header, as in {quoted(f'{column.title} ({unit})')}",
                )


def _explain(table: Table, sheet: Sheet, schema: Schema, asides: list[Row]) -> None:
    report, header = table.report, table.header
    if sheet.code_page:
        report.note(table.source, f"read the text as {sheet.code_page}")
    readings = []
    for name, column in header.columns.items():
        factor = table.unit_factor(name) if name in KIND_OF else None
        unit = f" in {unit_name(KIND_OF[name], factor)}" if factor else ""
        if column.title.lower() not in (name, "value") or unit:
            readings.append(f"{quoted(column.title)} as {name}{unit}")
    if readings:
        report.note(table.source, "read " + ", ".join(readings))
    elif sheet.name and quoted(sheet.name) in table.source:
        report.note(table.source, f"read the {schema.what} from this sheet")
    if unused := header.unused():
        report.note(table.source, f"columns not used: {some([quoted(c.title) for c in unused])}")
    for column in unused[:20]:
        for name in schema.columns:
            if name in KIND_OF and name not in header.found and resembles(column.title, name):
                report.warn(table.source, f"if {quoted(column.title)} is the {name}, rename it so")
    if asides:
        rows = [f"{n} ({quoted(next(c for c in cells if c != ''))})" for n, cells in asides]
        report.note(table.source, f"left out as totals or remarks: {table.row_word} {some(rows)}")
