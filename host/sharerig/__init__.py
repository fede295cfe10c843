"""Run, record and verify test rigs with an oscillating potato-digger share.

docs/python.md names the public surface.
"""

import importlib
from typing import TYPE_CHECKING

from sharerig.errors import (
    InputError,
    LinkError,
    RigError,
    RigFaultError,
    SetupError,
    SharerigError,
)
from sharerig.version import __version__

if TYPE_CHECKING:
    from sharerig.control.rig import Rig
    from sharerig.control.rows import Rows
    from sharerig.control.runner import run_plan
    from sharerig.files.plan import Plan, load_plan
    from sharerig.files.rig import RigFile, load_rig
    from sharerig.recording import open_recording

__all__ = [
    "InputError",
    "LinkError",
    "Plan",
    "Rig",
    "RigError",
    "RigFaultError",
    "RigFile",
    "Rows",
    "SetupError",
    "SharerigError",
    "__version__",
    "load_plan",
    "load_rig",
    "open_recording",
    "run_plan",
]

# Imported on first use, so that the command line starts without numpy.
_HOMES = {
    "Plan": "files.plan",
    "Rig": "control.rig",
    "RigFile": "files.rig",
    "Rows": "control.rows",
    "load_plan": "files.plan",
    "load_rig": "files.rig",
    "open_recording": "recording",
    "run_plan": "control.runner",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'sharerig' has no attribute {name!r}")
    return getattr(importlib.import_module(f"sharerig.{_HOMES[name]}"), name)
