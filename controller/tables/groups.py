"""A farm's own rotation groups, from an `id,group` table."""

from pathlib import Path

from controller.tables.ids import read_names, refuse_repeats
from controller.tables.limits import MAX_VALVES
from controller.tables.reader import Schema, read_table
from controller.tables.report import Report
from optimizer.ordering import natural_key

_GROUPS = Schema(
    "groups",
    ("id", "group"),
    essential=(("id",), ("group",)),
    sheet_names=("groups", "grupos", "turnos", "轮灌组"),
    max_rows=MAX_VALVES,
)


def read_groups(path: Path, notes: list[str] | None = None) -> tuple[tuple[str, ...], ...]:
    """Groups in the natural order of their names, each with its ids in numbering order.

    How the columns were read is added to `notes`.
    """
    report = Report([] if notes is None else notes)
    table = read_table(path, _GROUPS, report)
    table.require("id", "group")
    ids = read_names(table, "id")
    refuse_repeats(table, ids)
    groups: dict[str, list[str]] = {}
    for index, (valve, group) in enumerate(zip(ids, table.texts("group"), strict=True)):
        if valve and group:
            groups.setdefault(group, []).append(valve)
        for name, cell in ("id", valve), ("group", group):
            if name in table and not cell:
                table.empty(index, name)
    table.close()
    report.check()
    return tuple(
        tuple(sorted(groups[name], key=natural_key)) for name in sorted(groups, key=natural_key)
    )
