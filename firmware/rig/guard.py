"""The watch on the machine. docs/safety.md gives the time that each check takes."""

from rig.board import Inputs
from rig.clock import Clock, longer
from rig.codes import Channel, Fault
from rig.crank import Crank, Index
from rig.fixed import clamp, magnitude, mul
from rig.layout import Struct, inline
from rig.loads import DEBT_LIMIT, HX711_TIMEOUT_US, RAILED_SAMPLES, Loads
from rig.reference import Reference
from rig.settings import Settings
from rig.speed import Speed
from rig.sync import Sync

_HOST_TIMEOUT_US = 400_000
_BACKGROUND_TIMEOUT_US = 50_000
_TICK_TIMEOUT_US = 20_000

# An encoder is lost if counts end abruptly: none in the time for eight, and within these bounds.
_FROZEN_COUNTS = 8
_FROZEN_MIN_US = 3_000
_FROZEN_MAX_US = 16_000
# A jam is a collapse of the speed, or full torque without headway.
_COLLAPSE_MIN_HZ_Q20 = 2 << 20
_COLLAPSE_US = 6_000
_HELD_US = 25_000
# A slow crank may rest on the soil for a moment, and a starting one waits for the drive's lag.
_SLOW_HZ_Q20 = 1 << 20
_SLOW_HELD_US = 60_000
_NO_HEADWAY_US = 1_500_000
# Spring and soil together may be more than the drive can pass from rest. So a start that stalls
# lets the crank swing back, and takes a run at them. A crank that does not swing is jammed.
_RUN_UPS = 3
_STALLED_US = 40_000
_LET_GO_US = 25_000
# Further back, it could go over the spring's other crest and turn on backwards.
_MAX_SWING_Q24 = 1 << 23
# A spring that the drive can pass gives a crank at most 0.56·√a Hz, where a is the gain in Hz/s at
# full torque. This, with an eighth of a second's braking, is 1.4 times that or more for any a.
_RUNAWAY_HZ_Q20 = 3 << 19

# One index pulse may be missed. Until the index is found, it may also take a few to agree.
_INDEX_TURNS_Q24 = 9 << 22
_SEARCH_PULSES = 6

# No carriage stops from this speed within one pulse.
_ABRUPT_M_S_Q24 = 1 << 23
_SPEED_SILENT_US = 100_000
_SYNC_TURNS_Q24 = 9 << 22
_FIRST_SYNC_US = 5_000_000
_SYNC_LOCK_US = 10_000_000


class Guard(Struct):
    """`fault` is the first finding of this tick, or NONE."""

    fault: int
    seen_q8: int
    expected_q8: int
    standing_fault: int  # one that an input shows now; it bars arming and clearing
    # The background zeroes these two.
    host_silent_us: int
    background_silent_us: int
    collapsed_us: int
    pushing_us: int
    setback_q24: int  # turns behind the furthest that the crank has been
    under_way: int  # 1 once the crank has caught up with the reference
    run_ups: int  # in this start
    advanced: int  # 1 once the crank has turned forward in this attempt
    swing_q24: int  # turns back since letting go
    let_go_us: int  # for the next run-up; 0 while the drive is in charge
    unpushed_hz_q20: int  # the lowest speed since the drive was last told to push


@inline
def reset_guard(guard: Guard, crank: Crank) -> None:
    """On arming: the crank may still be coasting."""
    guard.unpushed_hz_q20 = magnitude(crank.frequency_hz_q20)
    guard.run_ups = 0
    guard.let_go_us = 0


@inline
def report(guard: Guard, fault: int, seen_q8: int, expected_q8: int) -> None:
    if guard.fault == Fault.NONE:
        guard.fault = fault
        guard.seen_q8 = seen_q8
        guard.expected_q8 = expected_q8


@inline
def _ms_q8(time_us: int) -> int:
    # 131 / 2**9 is 256 / 1000 within 0.06 %.
    return (time_us >> 6) * 131 >> 3


@inline
def degrees_q8(angle: int) -> int:
    return mul(angle, 360 << 8)


