"""One test's target, with the Rigs that were connected to it and their recordings."""

import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from sharerig.control.rig import Rig
from sharerig.control.targets import open_target
from sharerig.files.document import validate
from sharerig.files.rig import RigFile
from sharerig.link.wire import Wire
from sharerig.recording import Recording, open_recording
from sharerig.testing.options import Setup

__all__ = ["Station"]


class Station:
    """Made by the `station` fixture, which also closes it."""

    def __init__(self, setup: Setup, rig_file: RigFile, folder: Path) -> None:
        self._setup = setup
        self._rig_file = rig_file
        self._folder = folder
        self._recordings: dict[Rig, Path] = {}
        self.wire = open_target(rig_file, setup.target, setup.seed, setup.image, setup.bare_board)

    def connect(self, wire: Wire | None = None) -> Rig:
        """A new Rig, being recorded. `wire` is another way to the same board."""
        rig = Rig(self._rig_file, wire or self.wire)
        path = self._recordings[rig] = self._folder / f"{len(self._recordings) + 1}.mcap"
        if self._setup.clear:
            # Only once: an emergency stop during the run must not be cleared by the next test.
            self._setup.clear = False
            rig.clear()
        rig.record(path)
        return rig

    def recording(self, rig: Rig) -> Recording:
        """End the recording of this Rig, and open it."""
        rig.stop_recording()
        return open_recording(self._recordings[rig])

    def abort(self, error: BaseException) -> None:
        """Stop the machine now. The recordings name `error` as the reason."""
        with ExitStack() as stack:
            for rig in self._recordings:
                stack.callback(rig.__exit__, type(error), error, None)

    def disconnect(self, run_down: bool = False) -> None:
        """Close every Rig. Without `run_down`, a simulated crank is not followed to its stop."""
        with ExitStack() as stack:
            for rig in self._recordings:
                stack.callback(rig.close)
                if not run_down and rig.bench is not None:
                    stack.callback(rig.stop_recording)

    def hand_over(self, stem: Path | None) -> None:
        """Move the recordings to STEM-1.mcap and so on. Without a stem, delete them."""
        for path in self._recordings.values():
            if stem is None:
                path.unlink(missing_ok=True)
            elif path.exists():
                stem.parent.mkdir(parents=True, exist_ok=True)
                shutil.move(path, f"{stem}-{path.name}")
        self._recordings.clear()


def changed(rig: RigFile, changes: Mapping[str, Any]) -> RigFile:
    return validate(RigFile, _merged(rig.model_dump(), changes), "rig_changes")


def _merged(base: Any, changes: Any) -> Any:  # noqa: ANN401
    if not (isinstance(base, dict) and isinstance(changes, Mapping)):
        return changes
    return base | {key: _merged(base.get(key), value) for key, value in changes.items()}
