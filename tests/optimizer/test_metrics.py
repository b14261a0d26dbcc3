from dataclasses import replace

import numpy as np
import pytest

from optimizer import Pipe, Problem, Valve
from optimizer.field import Field
from optimizer.metrics import default_radius, evaluate
from tests.support.fields import hydrants, scattered

VALVES = [
    Valve("1-10", 0, 400, 30),
    Valve("1-1", 0, 0, 10),
    Valve("2-1", 300, 0, 60),
    Valve("1-2", 0, 100, 20),
]
PROBLEM = Problem(VALVES, 70, radius=300)
PIPES = [
    Pipe("pump", "a", 10, 100, "PE"),
    Pipe("a", "b", 70, 60, "PE"),
    Pipe("a", "c", 500, 60, "PE"),
]
PIPED = Problem(
    [Valve(name, None, None, 10, node=name) for name in "abc"], 20, pipes=PIPES, radius=100
)


def test_metrics_follow_their_definitions():
    plan = evaluate(PROBLEM, [["2-1", "1-10"], ["1-2", "1-1"]])
    assert [group.valves for group in plan.groups] == [("1-1", "1-2"), ("1-10", "2-1")]
    assert [(group.flow, group.head) for group in plan.groups] == [(30, None), (90, None)]
    assert (plan.sigma, plan.path, plan.connectivity) == (30, 100 + 500, 1)
    assert plan.unmet == ("radius", "min_fill")


def test_a_group_of_one_is_exempt_from_the_radius():
    plan = evaluate(PROBLEM, [["1-1", "1-10", "1-2"], ["2-1"]])
    assert (plan.path, plan.connectivity, plan.unmet) == (400, 2, ())


def test_a_groupmate_need_not_be_next_in_numbering():
    valves = [Valve(str(i), 1000 * (i % 2), i, 10) for i in range(4)]
    assert evaluate(Problem(valves, 40, radius=2), [["0", "1", "2", "3"]]).unmet == ()


@pytest.mark.parametrize(("spread", "unmet"), [(40, ()), (39.9, ("flow_spread",))])
def test_a_spread_may_be_met_exactly(spread, unmet):
    problem = replace(PROBLEM, flow_spread=spread, min_fill=0, radius=1000)
    assert evaluate(problem, [["1-1", "1-10"], ["1-2", "2-1"]]).unmet == unmet


def test_valves_with_no_position_are_measured_along_the_pipes():
    assert evaluate(PIPED, [["a"], ["b", "c"]]).path == 570
    assert evaluate(PIPED, [["a", "b"], ["c"]]).path == 70


def test_head_spread_is_named_when_unmet():
    problem = replace(PIPED, min_fill=0, head_spread=1)
    assert evaluate(problem, [["a", "b"], ["c"]]).unmet == ("head_spread",)


def test_an_unknown_valve_is_named():
    with pytest.raises(ValueError, match="valve 9-9"):
        evaluate(PROBLEM, [["1-1", "9-9"]])


def test_the_default_radius_is_three_hydrant_spacings():
    assert default_radius(Problem(hydrants(40, seed=0), 200)) == 290


def test_the_default_radius_reaches_an_outlier():
    valves = [*hydrants(40, seed=0), Valve("far", 0, -1000, 30)]
    assert default_radius(Problem(valves, 200)) == 1000


def test_nearest_valves_are_found_without_measuring_every_pair():
    field = Field(Problem(scattered(600, seed=0), 200))
    by_distance = field.distances_from(np.arange(600)).argsort()
    found = field.distance(np.arange(600)[:, None], field.nearest(20))
    assert found == pytest.approx(
        field.distance(by_distance[:, :1], by_distance[:, 1:21]), abs=2e-3
    )
