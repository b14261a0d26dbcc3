"""Checks a caller's changes to an algorithm's parameters."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Params = TypeVar("Params", bound="DataclassInstance")

_CHANCES = ("crossover", "mutation")
_COUNTS = {
    "population": (1, 10_000),
    "generations": (0, 1_000_000),
    "tournament": (1, 100),
    "elite": (0, 10_000),
}


def checked(algorithm: str, defaults: Params, changes: Mapping[str, float] | None) -> Params:
    known = [field.name for field in fields(defaults)]
    values: dict[str, float] = {}
    for name, value in (changes or {}).items():
        if name not in known:
            raise ValueError(f"{algorithm} has no parameter {name!r}; it has {', '.join(known)}")
        whole = name not in _CHANCES
        low, high = _COUNTS[name] if whole else (0, 1)
        if not (isinstance(value, int | float) and low <= value <= high) or (whole and value % 1):
            kind = "a whole number" if whole else "a number"
            raise ValueError(f"{name} must be {kind} from {low} to {high}, not {value!r}")
        values[name] = int(value) if whole else value
    return replace(defaults, **values)
