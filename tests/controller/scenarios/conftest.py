from functools import partial

import pytest

pytest.register_assert_rewrite("tests.support.scenario")


@pytest.fixture
def scenario(tmp_path):
    from tests.support.scenario import Scenario

    return partial(Scenario, tmp_path)
