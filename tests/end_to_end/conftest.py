import contextlib

import pytest

pytest.register_assert_rewrite("tests.end_to_end.rig", "tests.end_to_end.timeline")

from tests.end_to_end.rig import Rig  # noqa: E402


@pytest.fixture
def rig(tmp_path):
    with contextlib.ExitStack() as stack:
        yield Rig(tmp_path, stack)
