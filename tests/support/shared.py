"""Third-party data, which lives beside the checkout and may be absent."""

from pathlib import Path

import pytest

_SHARED = Path(__file__).resolve().parents[3] / "shared"


def shared_file(name):
    path = _SHARED / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}")
    return path
