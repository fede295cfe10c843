"""Forward speed over time, from a logger's CSV file."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from sharerig.errors import InputError


def read_speed_profile(
    path: Path, *, time_column: str | None, speed_column: str | None, speed_unit: str | None
) -> list[tuple[float, float]]:
    raise InputError(f"{path}: speed profiles cannot be read yet")


def staircase(
    points: Sequence[tuple[float, float]], seconds: float | None
) -> Iterator[tuple[float, float]]:
    """Cut a profile into (seconds, m/s) treads, each at the mean speed of its stretch."""
    import numpy as np

    times_s, speeds_m_s = np.array(points).T
    end_s = seconds or float(times_s[-1])
    count = max(1, round(end_s / 0.1))
    for i in range(count):
        yield end_s / count, float(np.interp((i + 0.5) * end_s / count, times_s, speeds_m_s))