@inline
def check_inputs(guard: Guard, inputs: Inputs, loads: Loads, settings: Settings) -> None:
    """These hold whether the crank turns or not."""
    guard.fault = Fault.NONE
    if not inputs.estop_closed:
        report(guard, Fault.ESTOP, 0, 0)
    elif not inputs.drive_ok:
        report(guard, Fault.DRIVE_FAULT, 0, 0)
    elif loads.was_reset:
        report(guard, Fault.ADC_RESET, 0, 0)
    elif loads.debt >= DEBT_LIMIT or loads.silent_us > HX711_TIMEOUT_US:
        report(guard, Fault.ADC_SILENT, _ms_q8(loads.silent_us), 0)
    elif loads.railed & Channel.ROD or loads.railed_samples >= RAILED_SAMPLES:
        report(guard, Fault.LOAD_CELL_OPEN, loads.railed << 8, 0)
    elif magnitude(loads.rod_n_q12) > settings.max_rod_force_n_q12:
        report(guard, Fault.OVERLOAD, loads.rod_n_q12 >> 4, settings.max_rod_force_n_q12 >> 4)
    guard.standing_fault = guard.fault


@inline
def check_armed(guard: Guard, crank: Crank, clock: Clock, settings: Settings) -> None:
    limit_hz_q20 = settings.max_frequency_hz_q20
    # The margin leaves room for the ripple and for the recovery from a stone.
    limit_hz_q20 += (limit_hz_q20 >> 3) + (1 << 20)
    guard.background_silent_us = longer(clock, guard.background_silent_us)
    if clock.elapsed_us > _TICK_TIMEOUT_US:
        report(guard, Fault.TICK_LOST, _ms_q8(clock.elapsed_us), _ms_q8(_TICK_TIMEOUT_US))
    elif guard.background_silent_us > _BACKGROUND_TIMEOUT_US:
        silent_q8 = _ms_q8(guard.background_silent_us)
        report(guard, Fault.FIRMWARE_HANG, silent_q8, _ms_q8(_BACKGROUND_TIMEOUT_US))
    elif magnitude(crank.frequency_hz_q20) > limit_hz_q20:
        expected_q8 = settings.max_frequency_hz_q20 >> 12
        report(guard, Fault.OVERSPEED, crank.frequency_hz_q20 >> 12, expected_q8)


@inline
def check_runaway(guard: Guard, crank: Crank, settings: Settings, torque_q18: int) -> None:
    """A drive that ignores its command is found long before the crank reaches the limit."""
    speed_hz_q20 = magnitude(crank.frequency_hz_q20)
    if torque_q18 > 0 or speed_hz_q20 < guard.unpushed_hz_q20:
        guard.unpushed_hz_q20 = speed_hz_q20
        return
    # The quarter is for the ripple that the share's mass makes.
    limit_hz_q20 = guard.unpushed_hz_q20 + (guard.unpushed_hz_q20 >> 2) + _RUNAWAY_HZ_Q20
    limit_hz_q20 += settings.brake_hz_q20 * settings.rate_hz >> 3
    if speed_hz_q20 > limit_hz_q20:
        report(guard, Fault.OVERSPEED, speed_hz_q20 >> 12, guard.unpushed_hz_q20 >> 12)


