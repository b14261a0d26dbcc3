from optimizer import Valve
from optimizer.ordering import natural_key, submain_of


def test_numbers_in_ids_sort_by_value():
    ids = ["1-2", "1-10", "2-1", "10-1", "A", "V2L", "V2R", "V10L", "东1", "东12"]
    assert sorted(set(ids), key=natural_key) == ids != sorted(ids)


def test_ids_that_differ_only_in_zeros_still_have_one_order():
    assert sorted(["1", "01"], key=natural_key) == sorted(["01", "1"], key=natural_key)


def test_a_submain_is_the_cell_or_else_the_id_up_to_a_dash():
    assert submain_of(Valve("3-1-2", 0, 0, 1)) == "3"
    assert submain_of(Valve("3-1", 0, 0, 1, submain="east")) == "east"
