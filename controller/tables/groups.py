"""A farm's own rotation groups, from an `id,group` table."""

from pathlib import Path

from controller.tables.field import read_rows


def read_groups(path: Path) -> tuple[tuple[str, ...], ...]:
    groups: dict[str, list[str]] = {}
    for row in read_rows(path):
        groups.setdefault(row["group"], []).append(row["id"])
    return tuple(map(tuple, groups.values()))
