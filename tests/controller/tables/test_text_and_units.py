import csv
import io
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.tables.groups import read_groups
from controller.tables.text import decode_text
from controller.tables.units import to_base
from controller.tables.write import csv_bytes, unguard, write_csv
from tests.support.tables import problems


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(
            ("a = '东区 Almería'\r\n", codec)
            for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "gbk")
        ),
        *(
            (text, "gbk")
            for text in ("id\n东1", "# 棉花地", "name = '联丰村二号系统'", "编号,流量")
        ),
        *((text, "big5") for text in ("id\n東1", "# 芒果園", "name = '嘉南農場'", "編號,流量")),
        *((text, "cp1252") for text in ("Almería", "ÁREA Nº1", "m³/h", "Peñón", "Estação", "1–2")),
    ],
)
def test_short_texts_are_decoded(text, encoding):
    assert decode_text(text.encode(encoding), "f") == text


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"a\n\x81\x8d\xff", "f, line 2"), (b"\x89PNG\r\n\x1a\n\0" + b"x" * 20, "not a text")],
)
def test_other_bytes_are_refused(data, cause):
    assert cause in problems(decode_text, data, "f")[0]


@pytest.mark.parametrize(
    ("kind", "unit", "factor"),
    [
        ("flow", "m3/hr", 1),
        ("flow", "l/min", 0.06),
        ("power", "W", 0.001),
        ("pressure", "bar", 10.19716),
        ("pressure", "PSI", 0.7030696),
    ],
)
def test_units_have_their_factors(kind, unit, factor):
    assert to_base(kind, unit) == pytest.approx(factor)


def test_an_unknown_unit_lists_the_known_ones():
    with pytest.raises(ValueError, match="kW, W"):
        to_base("power", "m³/h")


def test_csv_has_excels_mark_and_keeps_ordinary_cells_plain():
    data = csv_bytes(["id", "z"], [["1-2", -0.5], ["东1", None], ["=A1", "-3"]])
    assert data == "\ufeffid,z\r\n1-2,-0.5\r\n东1,\r\n'=A1,-3\r\n".encode()


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.text("=+-@＝'\";,\t\r\n a", max_size=6))
def test_no_text_can_run_as_a_formula_and_the_guard_comes_off_again(text):
    written = csv_bytes(["a", "b"], [[text, "end"]]).decode("utf-8-sig")

    def rows(delimiter):
        return list(csv.reader(io.StringIO(written, newline=""), delimiter=delimiter))

    cells = [cell for delimiter in ",;\t" for row in rows(delimiter) for cell in row]
    assert not any(cell.lstrip().startswith(tuple("=+-@＝")) for cell in cells)
    assert unguard(rows(",")[1][0]) == text


def test_the_reader_reads_back_what_was_written(tmp_path):
    ids = ("'=b", "-a", '="c"', "=cmd", "@x", "a,b", "a;=b", "东1")
    write_csv(tmp_path / "g.csv", ("id", "group"), [(name, 1) for name in ids])
    assert read_groups(tmp_path / "g.csv") == (ids,)


def test_a_file_that_cannot_be_written_is_named(tmp_path):
    assert "cannot be written" in problems(write_csv, tmp_path, ["id"], [])[0]


def test_readers_load_only_when_used(file):
    script = """if True:
        import sys, pathlib
        from controller.tables import text, units, write
        assert not {"pydantic", "numpy"} & sys.modules.keys()
        from controller.tables.field import read_field
        read_field(pathlib.Path(sys.argv[1]))
        print([name for name in sys.modules if any(word in name for word in sys.argv[2:])])
    """
    path = file("id,x,y,flow\na,0,0,1\n")
    command = [sys.executable, "-c", script, path, "xls", "xlrd", "epanet", "geojson", "numpy"]
    assert subprocess.check_output(command, text=True) == "[]\n"