@inline
def check_encoder(
    guard: Guard, crank: Crank, reference: Reference, clock: Clock, settings: Settings
) -> None:
    still_us = crank.still_us
    if still_us < _FROZEN_MIN_US or still_us > _FROZEN_MAX_US or not reference.step:
        return
    # A crank that slowed down before it stood is jammed instead.
    if crank.moving_speed < reference.step >> 1:
        return
    # Spring, soil and a stone can halt a crawling crank before its smoothed speed shows it: one
    # slower than what braking takes off in 1/32 s, and than 1 Hz.
    crawl = clamp(settings.brake_hz_q20 << 5, 0, (1 << 30) // settings.rate_hz)
    if crank.moving_speed < crawl:
        return
    missing = (crank.moving_speed >> 6) * (still_us * clock.ticks_per_us_q20 >> 20)
    if missing >= _FROZEN_COUNTS * (crank.angle_per_count >> 6):
        report(guard, Fault.ENCODER_LOST, _ms_q8(still_us), reference.frequency_hz_q20 >> 12)


@inline
def check_motion(
    guard: Guard, crank: Crank, reference: Reference, clock: Clock, pushing: int, target_hz_q20: int
) -> None:
    """`pushing` is 1 at full forward torque."""
    guard.setback_q24 = clamp(guard.setback_q24 - (crank.step >> 6), 0, 1 << 28)
    if pushing and (guard.setback_q24 or crank.still_us):
        guard.pushing_us = longer(clock, guard.pushing_us)
    else:
        guard.pushing_us = 0
    if crank.moving_speed > 0 and not crank.still_us:
        guard.advanced = 1
    fast = 1 if reference.frequency_hz_q20 > _COLLAPSE_MIN_HZ_Q20 else 0
    if not fast and not target_hz_q20:
        # Braking that is called off this late ends in a new start.
        reference.cruising = 0
        guard.under_way = 0
    elif reference.cruising or (fast and crank.speed * 4 > reference.step * 3):
        guard.under_way = 1
        guard.run_ups = 0
    held_us = _SLOW_HELD_US
    if guard.under_way and reference.frequency_hz_q20 > _SLOW_HZ_Q20:
        held_us = _HELD_US
    if guard.under_way and fast and crank.speed * 3 < reference.step:
        guard.collapsed_us = longer(clock, guard.collapsed_us)
    else:
        guard.collapsed_us = 0
    if guard.setback_q24 > 1 << 24:
        report(guard, Fault.DIRECTION_REVERSED, -360 << 8, 0)
    elif (
        guard.collapsed_us >= _COLLAPSE_US
        or guard.pushing_us >= _NO_HEADWAY_US
        or (guard.pushing_us >= held_us and crank.still_us >= held_us)
    ):
        # The reference gives way to a crank that is held back.
        expected_hz_q20 = target_hz_q20 if target_hz_q20 else reference.frequency_hz_q20
        report(guard, Fault.JAM, crank.frequency_hz_q20 >> 12, expected_hz_q20 >> 12)
    elif (
        guard.pushing_us >= _STALLED_US
        and not guard.under_way
        and guard.run_ups < _RUN_UPS
        and ((guard.advanced and crank.moving_speed < 0) or crank.still_us >= _STALLED_US)
    ):
        guard.run_ups += 1
        guard.let_go_us = 1
        guard.swing_q24 = 0
        guard.pushing_us = 0
        reference.frequency_hz_q20 = 0


@inline
def await_run_up(guard: Guard, crank: Crank, clock: Clock, target_hz_q20: int) -> None:
    """Without torque, until the crank has swung back as far as it will, or half a turn."""
    let_go_us = longer(clock, guard.let_go_us)
    guard.swing_q24 -= crank.step >> 6
    if let_go_us >= _LET_GO_US:
        if crank.still_us >= _SLOW_HELD_US:
            if crank.still_us > let_go_us:
                report(guard, Fault.JAM, 0, target_hz_q20 >> 12)
            let_go_us = 0
        elif guard.swing_q24 > _MAX_SWING_Q24 or (crank.moving_speed > 0 and not crank.still_us):
            let_go_us = 0
    guard.let_go_us = let_go_us


@inline
def check_index(guard: Guard, index: Index) -> None:
    if index.found and index.strays and index.travel_q24 > _INDEX_TURNS_Q24:
        report(guard, Fault.ENCODER_SLIP, degrees_q8(index.miss), 0)
    elif index.travel_q24 > _INDEX_TURNS_Q24:
        report(guard, Fault.INDEX_LOST, index.travel_q24 >> 16, 1 << 8)
    elif not index.found and index.strays >= _SEARCH_PULSES:
        report(guard, Fault.ENCODER_SLIP, degrees_q8(index.miss), 0)


@inline
def check_host(guard: Guard) -> None:
    if guard.host_silent_us > _HOST_TIMEOUT_US:
        report(guard, Fault.HOST_SILENT, _ms_q8(guard.host_silent_us), _ms_q8(_HOST_TIMEOUT_US))


@inline
def check_speed(guard: Guard, speed: Speed, pulse_um_q6: int) -> None:
    if speed.silent_us < _SPEED_SILENT_US or speed.silent_us >> 2 < speed.period_us:
        return
    # With coarse pulses a real stop looks abrupt sooner: v² = 4·a·d at a = 5 m/s², in Q6.
    speed_q3 = speed.pulsed_m_s_q24 >> 21
    if speed.pulsed_m_s_q24 > _ABRUPT_M_S_Q24 and speed_q3 * speed_q3 * 50_000 > pulse_um_q6:
        report(guard, Fault.SPEED_LOST, _ms_q8(speed.silent_us), _ms_q8(speed.period_us))


@inline
def check_sync(guard: Guard, sync: Sync) -> None:
    if sync.silent_us > _FIRST_SYNC_US or (sync.pulsed and sync.silent_turns_q24 > _SYNC_TURNS_Q24):
        report(guard, Fault.SYNC_LOST, _ms_q8(sync.silent_us), 0)
    elif sync.unlocked_us > _SYNC_LOCK_US:
        report(guard, Fault.SYNC_LOST, _ms_q8(sync.unlocked_us), 0)
