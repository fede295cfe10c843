"""One recording, boiled down to what its report shows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sharerig.files.plan import Segment
from sharerig.machines.fatigue import LoadSpectrum
from sharerig.recording import Recording
from sharerig.report.angle_profile import AngleProfile
from sharerig.report.condition import ARRIVING
from sharerig.report.digest import BY_HAND, MEANS, Digest
from sharerig.report.envelope import Envelope
from sharerig.sweep.results import FIGURES, SweepResult, gather_sweep, mean_of
from sharerig.sweep.visits import Visit, finished_visits, limits_within, turns_within
from sharerig.verify import Verdict

_MIN_STEADY_TURNS = 3
# A new setpoint by hand shows in the status this much later, at most.
_STATUS_PERIOD_S = 0.1


class Stretch(NamedTuple):
    """A visit to a step, or a steady stretch by hand. `figures` are means over its turns."""

    visit: Visit
    setting: Segment | None
    turns: int
    figures: dict[str, float]
    remarks: list[str]


class Curve(NamedTuple):
    """The forces over crank angle of one stretch. `step` is 0 outside a plan."""

    label: str
    step: int
    profile: AngleProfile
    release_angle_deg: float


@dataclass(frozen=True)
class Run:
    """`letter` tells it from the other runs of a comparison, and is empty without one."""

    letter: str
    name: str
    recording: Recording
    verdict: Verdict
    traces: dict[tuple[str, str], Envelope]
    stretches: list[Stretch]
    curves: list[Curve]
    loads: dict[str, LoadSpectrum]
    loads_in_soil_only: bool
    sweep: SweepResult | None

    @property
    def simulated(self) -> bool:
        """A twin can be served on a port too."""
        info = self.recording.info
        return info.target != "serial" or info.identity.get("board") == "twin"

    def titled(self, title: str) -> str:
        return f"{self.letter}: {title}" if self.letter else title


def read_run(
    recording: Recording, name: str, letter: str, progress: Callable[[float], None] | None
) -> Run:
    digest = Digest(recording, progress)
    stretches = _stretches(recording, digest)
    sweep = gather_sweep(recording.info, digest.visits, digest.turns, digest.status)
    return Run(
        letter=letter,
        name=name,
        recording=recording,
        verdict=digest.verdict,
        traces=digest.traces,
        stretches=stretches,
        curves=_curves(recording, digest, stretches),
        loads={cell: load for cell, load in digest.loads.items() if load.samples},
        loads_in_soil_only=bool(digest.left_out_steps),
        sweep=sweep,
    )


def _stretches(recording: Recording, digest: Digest) -> list[Stretch]:
    info, turns = recording.info, digest.turns
    settings = {segment.step: segment for segment in info.plan.segments()} if info.plan else {}
    finished = set(finished_visits(info.plan, digest.visits) if info.plan else digest.visits)
    unsettled = {BY_HAND, *digest.unsettled_steps}
    stretches = []
    for visit in digest.visits:
        if visit.step == BY_HAND:
            visit = visit._replace(end_s=max(visit.end_s - _STATUS_PERIOD_S, visit.start_s))
        rows, remarks = turns_within(turns, visit, info.rate_hz), []
        steady = rows[turns["steady"][rows]]
        if visit.step not in unsettled and len(steady) >= _MIN_STEADY_TURNS:
            rows = steady
        elif visit.step not in unsettled and len(rows):
            remarks.append("not steady")
        if visit.step != BY_HAND and visit not in finished:
            remarks.append("cut short")
        if len(rows):
            counted = visit._replace(start_s=float(turns["time_s"][rows[0]]))
            limits = info.table.flag_names("limit", limits_within(digest.status, counted))
            remarks += [
                f"{name.replace('_', ' ')} limit" for name in limits if name not in ARRIVING
            ]
        figures = {name: mean_of(turns[name][rows]) for name in (*FIGURES, *MEANS, "speed_m_s")}
        figures["phase_rms_deg"] = math.sqrt(mean_of(np.square(turns["phase_error_deg"][rows])))
        stretches.append(Stretch(visit, settings.get(visit.step), len(rows), figures, remarks))
    return stretches


def _curves(recording: Recording, digest: Digest, stretches: list[Stretch]) -> list[Curve]:
    plan = recording.info.plan
    curves = []
    for index in digest.best_profiles():
        visit, setting, _, figures, _ = stretches[index]
        label = f"From {visit.start_s:.0f} s" if visit.step == BY_HAND else f"Step {visit.step}"
        if math.isfinite(figures["frequency_hz"]):
            label += f", {figures['frequency_hz']:.2f} Hz"
        if plan and plan.sweep and plan.sweep.parameter == "amplitude_mm":
            label += f", {figures['amplitude_mm']:.1f} mm"
        if setting and not setting.in_soil:
            label += ", in air"
        release_deg = figures["release_angle_deg"]
        curves.append(Curve(label, max(visit.step, 0), digest.profiles[index], release_deg))
    if not curves and digest.unsteady_profile.covers_a_turn:
        release_deg = mean_of(digest.turns["release_angle_deg"])
        return [Curve("The whole run, never steady", 0, digest.unsteady_profile, release_deg)]
    return curves
