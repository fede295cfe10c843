"""Reads a load or an amplitude as a person types it."""

import re

from sharerig.commission.readings import ReadingError
from sharerig.files.calibration import unit_of

# Standard gravity: weights are sold by it.
_N_PER_KG = 9.80665
_UNITS = {
    "N": {"": 1.0, "n": 1.0, "kn": 1000.0, "kg": _N_PER_KG, "g": _N_PER_KG / 1000},
    "mm": {"": 1.0, "mm": 1.0},
}
_EXAMPLES = {"N": "500, -2.5 kN or 20 kg", "mm": "42.5"}
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+))\s*([a-z]*)")


def parse_known(sensor: str, text: str) -> float:
    """In N, or for `stroke` in mm. The decimal mark may be a comma."""
    unit, shown = unit_of(sensor), text.strip()[:40]
    match = _QUANTITY.fullmatch(shown.lower().replace("−", "-"))
    if match is None or match[2] not in _UNITS[unit] or len(text.strip()) > len(shown):
        raise ReadingError(f"{shown!r} is not a value in {unit}. Write it as {_EXAMPLES[unit]}")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", number := match[1]):
        raise ReadingError(
            f"{shown!r} can mean two things. "
            f"Write {number.replace(',', '')} or {number.replace(',', '.')}"
        )
    return float(number.replace(",", ".")) * _UNITS[unit][match[2]]
