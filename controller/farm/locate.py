"""Where a farm's file and state are. Light, and works while other keys of the file are invalid."""

import hashlib
import os
import re
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from controller.errors import InputError
from controller.farm.document import read_top_key

SERVICE_FARM = Path("/etc/dripturn/farm.toml")
SERVICE_STATE = Path("/var/lib/dripturn")


def find_farm(path: Path | None) -> Path:
    """The given file, else $DRIPTURN_FARM, ./farm.toml or the installed service's file."""
    named = path or os.environ.get("DRIPTURN_FARM")
    candidates = [Path(named)] if named else [Path("farm.toml"), SERVICE_FARM]
    for candidate in candidates:
        try:
            file = candidate / "farm.toml" if candidate.is_dir() else candidate
            if file.exists():
                return file
        except OSError as error:
            raise InputError(f"{candidate}: cannot read the farm file: {error.strerror}") from None
    if named:
        source = "--farm" if path else "$DRIPTURN_FARM"
        raise InputError(
            f"{file}: no such farm file; correct {source}, or write one with `dripturn init`"
        )
    raise InputError(
        f"No farm file at ./farm.toml or {SERVICE_FARM}; "
        "name one with --farm FILE, or write one with `dripturn init`"
    )


def beside(folder: Path, name: str) -> Path:
    """A path written in a farm file that is in this folder."""
    if not name.strip() or re.search(r"[\x00-\x1f]", name):
        raise ValueError(f'{name!r} is not a path; write one like "tables/valves.csv", with /')
    # Path.expanduser raises for "~name" where there is no such user.
    return folder / os.path.expanduser(name.strip().replace("\\", "/"))  # noqa: PTH111


def state_folder(farm_path: Path) -> Path:
    """The folder of the database and control socket. It is not created here."""
    state = read_top_key(farm_path, "state")
    if state is not None:
        if not isinstance(state, str):
            raise InputError(f'{farm_path}: state: write a folder in quotes, like "state"')
        try:
            return beside(farm_path.parent, state).absolute()
        except ValueError as error:
            raise InputError(f"{farm_path}: state: {error}") from None
    if from_systemd := os.environ.get("STATE_DIRECTORY"):
        return Path(from_systemd.split(":")[0]).absolute()
    real_path = farm_path.resolve()
    if real_path == SERVICE_FARM.resolve():
        return SERVICE_STATE
    # Named from the path, not the `name` key: renaming a farm must not lose its ledger.
    name = real_path.parent.name if real_path.stem == "farm" else real_path.stem
    label = re.sub(r"[^A-Za-z0-9]+", "-", name)[:16].strip("-") or "farm"
    digest = hashlib.sha256(os.fsencode(real_path)).hexdigest()[:8]
    user_state = Path(os.environ.get("XDG_STATE_HOME") or "~/.local/state").expanduser()
    return user_state.absolute() / "dripturn" / f"{label}-{digest}"


def farm_timezone(farm_path: Path) -> ZoneInfo:
    name = read_top_key(farm_path, "timezone")
    if name is None:
        return system_timezone()
    try:
        return ZoneInfo(str(name).strip())
    except (KeyError, OSError, ValueError):
        raise InputError(
            f"{farm_path}: timezone: {name!r} is not an IANA time zone; {_zone_fix(str(name))}"
        ) from None


def system_timezone() -> ZoneInfo:
    import tzlocal

    try:
        return tzlocal.get_localzone()
    except (LookupError, OSError, ValueError):
        raise InputError(
            "The system's time zone has no IANA name; "
            'set one in the farm file, like timezone = "Asia/Urumqi"'
        ) from None


def _zone_fix(name: str) -> str:
    from difflib import get_close_matches

    zones = sorted(available_timezones())
    spellings = {zone.rpartition("/")[2].lower(): zone for zone in zones}
    spellings |= {zone.lower(): zone for zone in zones}
    # Never suggest for an offset: "Etc/GMT+8" is eight hours *behind* UTC.
    if not re.search(r"\d", name) and (near := get_close_matches(name.lower(), spellings, 1, 0.8)):
        return f'did you mean "{spellings[near[0]]}"?'
    return 'name a place, like "Asia/Urumqi" or "Europe/Madrid"'
