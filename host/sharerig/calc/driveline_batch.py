"""Runs many drive-line cases, one process a core."""

import math
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool

from sharerig.errors import InputError, SetupError
from sharerig.machines.driveline import Driveline
from sharerig.machines.driveline_motion import Response, simulate, summarise

MAX_CASES = 1000
# Called with the number of cases that are done and the number of all.
Progress = Callable[[int, int], None]


def run_cases(
    lines: Sequence[Driveline],
    turns: int,
    steps_per_turn: int,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> list[Response]:
    """The response of each line, in order. `jobs` is the number of processes; None: all cores."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}: give 1 or more")
    report = progress or (lambda done, total: None)
    report(0, len(lines))
    workers = min(jobs or _cores(), _cores(), len(lines))
    if workers <= 1:
        responses = []
        for line in lines:
            responses.append(_respond(line, turns, steps_per_turn))
            report(len(responses), len(lines))
        return responses
    # Spawned, since forking is unsafe beside the progress bar's thread.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    try:
        futures = [pool.submit(_respond, line, turns, steps_per_turn) for line in lines]
        for done, future in enumerate(as_completed(futures), 1):
            future.result()
            report(done, len(lines))
        return [future.result() for future in futures]
    except BrokenProcessPool:
        raise SetupError(
            "a worker process ended early. In a script, start the sweep under "
            '`if __name__ == "__main__":`; or use one job'
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def parse_sweep(text: str) -> tuple[str, list[float]]:
    """Read `KEY=FIRST:LAST:COUNT` or `KEY=A,B,C`."""
    key, _, values = text.partition("=")
    try:
        numbers = [float(part) for part in values.split(":" if ":" in values else ",")]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)) or values.count(":") not in (0, 2):
        raise InputError(
            f"cannot read the sweep {text!r}. Write KEY=FIRST:LAST:COUNT or KEY=A,B,C with "
            "decimal points, such as speed_rad_s=60:100:21"
        )
    if ":" not in values:
        return key.strip(), numbers
    first, last, count = numbers
    if not (count.is_integer() and 2 <= count <= MAX_CASES):
        raise InputError(f"the sweep's COUNT is {count:g}: give a whole number, 2 to {MAX_CASES}")
    shares = (index / (count - 1) for index in range(int(count)))
    return key.strip(), [first * (1 - share) + last * share for share in shares]


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive one that was killed."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _respond(line: Driveline, turns: int, steps_per_turn: int) -> Response:
    return summarise(simulate(line, turns, steps_per_turn))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    # Windows cannot wait on more than 61 workers.
    return min(os.cpu_count() or 1, 61)
