from tests.support.scenario import HOUR, MINUTE, Scenario


def test_a_group_paid_off_in_the_overlap_is_done_before_the_next_handover(tmp_path):
    run = Scenario(tmp_path).water(HOUR + 5 * MINUTE)
    assert run.ask({"view": "valves"})["1-1"] == {"state": "done", "owed": 0}
