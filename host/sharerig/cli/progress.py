"""A progress bar for long jobs: on standard error, and on terminals only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sharerig.recording import Recording

# A job that ends sooner needs no bar.
_PATIENCE_S = 0.5


@contextmanager
def progress_display(title: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the fraction that is done. The bar is erased at the end."""
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(escape(title), total=1.0)
    due_s = time.monotonic() + _PATIENCE_S
    with ExitStack() as shown:

        def show(fraction: float) -> None:
            bar.update(task, completed=fraction)
            if not bar.live.is_started and time.monotonic() >= due_s:
                shown.enter_context(bar)

        yield show


def open_with_progress(path: Path) -> "Recording":
    """Open a recording, and tell on standard error of anything amiss with it."""
    from sharerig.recording import open_recording

    with progress_display(f"Reading {path.name}") as progress:
        recording = open_recording(path, progress)
    for warning in recording.warnings:
        print(f"sharerig: warning: {path}: {warning}", file=sys.stderr)
    return recording
