"""Frequency, phase and amplitude against their targets, wherever those stand still.

Each figure is a median over a stretch of turns. So a stone, or the share's entry into the soil,
does not fail a run, and an error that lasts for half of the stretch does.
"""

import numpy as np

from sharerig.recording import Batch, RunInfo
from sharerig.recording.rows import Array
from sharerig.verify.recent import Recent, Runs
from sharerig.verify.tally import Criterion, Floats, Observer, Tally
from sharerig.verify.turns import Turns
from sharerig.verify.verdict import Check

_SETTLING_TURNS = 5
_JUDGED_TURNS = 17
_MEAN_TURNS = 8
_STEADY_SPREAD = 0.02
# Below this the flywheel carries nothing over, and the loop promises no lock.
_MIN_HZ = 3.0
# Crank and stroke follow their targets with about these lags, which show while a target moves.
_LAG_S = 0.05
_STROKE_LAG_S = 0.15

_STEADY = f"{_SETTLING_TURNS + _JUDGED_TURNS} turns at a steady target of {_MIN_HZ:g} Hz or more"
_LOOP = "Look for a drive at its torque limit, and check inertia_kg_m2, max_torque_nm and lag_ms"
FREQUENCY = Criterion("frequency", "Frequency against its target", 0.05, "%", _LOOP, _STEADY)
PHASE = Criterion("phase", "Phase against its reference", 1.0, "deg", _LOOP, _STEADY)
AMPLITUDE = Criterion(
    "amplitude",
    "Amplitude against its target",
    0.1,
    "mm",
    "Check the stroke actuator for play or stiction, and its sensor for noise",
    f"a stroke sensor, and {_STEADY}",
)
SYNC = Criterion(
    "sync",
    "Phase against the master row",
    1.0,
    "deg",
    "Check the sync cable, and that all rows run the same plan",
    _STEADY,
)


class TrackingChecks:
    def __init__(self, info: RunInfo, observe: Observer | None) -> None:
        self._info = info
        self._follows = info.rig.sync.role == "follower"
        criteria = (FREQUENCY, PHASE, AMPLITUDE, *[SYNC] * self._follows)
        self._tallies = {criterion.name: Tally(criterion, observe) for criterion in criteria}
        self._regimes = Recent(("limited_frequency_hz", "limited_amplitude_mm", "limits"))
        self._status = Recent(("sync_error_deg",))
        self._runs = Runs(_SETTLING_TURNS + _JUDGED_TURNS)

    def checks(self) -> list[Check]:
        return [tally.check() for tally in self._tallies.values()]

    def feed(self, batch: Batch, turns: Turns | None) -> None:
        self._regimes.add(batch["regimes"])
        self._status.add(batch["status"])
        if turns is None or not len(self._regimes["tick"]):
            return
        runs = self._runs.add(self._by_turn(turns))
        steady = self._steady(runs)
        runs = {name: values[steady, _SETTLING_TURNS:] for name, values in runs.items()}
        if not steady.any():
            return
        times_s = runs["time_s"][:, _JUDGED_TURNS // 2]
        errors, lag = _frequency_errors(runs)
        self._tallies["frequency"].add(times_s, 100 * errors, 1 + 100 * lag / FREQUENCY.limit)
        self._tallies["phase"].add(times_s, _typical(runs["phase_deg"]))
        if self._info.rig.stroke.adjustable:
            lag_mm = _STROKE_LAG_S * _typical(np.diff(runs["target_mm"]) * runs["hz"][:, 1:])
            errors_mm = _typical(runs["mm"] - runs["target_mm"])
            self._tallies["amplitude"].add(times_s, errors_mm, 1 + lag_mm / AMPLITUDE.limit)
        if self._follows:
            self._tallies["sync"].add(times_s, _typical(runs["sync_deg"]))

    def _by_turn(self, turns: Turns) -> dict[str, Array]:
        ends, counts = turns.reported["tick"], turns.counts
        regimes = self._regimes
        firsts, lasts = regimes.in_force(ends - counts), regimes.in_force(ends - 1)
        known = firsts >= 0
        firsts = np.maximum(firsts, 0)

        def mean(values: Array) -> Floats:
            sums = np.concatenate(([0], np.cumsum(values)))
            means: Floats = (sums[lasts + 1] - sums[firsts]) / np.maximum(lasts + 1 - firsts, 1)
            return means

        def limited(*names: str) -> Array:
            bits = sum(self._info.table.code("limit", name) for name in names)
            return mean(regimes["limits"] & bits != 0) > 0

        columns = {
            "tick": ends,
            "samples": counts,
            "time_s": turns.times_s,
            "hz": turns.frequency_hz,
            "lead_turns": turns.lead_turns,
            "mm": turns.amplitude_mm,
            "phase_deg": turns.mean(turns["phase_error_deg"]),
            "target_hz": mean(regimes["limited_frequency_hz"]),
            "target_mm": mean(regimes["limited_amplitude_mm"]),
            "arriving": limited("ramp", "stroke_rate", "sync"),
            "saturated": limited("torque"),
        }
        if self._follows:
            # A follower's target is the master's frequency, as the pulses have taught it.
            columns["target_hz"] = turns.mean(turns["target_frequency_hz"])
            errors_deg = np.append(self._status["sync_error_deg"], np.nan)
            columns["sync_deg"] = errors_deg[self._status.in_force(ends)]
        known &= columns["target_hz"] >= _MIN_HZ
        return {name: values[known] for name, values in columns.items()}

    def _steady(self, runs: dict[str, Array]) -> Array:
        """A rig on its way to the target is not judged, unless at full torque it gets no nearer."""
        still = (_spread(runs["target_hz"]) < _STEADY_SPREAD) & (
            _spread(runs["target_mm"]) < _STEADY_SPREAD
        )
        half = runs["hz"].shape[1] // 2
        gained = runs["hz"][:, half:].mean(axis=1) / runs["hz"][:, :half].mean(axis=1) - 1
        stuck = (runs["saturated"].mean(axis=1) > 0.5) & (np.abs(gained) < _STEADY_SPREAD / 2)
        steady: Array = still & (stuck | ~runs["arriving"].any(axis=1))
        return steady


def _spread(values: Floats) -> Floats:
    spread: Floats = np.ptp(values, axis=1) / values.mean(axis=1)
    return spread


def _typical(errors: Floats) -> Floats:
    typical: Floats = np.median(np.abs(errors), axis=1)
    return typical


def _frequency_errors(runs: dict[str, Array]) -> tuple[Floats, Floats]:
    """The median relative error of the mean over `_MEAN_TURNS`, and what the lag may add to it."""
    # The target's turns up to the middle of each of the crank's. The crank's ripple is taken out,
    # since it changes with the load, and would move the moment of passing any one angle.
    lengths = runs["target_hz"] / runs["hz"]
    due = np.cumsum(lengths, axis=1) - lengths / 2 - runs["lead_turns"]
    errors = np.median(_MEAN_TURNS / (due[:, _MEAN_TURNS:] - due[:, :-_MEAN_TURNS]) - 1, axis=1)
    return errors, _LAG_S * np.ptp(runs["target_hz"], axis=1) / _MEAN_TURNS
