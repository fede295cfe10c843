"""Refuses inputs outside the range in which a method makes sense."""

from collections.abc import Mapping

from sharerig.errors import InputError


def check_between(name: str, value: float, low: float, high: float) -> None:
    """Refuse a value outside its bounds, and NaN."""
    if not low <= value <= high:
        raise InputError(f"{name} is {value:g}: it must be from {low:g} to {high:g}")


def check_fields(record: object, bounds: Mapping[str, tuple[float, float]]) -> None:
    """Apply `check_between` to the named attributes."""
    for name, (low, high) in bounds.items():
        check_between(name, getattr(record, name), low, high)
