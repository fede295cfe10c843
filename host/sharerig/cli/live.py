"""Shows a running plan on a terminal: its progress and the last turn's key figures."""

import math
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from sharerig.control.rig import Rig

_FIGURES = (
    ("frequency_hz", "{:.3f} Hz"),
    ("phase_error_deg", "phase {:+.2f} deg"),
    ("amplitude_mm", "{:.2f} mm"),
    ("release_angle_deg", "release {:.1f} deg"),
    ("rod_power_w", "{:.0f} W"),
    ("mean_draft_n", "draft {:.0f} N"),
)


def _lines(rig: Rig, done_s: float, total_s: float) -> tuple[str, str]:
    status, sample, turn = rig.status, rig.latest("samples"), rig.latest("turns")
    head = [f"{min(done_s, total_s):.1f} of {total_s:g} s", f"step {status.step}", status.state]
    if sample is not None:
        head.append(f"{sample['speed_m_s']:.2f} m/s")
    if status.limits:
        head.append("limited by " + ", ".join(status.limits))
    if status.lost_samples or status.late_ticks:
        head.append(f"{status.lost_samples} samples lost, {status.late_ticks} ticks late")
    figures = [
        text.format(turn[key]) for key, text in _FIGURES if turn and math.isfinite(turn[key])
    ]
    return "  ".join(head), "  ".join(figures)


@contextmanager
def live_figures(total_s: float) -> Iterator[Callable[[Rig, float], None] | None]:
    """A `progress` for `run_plan`, on standard error; None if that is no terminal."""
    # `kill` then ends a run as Ctrl-C does: braked, and with a whole recording.
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    console = Console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    with Live(console=console, transient=True, refresh_per_second=5) as live:

        def show(rig: Rig, done_s: float) -> None:
            head, figures = _lines(rig, done_s, total_s)
            live.update(Group(ProgressBar(total_s, done_s, width=60), Text(head), Text(figures)))

        yield show
