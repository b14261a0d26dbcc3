from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.durations import format_duration, parse_duration

seeded = settings(derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("seconds", "spellings"),
    [
        (5400, "1h30m|90m|5400s|1.5h|1,5 h|1H 30M|1h30|1 hour and 30 minutes|1 hr, 30 min."),
        (5400, "01:30:00|PT1H30M|1小时30分钟|１ｈ３０ｍ|1 hora y 30 minutos| 90\u00a0min "),
        (5 * 86400, "5d|5 days|5天|5 días|P5D|120:00:00|5 days, 0:00:00"),
        (0.5, "0.5s|.5s|500ms|0,500s|0:00:00.5"),
        (0, "0|0s"),
    ],
)
def test_usual_spellings(seconds, spellings):
    assert {parse_duration(text) for text in spellings.split("|")} == {seconds}


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("4", "4s, 4m or 4h"),
        ("1:30", "1h30m or 1m30s"),
        ("1,500s", "1500 or 1.500"),
        ("-4h", "negative"),
        ("9999999d", "ten years"),
        *[(text, "like 90s") for text in ("", "h", "1h30h", "2 months", "P1M", "nans", "1e3s")],
    ],
)
def test_what_is_unclear_is_refused_with_the_fix(text, fix):
    with pytest.raises(ValueError, match=fix):
        parse_duration(text)


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "0s"), (0.5, "0.5s"), (59.9999, "1m"), (3599.7, "1h"), (5400, "1h30m"), (90001, "1d1h1s")],
)
def test_format(seconds, text):
    assert format_duration(seconds) == text


@seeded
@given(st.integers(0, 10**8))
def test_formatted_durations_read_back(seconds):
    assert parse_duration(format_duration(seconds)) == seconds


@seeded
@given(st.text("0123456789.,: hmsdpt-天²٣") | st.text())
def test_any_text_gives_seconds_or_a_value_error(text):
    with suppress(ValueError):
        assert 0 <= parse_duration(text) < 1e9
