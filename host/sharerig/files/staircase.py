"""Turns a speed profile into the constant setpoints that a rig is sent."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

_TREAD_S = 0.1


def staircase(
    points: Sequence[tuple[float, float]], seconds: float | None = None
) -> Iterator[tuple[float, float]]:
    """(seconds, m/s) treads that cover the same distance as straight lines between the points."""
    times_s, speeds_m_s = np.array(points).T
    end_s = seconds or float(times_s[-1])
    # The last tread takes the remainder, and so lasts between a half and one and a half.
    edges_s = np.append(np.arange(max(1, int(end_s / _TREAD_S + 0.5))) * _TREAD_S, end_s)
    knots_s = np.union1d(edges_s, times_s[times_s < end_s])
    knot_speeds_m_s = np.interp(knots_s, times_s, speeds_m_s)
    pieces_m = np.diff(knots_s) * (knot_speeds_m_s[:-1] + knot_speeds_m_s[1:]) / 2
    lengths_s = np.diff(edges_s)
    means_m_s = np.add.reduceat(pieces_m, np.searchsorted(knots_s, edges_s[:-1])) / lengths_s
    treads = zip(means_m_s.round(6).tolist(), lengths_s.tolist(), strict=True)
    for speed_m_s, level in groupby(treads, key=lambda tread: tread[0]):
        yield round(sum(length_s for _, length_s in level), 6), speed_m_s
