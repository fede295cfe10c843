"""Turns the crank slowly until the index has shown how many counts make a turn.

The firmware's watch on the index is off meanwhile, or a wrong number of lines would end the turning
before the true one is known. All its other guards stay on.
"""

from dataclasses import replace

from sharerig.commission.trace import tracing
from sharerig.commission.turn_log import TurnLog
from sharerig.control.rig import Rig
from sharerig.errors import RigFaultError
from sharerig.files.rig import RigFile
from sharerig.files.rig_tables import Sync

# The steps between the two show the inertia.
_FREQUENCIES_HZ = (0.5, 1.0)
_STEP_S = 0.4
# The firmware takes 3.25 Hz for overspeed then.
_LIMIT_HZ = 2.0
_MIN_LINES = 100
# How far the firmware's belief is changed at a time, where it is too wrong to turn the crank.
_RETRY_FACTOR = 4
# The firmware finds these again at each start, so they need not stay latched.
_WIRING_FAULTS = ("no_motion", "direction_reversed")


def turn_slowly(rig: Rig) -> TurnLog:
    """Leaves the rig disarmed, and set up as it was."""
    file = rig.file
    lines, inertia = file.encoder.lines, file.crank.inertia_kg_m2
    first = log = _try_turning(rig, _alone_and_slow(file, lines, inertia))
    # Far more lines or far less inertia than the rig file has make the loop chatter, which looks
    # like a lost encoder. The swing of the direction probe tells the two apart.
    if log.failed_with("encoder_lost") and log.probe_swing(rig) > _RETRY_FACTOR:
        rig.settle()
        rig.clear()
        log = _try_turning(rig, _alone_and_slow(file, lines, inertia / _RETRY_FACTOR))
    # The other way round, the probe sees too little to start. Fewer lines mend that whichever
    # is wrong, and can only slow the crank down.
    fewest = max(_MIN_LINES, lines // _RETRY_FACTOR**2)
    while log.failed_with("no_motion") and lines > fewest:
        lines = max(_MIN_LINES, lines // _RETRY_FACTOR)
        log = _try_turning(rig, _alone_and_slow(file, lines, inertia))
    rig.reconfigure(file, rig.calibration)
    return first if log.failed_with("no_motion") else log


def _try_turning(rig: Rig, file: RigFile) -> TurnLog:
    rig.reconfigure(file, rig.calibration, guard_index=False)
    with tracing(rig) as trace:
        log = TurnLog(trace, file.encoder.lines)
        try:
            _run(rig, log)
        except RigFaultError as error:
            if error.fault in _WIRING_FAULTS and rig.status.standing_fault is None:
                rig.clear()
            return replace(log, fault=error)
    return log


def _run(rig: Rig, log: TurnLog) -> None:
    step = 0
    while not log.finished:
        frequency_hz = _frequency_hz(log, step) * min(1.0, rig.file.limits.max_frequency_hz)
        rig.set(0, mode="manual", frequency_hz=frequency_hz, in_soil=False)
        if step == 0:
            rig.arm()
        rig.wait(_STEP_S)
        step += 1
    rig.stop()


def _frequency_hz(log: TurnLog, step: int) -> float:
    """An encoder with fewer lines than the firmware was told would turn the crank faster."""
    told_counts = 4 * log.lines
    if len(gaps := log.gaps):
        return _FREQUENCIES_HZ[step % 2] * min(max(float(gaps.max()) / told_counts, 0.25), 1.5)
    return _FREQUENCIES_HZ[step % 2 if log.travel_counts > told_counts else 0]


def _alone_and_slow(file: RigFile, lines: int, inertia_kg_m2: float) -> RigFile:
    """It waits for no other row, and leaves the eccentric where it is."""
    limit_hz, amplitude_mm = min(_LIMIT_HZ, file.limits.max_frequency_hz), file.stroke.amplitude_mm
    fixed = {"adjustable": False, "min_mm": amplitude_mm, "max_mm": amplitude_mm}
    return file.model_copy(
        update={
            "sync": Sync(),
            "crank": file.crank.model_copy(update={"inertia_kg_m2": inertia_kg_m2}),
            "stroke": file.stroke.model_copy(update=fixed),
            "encoder": file.encoder.model_copy(update={"lines": lines}),
            "control": file.control.model_copy(update={"idle_frequency_hz": 0.0}),
            "limits": file.limits.model_copy(update={"max_frequency_hz": limit_hz}),
        }
    )
