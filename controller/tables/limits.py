"""How much the readers take, so that a wrong file cannot exhaust a small gateway."""

from pathlib import Path

from controller.errors import InputError

MAX_VALVES = 10_000
MAX_PIPES = 50_000
MAX_ROWS = 250_000
MAX_COLUMNS = 256
MAX_LINES = 1_100_000  # Excel may save every empty row of a sheet
MAX_FILE_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 64_000_000


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check its name and folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a file name") from None
    if len(data) > MAX_FILE_BYTES:
        raise too_large(path, MAX_FILE_BYTES // 10**6, "MB")
    return data


def too_large(source: Path | str, limit: int, what: str) -> InputError:
    return InputError(
        f"{source}: has more than {limit:,} {what}, which is the limit; split it, "
        "or delete what is not needed"
    )
