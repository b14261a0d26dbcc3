"""Durations as people write them: `90s`, `1h30m`, `4 hours`, `01:30:00`, `PT4H`, `4小时`."""

import re
import unicodedata

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0

_LONGEST = 3660 * DAY
_SECONDS_IN = {
    name: seconds
    for seconds, names in {
        7 * DAY: "w wk wks week weeks semana semanas 周 週 星期",
        DAY: "d day days día días dia dias 天 日",
        HOUR: "h hr hrs hour hours hora horas 小时 小時 个小时 個小時 时 時",
        MINUTE: "m min mins minute minutes minuto minutos 分钟 分鐘 分",
        1.0: "s sec secs second seconds seg segundo segundos 秒 秒钟 秒鐘",
        0.001: "ms millisecond milliseconds 毫秒",
    }.items()
    for name in names.split()
}
_NUMBER = r"(?:[0-9]+(?:[.,][0-9]+)?|\.[0-9]+)"
_PART = re.compile(rf"({_NUMBER}) ?([^\W\d_]+)\.?(?:,? (?:and |y )?|,)?")
_CLOCK = re.compile(r"(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)")
_ISO = re.compile(rf"p((?:{_NUMBER}[wd])*)(?:t((?:{_NUMBER}[hms])+))?")
_EXAMPLES = "write it like 90s, 4h, 1h30m or 5d"


def parse_duration(text: str) -> float:
    """Seconds. What could be read in two ways is a ValueError that gives both."""
    if len(text) > 80:
        raise ValueError(f"{text[:20]!r}... is too long for a duration; {_EXAMPLES}")
    plain = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    if re.fullmatch(r"0+(\.0*)?", plain):
        return 0.0
    _refuse_ambiguous(plain)
    seconds = _add_parts(_as_parts(plain))
    if seconds is None:
        raise ValueError(f"{text!r} is not a duration; {_EXAMPLES}")
    if seconds > _LONGEST:
        raise ValueError(f"{text!r} is over ten years; {_EXAMPLES}")
    return seconds


def format_duration(seconds: float) -> str:
    """Such as `1h30m` or `0.5s`, which `parse_duration` reads back. Whole seconds from 1m up."""
    if seconds < 0:
        return "-" + format_duration(-seconds)
    if round(seconds, 3) < MINUTE:
        return f"{round(seconds, 3):g}s"
    left, text = round(seconds), ""
    for unit, size in (("d", 86400), ("h", 3600), ("m", 60), ("s", 1)):
        count, left = divmod(left, size)
        if count:
            text += f"{count}{unit}"
    return text


def _refuse_ambiguous(plain: str) -> None:
    if re.fullmatch(_NUMBER, plain):
        raise ValueError(f"{plain} has no unit; write {plain}s, {plain}m or {plain}h")
    if match := re.fullmatch(r"([0-9]+):([0-5][0-9])", plain):
        large, small = map(int, match.groups())
        raise ValueError(
            f"{plain} could be hours or minutes; write {large}h{small}m or {large}m{small}s"
        )
    if match := re.search(r"(?<![0-9])([1-9][0-9]{0,2}),([0-9]{3})(?![0-9])", plain):
        whole, rest = match.groups()
        raise ValueError(f"{match[0]} can be read two ways; write {whole}{rest} or {whole}.{rest}")
    if re.match(r"[-−] ?[0-9.]", plain):
        raise ValueError(f"{plain!r} is negative; {_EXAMPLES}")


def _as_parts(plain: str) -> str:
    """Rewrite the other notations as numbers, each followed by its unit."""
    if match := _CLOCK.fullmatch(plain):
        return "{}d{}h{}m{}s".format(*match.groups("0"))
    if match := _ISO.fullmatch(plain):
        return "".join(match.groups(""))
    if re.fullmatch(r"[0-9]+ ?h ?[0-5][0-9]", plain):
        return plain + "m"
    return plain


def _add_parts(text: str) -> float | None:
    total, position, previous_unit = 0.0, 0, float("inf")
    while match := _PART.match(text, position):
        unit = _SECONDS_IN.get(match[2])
        # Units must fall: "1h30h" is a slip of the finger, not 31 hours.
        if unit is None or unit >= previous_unit:
            return None
        total += float(match[1].replace(",", ".")) * unit
        position, previous_unit = match.end(), unit
    return round(total, 6) if text and position == len(text) else None
