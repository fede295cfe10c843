"""`sharerig flash`: install the firmware on a board."""

from pathlib import Path
from typing import Annotated

import typer


def flash(
    board: Annotated[
        str, typer.Option(metavar="NAME", help="pico, esp32, esp32-s3, or your own pin map (TOML).")
    ],
    target: Annotated[
        str, typer.Option(metavar="PORT", help="The board's own USB port, a pyserial URL, or auto.")
    ] = "auto",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Only build the files, into this folder.")
    ] = None,
) -> None:
    """Install the firmware on a board that has MicroPython. Keeps the calibration."""
    from sharerig.cli.progress import progress_display
    from sharerig.flashing import build_firmware, flash_board

    if out is not None:
        print(f"Built {len(build_firmware(board, out))} files into {out}")
        return
    with progress_display("Copying") as progress:
        done = flash_board(board, target, progress)
    for old, new in done.set_aside.items():
        print(f"{old} on the board was not Sharerig's. It is kept as {new}")
    if done.copied:
        print(f"Copied and verified {len(done.copied)} files, and removed {len(done.removed)}")
    else:
        print("All files on the board were up to date")
    firmware = f"Sharerig {done.version} for {done.board}"
    print(f"{done.port} runs {firmware}, on MicroPython {done.micropython}")
    print("Next, check the wiring: sharerig doctor --rig RIG --target auto")
