import pytest

from tests.support.web import serve


@pytest.fixture(scope="session")
def _one_daemon(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("served")) as served:
        yield served


@pytest.fixture
def served(_one_daemon):
    """Idle, with no overrides. The log is shared with earlier tests."""
    yield _one_daemon
    _one_daemon.reset()
