from controller.sequencer.signals import PUMP
from tests.support.scenario import HOUR, MINUTE, OVERLAP, SETTLE, Scenario, valves


def test_a_valve_that_drops_out_of_a_staggered_handover_is_not_switched_over_and_over(tmp_path):
    settings = {"schedule.handover": "staggered", "supply.flow": 150}
    run = Scenario(tmp_path, settings, valves(6)).water(HOUR + 5)
    *_, last_to_leave = sorted(set(run.open) - {"2-2", "3-1", "3-2"})
    run.force(last_to_leave, False)
    run.run_for(10 * MINUTE)
    assert len(run.times(last_to_leave, True)) <= 2
    assert len(run.times(PUMP, True)) == 1


def test_a_close_soon_after_a_valve_was_added_waits_for_the_overlap(tmp_path):
    run = Scenario(tmp_path, rows=valves(2))
    run.read(50)
    run.water(10 * MINUTE)
    run.read(100)
    run.run_for(SETTLE + 10)
    run.tell("close", "1-1")
    run.run_for(5 * MINUTE)
    assert run.times("1-1", False)[0] - run.times("1-2", True)[0] >= OVERLAP
