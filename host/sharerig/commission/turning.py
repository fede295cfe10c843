"""Turns the crank slowly until the index has shown how many counts make a turn.

The firmware faults on a missing index or a wrong number of lines, within three turns. Those two
faults are cleared here and the crank is started again, while the encoder's count runs on.
"""

from dataclasses import dataclass

import numpy as np

from sharerig.commission.trace import Floats, Trace, tracing
from sharerig.control.rig import Rig
from sharerig.errors import RigFaultError
from sharerig.files.rig import RigFile
from sharerig.files.rig_tables import Sync

# The steps between the two show the inertia.
_FREQUENCIES_HZ = (1.0, 0.5)
_STEP_S = 0.4
# The firmware takes 3.25 Hz for overspeed then.
_LIMIT_HZ = 2.0
_COUNT_WRAP = 2**24
_MIN_LINES = 100
_MAX_COUNTS = 40_000
_MAX_PULSES = 12
_EVEN_TURNS = 3
# Closer pulses are one mark, passed again by a crank that rocks.
_SAME_MARK_COUNTS = 50
_INDEX_FAULTS = ("index_lost", "encoder_slip")
# The firmware finds these again at each start, so they need not stay latched.
_WIRING_FAULTS = (*_INDEX_FAULTS, "no_motion", "direction_reversed")


@dataclass(frozen=True)
class Turning:
    """`lines` are those that the firmware was told. `fault` is what cut the turning short."""

    trace: Trace
    lines: int
    fault: RigFaultError | None = None

    @property
    def ran(self) -> bool:
        return bool(np.any(self.trace.column("samples", "target_frequency_hz") > 0))

    @property
    def counts(self) -> Floats:
        return self.trace.counter("status", "encoder_count", _COUNT_WRAP)

    @property
    def marks(self) -> Floats:
        """The count at each place where an index pulse came."""
        trace, counts = self.trace, self.counts
        # Status messages may go on arriving meanwhile.
        pulses = trace.counter("status", "index_pulses")[: len(counts)]
        behind = trace.column("status", "encoder_count")[: len(counts)]
        behind -= trace.column("status", "index_count")[: len(counts)]
        behind = (behind + _COUNT_WRAP / 2) % _COUNT_WRAP - _COUNT_WRAP / 2
        marks: list[float] = []
        for count in (counts - behind)[1:][np.diff(pulses) > 0]:
            if not marks or count > marks[-1] + _SAME_MARK_COUNTS:
                marks.append(count)
        return np.array(marks)

    @property
    def counts_per_turn(self) -> float | None:
        """Once the last turns agree."""
        turns = np.diff(self.marks)[-_EVEN_TURNS:]
        if len(turns) < _EVEN_TURNS or np.ptp(turns) > 4 + 0.001 * turns.mean():
            return None
        return float(turns.mean())

    @property
    def finished(self) -> bool:
        marks, counts = self.marks, self.counts
        if self.counts_per_turn is not None or len(marks) >= _MAX_PULSES:
            return True
        # As far as a turn of an encoder with ten times the lines, or with the most that can be.
        reach = max(min(42 * self.lines, 1.05 * _MAX_COUNTS), 9 * self.lines)
        return len(counts) > 0 and counts[-1] - (marks[-1] if len(marks) else counts[0]) > reach


def turn_slowly(rig: Rig) -> Turning:
    """Leaves the rig disarmed, and set up as it was."""
    file, lines = rig.file, rig.file.encoder.lines
    first = turning = _try_turning(rig, file, lines)
    # With far fewer lines or far more inertia than the rig file says, the firmware sees too little
    # motion to start. Telling it of fewer lines mends both, and can only slow the crank down.
    while _failed_with(turning, "no_motion") and lines > max(_MIN_LINES, file.encoder.lines // 16):
        lines = max(_MIN_LINES, lines // 4)
        turning = _try_turning(rig, file, lines)
    rig.reconfigure(file, rig.calibration)
    return first if _failed_with(turning, "no_motion") else turning


def _failed_with(turning: Turning, *faults: str) -> bool:
    return turning.fault is not None and turning.fault.fault in faults


def _try_turning(rig: Rig, file: RigFile, lines: int) -> Turning:
    rig.reconfigure(_alone_and_slow(file, lines), rig.calibration)
    with tracing(rig) as trace:
        turning = Turning(trace, lines)
        while not turning.finished:
            try:
                _run(rig, turning)
            except RigFaultError as error:
                if error.fault in _WIRING_FAULTS and rig.status.standing_fault is None:
                    rig.clear()
                if error.fault not in _INDEX_FAULTS:
                    return Turning(trace, lines, error)
    return turning


def _run(rig: Rig, turning: Turning) -> None:
    top_hz, step = min(1.0, rig.file.limits.max_frequency_hz), 0
    try:
        while not turning.finished:
            # An encoder with fewer lines than the firmware thinks would turn the crank faster.
            turns = np.diff(turning.marks)
            slower = min(1.0, turns.max() / (4 * turning.lines)) if len(turns) else 1.0
            frequency_hz = _FREQUENCIES_HZ[step % 2] * top_hz * max(slower, 0.25)
            rig.set(0, mode="manual", frequency_hz=frequency_hz, in_soil=False)
            if step == 0:
                rig.arm()
            rig.wait(_STEP_S)
            step += 1
    finally:
        if rig.status.armed:
            rig.stop()


def _alone_and_slow(file: RigFile, lines: int) -> RigFile:
    """It waits for no other row, and leaves the eccentric where it is."""
    limit_hz, amplitude_mm = min(_LIMIT_HZ, file.limits.max_frequency_hz), file.stroke.amplitude_mm
    fixed = {"adjustable": False, "min_mm": amplitude_mm, "max_mm": amplitude_mm}
    return file.model_copy(
        update={
            "sync": Sync(),
            "stroke": file.stroke.model_copy(update=fixed),
            "encoder": file.encoder.model_copy(update={"lines": lines}),
            "control": file.control.model_copy(update={"idle_frequency_hz": 0.0}),
            "limits": file.limits.model_copy(update={"max_frequency_hz": limit_hz}),
        }
    )
