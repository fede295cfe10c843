"""What the slow turns show: direction, index, the encoder's lines and the inertia."""

from collections.abc import Callable

import numpy as np

from sharerig.commission.findings import Finding, graded, unmeasured
from sharerig.commission.inertia import estimate_inertia
from sharerig.commission.rehearsal import Rehearsal
from sharerig.commission.trace import tracing
from sharerig.commission.turn_log import TurnLog
from sharerig.control.rig import Rig

NAMES = ("direction", "index", "encoder_lines", "inertia")

# Returns True once the crank has been turned by hand in its working direction; False to decline.
Hand = Callable[[], bool]

_HAND_DEG = 5.0
# The estimate over the rig file's, either way: where a warning begins, and where a failure does.
_INERTIA_RATIO = (1.2, 2.0)
_MAX_INERTIA_ERROR = 0.1
_SWAP_ENCODER = "Swap the encoder's A and B wires"
_REVERSE_MOTOR = "Reverse the motor: swap two of its leads, or invert the drive's direction input"


def check_turning(
    rig: Rig, turning: TurnLog, hand: Hand | None, amplitude_mm: float
) -> list[Finding]:
    """The rig must not be armed again after this: a person may be at the crank."""
    fault = turning.fault
    if fault is None or fault.fault == "direction_reversed":
        direction = _check_direction(fault is None, _counts_forward(rig, hand), rig)
    else:
        seen, _, advice = str(fault).partition(". ")
        direction = Finding("direction", "fail", f"the crank did not keep turning: {seen}", advice)
    if fault is not None:
        return [direction, *unmeasured("the crank did not keep turning", *NAMES[1:])]
    return [
        direction,
        _check_index(turning),
        _check_lines(rig, turning),
        _check_inertia(rig, turning, amplitude_mm),
    ]


def _counts_forward(rig: Rig, hand: Hand | None) -> bool | None:
    """Whether the encoder counts up in the working direction, if someone turns it that way."""
    if rig.bench is None and hand is None:
        return None
    if rig.bench is not None:
        rehearsal = Rehearsal(rig, rig.bench)
        with rehearsal.holding_crank():
            rig.wait(0.05)
            with tracing(rig) as trace:
                rehearsal.turn(90)
    else:
        rig.settle()
        with tracing(rig) as trace:
            if not (hand and hand()):
                return None
            rig.wait(0.1)
    angle_deg = trace.crank_angle_deg()
    # The first motion counts: the spring may swing the crank back when it is let go.
    moved_deg = (angle_deg - angle_deg[:1])[np.abs(angle_deg - angle_deg[:1]) > _HAND_DEG]
    return bool(moved_deg[0] > 0) if len(moved_deg) else None


def _check_direction(agree: bool, counts_forward: bool | None, rig: Rig) -> Finding:
    name = "direction"
    if counts_forward is None:
        if agree:
            seen = "motor and encoder agree; the crank was not turned by hand to show which way"
            advice = "If it did not turn in its working direction, reverse both motor and encoder"
            return Finding(name, "pass", seen, advice)
        advice = "Run this on a terminal, and turn the crank by hand when asked: that tells which"
        seen = "the encoder counts against the motor: its wires or the motor's leads are swapped"
        return Finding(name, "fail", seen, advice)
    by_hand = f" (shown by {'a simulated' if rig.bench else 'the'} turn by hand)"
    seen, advice = {
        (True, True): ("motor and encoder go in the working direction", ""),
        (False, True): ("the motor turns backwards", _REVERSE_MOTOR),
        (False, False): ("the encoder counts backwards", _SWAP_ENCODER),
        (True, False): (
            "motor and encoder both go backwards",
            f"{_SWAP_ENCODER}. {_REVERSE_MOTOR}",
        ),
    }[agree, counts_forward]
    return Finding(name, "fail" if advice else "pass", seen + by_hand, advice)


