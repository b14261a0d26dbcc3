import pytest

from controller.sequencer.signals import PUMP
from tests.support.scenario import HOUR, MINUTE, OVERLAP, SETTLE, Scenario, valves


@pytest.mark.parametrize("place", range(3))
def test_a_valve_that_drops_out_of_a_staggered_handover_stays_shut(tmp_path, place):
    settings = {"schedule.handover": "staggered", "supply.flow": 150}
    run = Scenario(tmp_path, settings, valves(6)).water(MINUTE)
    leaving = run.open[place]
    run.run_for(HOUR - MINUTE + 30)
    run.force(leaving, False)
    run.run_for(10 * MINUTE)
    assert len(run.times(leaving, True)) == len(run.times(PUMP, True)) == 1


def test_a_close_soon_after_a_valve_was_added_waits_for_the_overlap(tmp_path):
    run = Scenario(tmp_path, rows=valves(2))
    run.read(50)
    run.water(10 * MINUTE)
    run.read(100)
    run.run_for(SETTLE + 10)
    run.tell("close", "1-1")
    run.run_for(5 * MINUTE)
    assert run.times("1-1", False)[0] - run.times("1-2", True)[0] >= OVERLAP
