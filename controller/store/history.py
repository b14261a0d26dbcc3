"""Reading the log and the ledger, whether or not the daemon is running."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime, time, timedelta, tzinfo
from pathlib import Path
from typing import Any

from controller.durations import parse_duration
from controller.errors import UserError
from controller.phrases import Phrase, Speaker, say
from controller.store.location import companion, database_path

Record = dict[str, Any]

LOG_COLUMNS = ("time", "event", "valve", "cause", "message")


def parse_since(text: str, zone: tzinfo) -> float:
    """A date or time in the farm's zone, the last time the clock showed HH:MM, or an age."""
    now = datetime.now(zone)
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(text)
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()
    if ":" in text:
        with suppress(ValueError):
            at = time.fromisoformat(text.zfill(5))
            moment = datetime.combine(now, at, at.tzinfo or zone)
            return (moment - timedelta(days=moment > now)).timestamp()
    with suppress(ValueError):
        return now.timestamp() - parse_duration(text)
    raise ValueError(
        f"{text!r} is neither a time nor an age; write 2026-05-01, '2026-05-01 06:00', 06:00 or 2h"
    )


def record(
    speaker: Speaker, wall: float, event: str, valve: str | None, cause: Phrase, details: Record
) -> Record:
    """A log entry as `logs --json` and `simulate --json` print it."""
    return {
        "time": datetime.fromtimestamp(wall, speaker.timezone).isoformat(timespec="milliseconds"),
        "event": event,
        "valve": valve,
        "cause": speaker.phrase(cause),
        "message": speaker.entry(event, valve, cause),
        **details,
    }


class History:
    def __init__(self, state: Path, timezone: tzinfo, language: str = "en") -> None:
        self._path = database_path(state)
        self._speaker = Speaker(timezone, language)

    def entries(
        self,
        *,
        since: float | None = None,
        valve: str | None = None,
        events: Sequence[str] = (),
        after_id: int = 0,
        last: int | None = None,
    ) -> Iterator[tuple[int, Record]]:
        """Entries with their ids, oldest first. `last` keeps only that many of the newest."""
        tests: dict[str, Sequence[Any]] = {"id > ?": [after_id]}
        if since is not None:
            tests["time >= ?"] = [since]
        if valve is not None:
            tests["valve = ?"] = [valve]
        if events:
            tests[f"event IN ({', '.join('?' * len(events))})"] = events
        query = f"SELECT * FROM log WHERE {' AND '.join(tests)}"
        if last is not None:
            query = f"SELECT * FROM ({query} ORDER BY id DESC LIMIT {int(last)})"
        with self._reading() as db:
            values = [value for group in tests.values() for value in group]
            for row in db.execute(f"{query} ORDER BY id", values) if db else ():
                yield row["id"], self._record(row)

    def cycles(self) -> list[Record]:
        with self._reading() as db:
            rows = db.execute("SELECT * FROM cycles ORDER BY number").fetchall() if db else []
        return [{**row, **{k: self._time(row[k]) for k in ("started", "ended")}} for row in rows]

    def doses(
        self, *, since: float | None = None, valve: str | None = None, cycle: int | None = None
    ) -> list[Record]:
        """Hours and m³ for each valve in each cycle that was still running at `since`."""
        query = """
            SELECT * FROM ledger JOIN cycles ON cycle = number
            WHERE (:since IS NULL OR ended IS NULL OR ended >= :since)
              AND (:valve IS NULL OR valve = :valve)
              AND (:cycle IS NULL OR cycle = :cycle)
        """
        with self._reading() as db:
            values = {"since": since, "valve": valve, "cycle": cycle}
            return [self._dose(row) for row in (db.execute(query, values) if db else ())]

    def copy_to(self, target: Path) -> bool:
        """A consistent copy, even while the daemon writes. False if there is nothing to copy."""
        with self._reading() as db:
            if db is not None:
                with closing(sqlite3.connect(target)) as copy:
                    db.backup(copy)
            return db is not None

    def _record(self, row: sqlite3.Row) -> Record:
        head = (self._speaker, row["time"], row["event"], row["valve"])
        details = json.loads(row["details"] or "{}")
        with suppress(KeyError):
            return record(*head, json.loads(row["phrase"]), details)
        return record(*head, say("as_written", text=row["cause"]), details)

    def _time(self, wall: float | None) -> str | None:
        if wall is None:
            return None
        return datetime.fromtimestamp(wall, self._speaker.timezone).isoformat(timespec="seconds")

    def _dose(self, row: sqlite3.Row) -> Record:
        return {
            "cycle": row["cycle"],
            "started": self._time(row["started"]),
            "valve": row["valve"],
            "planned_hours": round(row["duration"] / 3600, 6),
            "hours": round(row["watered"] / 3600, 6),
            "volume": round(row["watered"] * row["flow"] / 3600, 4),
            "metered": None if row["metered"] is None else round(row["metered"], 4),
        }

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection | None]:
        try:
            if not self._path.exists():
                yield None
                return
            # With the daemon down there is no write-ahead log, and an operator may not make one.
            mode = "mode=ro" if companion(self._path, "-wal").exists() else "immutable=1"
            with closing(
                sqlite3.connect(f"{self._path.absolute().as_uri()}?{mode}", uri=True)
            ) as db:
                db.row_factory = sqlite3.Row
                yield db
        except PermissionError as error:
            raise UserError(
                f"No permission to read {self._path}. Join the group that owns it."
            ) from error
        except (sqlite3.Error, json.JSONDecodeError) as error:
            raise UserError(
                f"Cannot read {self._path}: {error}. If it is damaged, `dripturn run` puts it "
                "aside and starts a new one."
            ) from error
