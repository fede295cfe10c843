"""Runs the outside programs that set the emulator up."""

import subprocess
from os import PathLike
from pathlib import Path

from sharerig.errors import SetupError

_SHOWN_LINES = 15


def run_tool(job: str, *command: str | PathLike[str], folder: Path) -> str:
    """Return what the command prints. If it fails, raise with the end of that."""
    done = subprocess.run(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if done.returncode:
        ending = "\n".join((done.stdout + done.stderr).splitlines()[-_SHOWN_LINES:])
        raise SetupError(f"could not {job}. {Path(command[0]).name} said:\n{ending}")
    return done.stdout
