"""Replaces the firmware's files on a board, in an order that survives being cut off anywhere.

`main.py` goes first and comes back last, so a mix of two releases never starts. The manifest names
each file before it is written, so the next attempt knows what to clean up.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from hashlib import sha256
from itertools import count
from pathlib import PurePosixPath

from sharerig.errors import RigError
from sharerig.flashing.device_files import MAIN
from sharerig.flashing.manifest import MANIFEST, decode_manifest, encode_manifest
from sharerig.flashing.repl import Repl

_DRAFT = "sharerig.new"
_ATTEMPTS = 2


@dataclass(frozen=True)
class Changes:
    copied: list[str]
    removed: list[str]
    set_aside: dict[str, str]  # someone else's files that were in the way, with their new names


def upload(repl: Repl, files: Mapping[str, bytes], progress: Callable[[float], object]) -> Changes:
    ours = decode_manifest(repl.read(MANIFEST)) if repl.digests([MANIFEST]) else set()
    # A source file would be imported in place of the compiled one.
    shadows = {path.removesuffix(".mpy") + ".py" for path in files if path.endswith(".mpy")}
    found = repl.digests(sorted({*files, *ours, *shadows}))
    wrong = [path for path, data in files.items() if found.get(path) != sha256(data).digest()]
    if MAIN in found and MAIN in wrong and b"rig.runtime" not in repl.read(MAIN):
        # Someone has put a program of their own there since.
        ours.discard(MAIN)
    stale = sorted((ours & set(found)) - set(files))
    foreign = sorted(({*wrong, *shadows} & set(found)) - ours - {MANIFEST})
    if not (wrong or stale or foreign):
        return Changes([], [], {})

    if MAIN in found and MAIN not in foreign:
        repl.remove(MAIN)
    set_aside = {path: _set_aside(repl, path) for path in sorted(foreign, key=MAIN.__ne__)}
    _replace(repl, MANIFEST, encode_manifest({*files, *stale}))
    for path in stale:
        repl.remove(path)
    for folder in reversed(_folders(stale)):
        repl.remove_folder_if_empty(folder)
    for folder in _folders(files):
        repl.make_folder(folder)
    modules = {path: files[path] for path in wrong if path not in (MAIN, MANIFEST)}
    total_bytes, done_bytes = sum(map(len, modules.values())), 0

    def report(sent_bytes: int, _size_bytes: int) -> None:
        progress((done_bytes + sent_bytes) / total_bytes)

    for path, data in modules.items():
        _write(repl, path, data, report)
        done_bytes += len(data)
    _replace(repl, MANIFEST, files[MANIFEST])
    _replace(repl, MAIN, files[MAIN])
    return Changes([*modules, MAIN], stale, set_aside)


def _folders(paths: Iterable[str]) -> list[str]:
    """Parents first."""
    return sorted({str(folder) for path in paths for folder in PurePosixPath(path).parents} - {"."})


def _set_aside(repl: Repl, path: str) -> str:
    names = (f"{path}.bak{number or ''}" for number in count())
    name = next(name for name in names if not repl.digests([name]))
    repl.rename(path, name)
    return name


def _write(
    repl: Repl, path: str, data: bytes, progress: Callable[[int, int], object] | None = None
) -> None:
    for _ in range(_ATTEMPTS):
        repl.write(path, data, progress)
        if repl.digests([path]).get(path) == sha256(data).digest():
            return
    raise RigError(
        f"{path} does not read back as it was written, so the firmware was left unable to start. "
        "Try another cable. If that does not help, the board's flash memory may be worn out"
    )


def _replace(repl: Repl, path: str, data: bytes) -> None:
    _write(repl, _DRAFT, data)
    repl.rename(_DRAFT, path)
