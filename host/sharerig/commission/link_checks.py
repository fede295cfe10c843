"""What the link carries, and the highest rate at which nothing is lost."""

from sharerig.commission.findings import Finding, graded
from sharerig.commission.sensor_checks import tick_rate_hz
from sharerig.commission.trace import Trace, listen
from sharerig.control.rig import Rig
from sharerig.errors import InputError, RigError

_RATES_HZ = (500, 1000, 2000, 4000)
# Long enough to fill the board's buffer, if the link is slower than the stream by a fifth.
_TRIAL_S = 3.0


def check_link(trace: Trace, damaged_bytes: int, basis: str) -> Finding:
    """`damaged_bytes` are those that the host saw. `basis` qualifies the speed."""
    damaged_bytes += trace.growth("status", "damaged_bytes")
    lost, rate = _lost_samples(trace), trace.size_bytes / trace.seconds
    seen = (
        f"{rate / 1000:.1f} kB/s{basis}; {lost} samples and {trace.lost_frames} frames lost, "
        f"{damaged_bytes} bytes damaged"
    )
    advice = "Close other busy programs, plug the board in without a hub, or lower rate_hz"
    if damaged_bytes:
        advice = "Use a short, shielded USB cable, and lay it away from the drive's cables"
    figures = {
        "bytes_s": rate,
        "lost_samples": lost,
        "lost_frames": trace.lost_frames,
        "damaged_bytes": damaged_bytes,
    }
    fail = lost or trace.lost_frames
    return graded("link", seen, advice, figures, warn=damaged_bytes, fail=fail)


def check_lossless_rate(rig: Rig) -> Finding:
    """Tries each rate from the lowest up, disarmed, and then sets the board back."""
    file, best_hz, best_bytes_s = rig.file, 0, 0.0
    try:
        for rate_hz in _RATES_HZ:
            control = file.control.model_copy(update={"rate_hz": rate_hz})
            try:
                rig.reconfigure(file.model_copy(update={"control": control}), rig.calibration)
            except (InputError, RigError):
                break
            trace = listen(rig, _TRIAL_S)
            if not _lossless(trace, rate_hz):
                break
            best_hz, best_bytes_s = rate_hz, trace.size_bytes / trace.seconds
    finally:
        rig.reconfigure(file, rig.calibration)
    seen = f"{best_hz} Hz ({best_bytes_s / 1000:.0f} kB/s), disarmed, for {_TRIAL_S:g} s"
    advice = f"Set rate_hz to {best_hz} or less"
    if not best_hz:
        seen, advice = "not even 500 Hz is lossless", "Mend what the other findings name"
    figures = {"rate_hz": best_hz, "bytes_s": best_bytes_s}
    fail = best_hz < file.control.rate_hz
    return graded("lossless_rate", seen, advice, figures, warn=False, fail=fail)


def _lost_samples(trace: Trace) -> int:
    ticks = trace.counter("samples", "tick")
    holes = int(ticks[-1] - ticks[0]) + 1 - len(ticks) if len(ticks) else 0
    return max(holes, trace.growth("status", "lost_samples"))


def _lossless(trace: Trace, rate_hz: int) -> bool:
    arrived_hz = len(trace.column("samples", "tick")) / trace.seconds
    return (
        not (_lost_samples(trace) or trace.lost_frames or trace.growth("status", "late_ticks"))
        and abs(tick_rate_hz(trace) / rate_hz - 1) < 0.05
        # A backlog that is still growing has lost nothing yet.
        and arrived_hz > 0.95 * rate_hz
    )
