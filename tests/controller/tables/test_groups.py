from controller.tables.groups import read_groups
from tests.support.tables import problems


def test_groups_come_in_order_whatever_the_order_of_rows(file):
    notes = []
    path = file("轮灌组;阀门\n10;3-1\n2;1-10\n2;1-2\n".encode("gbk"))
    assert read_groups(path, notes) == (("1-2", "1-10"), ("3-1",))
    assert '"轮灌组" as group' in notes[-1]


def test_a_valve_in_two_groups_or_in_none_is_named(file):
    twice, none = problems(read_groups, file("id,group\na,1\na,2\nb,\n"))
    assert "row 3" in twice and "duplicate" in twice
    assert 'row 4, column "group": is empty' in none
