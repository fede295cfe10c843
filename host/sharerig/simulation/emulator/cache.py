"""The folder that keeps what the emulator has installed or built."""

import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from sharerig.errors import SetupError


def cache_folder() -> Path:
    return Path(os.environ.get("SHARERIG_CACHE") or user_cache_path("sharerig")).absolute()


def cached(name: str, make: Callable[[Path], object]) -> Path:
    """The cache's folder of this name. If it is missing, `make` first fills an empty one.

    The folder appears whole or not at all. A second process waits for the first one's work.
    """
    folder = cache_folder() / name
    if folder.is_dir():
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.with_name(f"{folder.name}.lock")):
            if not folder.is_dir():
                for abandoned in folder.parent.glob(f"{folder.name}.draft*"):
                    shutil.rmtree(abandoned, ignore_errors=True)
                with tempfile.TemporaryDirectory(
                    prefix=f"{folder.name}.draft", dir=folder.parent
                ) as top:
                    draft = Path(top, "made")
                    draft.mkdir()
                    make(draft)
                    draft.rename(folder)
    except OSError as error:
        raise SetupError(
            f"cannot fill the emulator's cache at {folder}: {error}. "
            "Set SHARERIG_CACHE to a folder that you can write to"
        ) from None
    return folder
