"""`sharerig monitor`: drive a rig, or replay a recording, from a page in the browser."""

import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from sharerig.cli.options import BareBoardOption, ImageOption, SeedOption, TargetOption
from sharerig.errors import InputError


def monitor(
    rig: Annotated[Path | None, typer.Option("--rig", metavar="RIG", help="The rig file.")] = None,
    target: TargetOption = "twin",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65_535, help="0 takes any free port.")
    ] = 0,
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Show this recording, not a rig.")
    ] = None,
    seed: SeedOption = 0,
    image: ImageOption = None,
    bare_board: BareBoardOption = False,
    calibration: Annotated[
        Path | None,
        typer.Option(metavar="TOML", help="Use this exported calibration instead of the board's."),
    ] = None,
) -> None:
    """Drive a rig from a live page on this computer, or replay a recording."""
    from sharerig.cli.progress import open_with_progress
    from sharerig.files.calibration import load_calibration
    from sharerig.monitor import monitor_rig, replay_recording

    # `kill` and a closed terminal end it as Ctrl-C does, also where a shell has SIGINT ignored.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            signal.signal(number, signal.default_int_handler)
    if replay is not None:
        if target != "twin" or bare_board or image or calibration:
            raise InputError("--replay connects to no rig. Leave it out, or the target's options")
        served = replay_recording(open_with_progress(replay), port=port)
        advice = "Ctrl-C ends the replay."
    elif rig is not None:
        stored = load_calibration(calibration) if calibration else None
        served = monitor_rig(
            rig,
            target,
            port=port,
            seed=seed,
            image=image,
            bare_board=bare_board,
            calibration=stored,
        )
        advice = f"The target is {target}. Ctrl-C brakes the rig and finishes the recording."
    else:
        raise InputError("name a rig file with --rig, or a recording with --replay")
    with served:
        print(served.url, flush=True)
        print(f"Open this URL in a browser. {advice}", file=sys.stderr)
        served.wait()
