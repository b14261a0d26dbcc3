"""A farm's valves and pipes, from any of the files that hold them."""

import csv
from collections.abc import Mapping
from pathlib import Path

from controller.errors import InputError
from controller.tables.rows import Connection, Field
from controller.tables.text import decode_text
from optimizer.model import Pipe, Valve


def read_rows(path: Path) -> list[dict[str, str]]:
    try:
        return list(csv.DictReader(decode_text(path.read_bytes(), path).splitlines()))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_field(
    valves_path: Path, pipes_path: Path | None = None, columns: Mapping[str, str] = {}
) -> Field:
    from controller.durations import parse_duration
    from optimizer.ordering import natural_key

    valves, connections = [], {}
    for number, row in enumerate(read_rows(valves_path), 2):
        valves.append(
            Valve(
                row["id"],
                float(row["x"]) if row.get("x") else None,
                float(row["y"]) if row.get("y") else None,
                float(row[columns.get("flow", "flow")]),
                duration=parse_duration(row["duration"]) if row.get("duration") else None,
                submain=row.get("submain") or None,
                node=row.get("node") or None,
                elevation=float(row.get("elevation") or 0),
            )
        )
        connections[row["id"]] = Connection(
            f"{valves_path}, row {number}",
            row.get("device") or "native",
            row.get("address") or None,
            row.get("channel") or None,
            parse_duration(row["confirm"]) if row.get("confirm") else None,
        )
    pipes = [
        Pipe(r["from"], r["to"], float(r["length"]), float(r["diameter"]), r["material"])
        for r in (read_rows(pipes_path) if pipes_path else [])
    ]
    return Field(tuple(sorted(valves, key=lambda v: natural_key(v.id))), connections, tuple(pipes))
