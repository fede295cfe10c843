"""A stretch of a machine's motion, and the figures that tests judge it by."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

__all__ = ["Motion"]

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Motion:
    """One value for each tick. On a real rig the torque is the command, and the release is NaN."""

    time_s: Floats
    crank_angle_deg: Floats
    drive_torque_nm: Floats
    drive_enabled: NDArray[np.bool_]
    amplitude_mm: Floats
    release_angle_deg: Floats

    def after(self, time_s: float) -> "Motion":
        later = self.time_s > time_s + 1e-9
        return Motion(*(getattr(self, field.name)[later] for field in fields(self)))

    @property
    def speed_hz(self) -> Floats:
        """From each tick to the next, so one value fewer."""
        return np.diff(self.crank_angle_deg) / np.diff(self.time_s) / 360

    @property
    def frequency_hz(self) -> float:
        """The mean over the whole turns."""
        return self._steady_line()[0] / 360

    def phase_errors(self, steady: "Motion | None" = None) -> tuple[Floats, Floats]:
        """When each whole turn ended, and its mean lead in degrees over a steady rotation.

        That rotation is the one that fits `steady` best, or else this stretch.
        """
        rate_deg_s, start_deg = (steady or self)._steady_line()
        ends_s, middles_s, means_deg = self._turns()
        return ends_s, means_deg - (start_deg + rate_deg_s * middles_s)

    def _steady_line(self) -> tuple[float, float]:
        _, middles_s, means_deg = self._turns()
        if len(middles_s) < 2:
            raise ValueError("the crank made fewer than two whole turns in this stretch")
        rate_deg_s, start_deg = np.polyfit(middles_s, means_deg, 1)
        return float(rate_deg_s), float(start_deg)

    def _turns(self) -> tuple[Floats, Floats, Floats]:
        """Each turn's end, middle and mean angle. Over exactly a turn, the ripple has no mean."""
        time_s, angle_deg = self.time_s, self.crank_angle_deg
        marks_deg = 360 * np.arange(np.floor(angle_deg[0] / 360) + 1, angle_deg.max() / 360)
        marks_s = np.interp(marks_deg, np.maximum.accumulate(angle_deg), time_s)
        areas = np.diff(time_s) * (angle_deg[1:] + angle_deg[:-1]) / 2
        before = np.searchsorted(time_s, marks_s, side="right") - 1
        integral = np.concatenate(([0.0], np.cumsum(areas)))[before]
        integral += (marks_s - time_s[before]) * (angle_deg[before] + marks_deg) / 2
        middles_s = (marks_s[1:] + marks_s[:-1]) / 2
        return marks_s[1:], middles_s, np.diff(integral) / np.diff(marks_s)