def _check_index(turning: TurnLog) -> Finding:
    marks, per_turn = turning.marks, turning.counts_per_turn
    figures = {"pulses": float(len(marks))}
    shielding = "Check the shield and the ground of the encoder's cable, and its coupling"
    if per_turn is not None:
        off = np.abs((marks - marks[-1] + per_turn / 2) % per_turn - per_turn / 2) > 0.01 * per_turn
        missed = round((marks[-1] - marks[~off][0]) / per_turn) + 1 - int((~off).sum())
        flawed = bool(off.any() or missed)
        seen = "one pulse a turn"
        seen += f", but {off.sum()} stray and {missed} missing" if flawed else ""
        return graded("index", seen, shielding, figures, warn=flawed, fail=False)
    if turning.chatters:
        advice = f"Check that the index pin has the encoder's Z line, and not A or B. {shielding}"
        return Finding("index", "fail", "it pulses many times a turn", advice, figures)
    if len(gaps := turning.gaps) > 1:
        seen = f"its pulses come unevenly, {gaps.min():.0f} to {gaps.max():.0f} counts apart"
        return Finding("index", "fail", seen, shielding, figures)
    seen = f"{len(marks) or 'no'} pulses in {turning.travel_counts:.0f} counts"
    advice = "Check the wire of the encoder's index (Z) line, and its level shifter"
    return Finding("index", "fail", seen, advice, figures)


def _check_lines(rig: Rig, turning: TurnLog) -> Finding:
    if (per_turn := turning.counts_per_turn) is None:
        return Finding("encoder_lines", "unmeasured", "it takes a sound index")
    told, lines = rig.file.encoder.lines, round(per_turn / 4)
    wrong = abs(per_turn - 4 * told) > 2 + 0.0002 * per_turn
    seen = f"{lines if wrong else told} lines ({per_turn:.1f} counts a turn)"
    seen += f", and the rig file has {told}" if wrong else ", as in the rig file"
    advice = (
        f"Set lines = {lines} under [encoder]. If the encoder's label says {told}, it loses "
        "counts: check its coupling, its level shifter and its cable's shield"
    )
    figures = {"lines": float(lines if wrong else told), "counts_per_turn": per_turn}
    return graded("encoder_lines", seen, advice, figures, warn=False, fail=wrong)


def _check_inertia(rig: Rig, turning: TurnLog, amplitude_mm: float) -> Finding:
    file = rig.file
    if (per_turn := turning.counts_per_turn) is None:
        return Finding("inertia", "unmeasured", "it takes the true number of lines")
    found = estimate_inertia(rig, turning.trace, 4 * turning.lines / per_turn)
    share_kg_m2 = file.share.mass_kg * (amplitude_mm / 1000) ** 2 / 2
    inertia = found.mean_kg_m2 - share_kg_m2 if found else 0.0
    if found is None or not found.error_kg_m2 < _MAX_INERTIA_ERROR * inertia:
        seen = "torque and motion do not fit a rigid crank well enough"
        advice = "Mend any other finding. Lift the share out of the soil, and check the belt"
        return Finding("inertia", "unmeasured", seen, advice)
    told = file.crank.inertia_kg_m2
    seen = (
        f"about {inertia:.3g} kg m2, and the rig file has {told:g}; "
        f"friction {found.friction_nm:z.1f} N m"
    )
    advice = (
        f"Check that full command gives max_torque_nm = {file.drive.max_torque_nm:g} at the "
        f"crank. If it does, set inertia_kg_m2 = {inertia:.3g}"
    )
    figures = {
        "inertia_kg_m2": inertia,
        "standard_error_kg_m2": found.error_kg_m2,
        "friction_nm": found.friction_nm,
    }
    warn, fail = (max(inertia / told, told / inertia) > limit for limit in _INERTIA_RATIO)
    return graded("inertia", seen, advice, figures, warn=warn, fail=fail)
