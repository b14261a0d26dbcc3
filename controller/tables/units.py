"""Units as people spell them, and their factors to m³/h, kW, m, mm and seconds."""

import re
import unicodedata
from functools import lru_cache

_GALLON = 0.003785411784
_FOOT = 0.3048

# Each unit is its usual spelling, then its others as `_spelling` reduces them.
_METRES = {
    "m meter meters metre metres metro metros msnm masl 米 公尺": 1.0,
    "km 千米 公里": 1000.0,
    "cm 厘米 公分": 0.01,
    "mm millimeters millimetres milimetros 毫米 公厘 公釐": 0.001,
    "ft ' feet foot pies 英尺": _FOOT,
    'in inch inches " pulg pulgadas 英寸 英吋 吋': 0.0254,
}
_UNITS = {
    "flow": {
        "m³/h m3h cmh 方h 吨h th": 1.0,
        "L/s ls lps": 3.6,
        "L/min lmin lpm": 0.06,
        "L/h lh lph": 0.001,
        "gpm galmin usgpm": 60 * _GALLON,
        "gph galh": _GALLON,
        "m³/s m3s cms": 3600.0,
        "m³/min m3min": 60.0,
        "m³/d m3d cmd": 1 / 24,
        "cfs ft3s": 3600 * _FOOT**3,
    },
    "power": {"kW kw 千瓦 瓩 kilowatts": 1.0, "W w 瓦 watts vatios": 0.001},
    "pressure": {
        "m mh2o mca mwc 米": 1.0,
        "bar": 100 / 9.80665,
        "mbar hpa": 0.1 / 9.80665,
        "kPa kpa 千帕": 1 / 9.80665,
        "MPa mpa 兆帕": 1000 / 9.80665,
        "Pa pa": 0.001 / 9.80665,
        "psi": 6.894757 / 9.80665,
        "ft": _FOOT,
    },
    "length": _METRES,
    "bore": {names: 1000 * factor for names, factor in _METRES.items()},
    "duration": {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0},
    "angle": {"° o deg degrees grados 度 dd wgs84": 1.0},
}
_WORDS = {
    "m3": r"cubic ?met(?:er|re)s?|metros? cubicos?|立方米|立方公尺",
    "l": r"lit(?:er|re|ro)s?|\blts?\b|公升|升",
    "gal": r"gallons?|galones",
    "h": r"hours?|horas?|hrs?\b|小[时時]|[时時]",
    "min": r"minut[eo]s?|mins\b|(?<!公)分[钟鐘]?",
    "s": r"seconds?|segundos?|se[cg]s?\b|秒",
    "d": r"days?|dias?|天|日",
    "": r"\bper\b|\bpor\b|每|-1",
}


def to_base(kind: str, unit: str) -> float:
    """What to multiply by. Kinds: flow, power, pressure, length, bore, duration, angle."""
    factor = find_factor(kind, unit)
    if factor is None:
        raise ValueError(f"{unit!r} is not a unit of {kind}; use one of {known_units(kind)}")
    return factor


@lru_cache(maxsize=1024)
def find_factor(kind: str, unit: str) -> float | None:
    spelling = _spelling(unit)
    for names, factor in _UNITS[kind].items():
        if spelling in names.split():
            return factor
    return None


def known_units(kind: str) -> str:
    return ", ".join(names.split()[0] for names in _UNITS[kind])


def unit_name(kind: str, factor: float) -> str:
    return next(names.split()[0] for names, known in _UNITS[kind].items() if known == factor)


def fold(text: str) -> str:
    """Lower case, without accents, full-width forms or superscripts."""
    letters = unicodedata.normalize("NFKD", text).casefold().replace("−", "-")
    return "".join(char for char in letters if not unicodedata.combining(char))


def _spelling(unit: str) -> str:
    text = fold(unit).replace("_", " ").replace("^", "")
    for short, pattern in _WORDS.items():
        text = re.sub(pattern, short, text)
    return re.sub(r"[\s/∕·⋅*.()]", "", text)
