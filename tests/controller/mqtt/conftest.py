import pytest

from tests.support.links import links


@pytest.fixture
def connect():
    with links() as connect:
        yield connect
