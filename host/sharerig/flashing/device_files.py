"""Compiles the firmware, a port and a pin map into the files that go on a board."""

import subprocess
import tempfile
from functools import cache, lru_cache
from pathlib import Path

import mpy_cross

from sharerig.compiler import lowered_sources
from sharerig.errors import SetupError
from sharerig.flashing.chips import CHIPS
from sharerig.flashing.manifest import MANIFEST, encode_manifest
from sharerig.flashing.pin_map import SIGNALS, PinMap
from sharerig.version import __version__

__all__ = ["device_files"]

# MicroPython starts this file, and only as source.
MAIN = "main.py"

_lowered = cache(lowered_sources)


def pins_source(pin_map: PinMap) -> str:
    """The module `pins`, in which a signal that is not wired is -1."""
    values = {
        "NAME": pin_map.name,
        "CHIP": pin_map.chip,
        "VERSION": __version__,
        **{signal.upper(): pin_map.pins.get(signal, -1) for signal in SIGNALS},
    }
    return "".join(f"{name} = {value!r}\n" for name, value in values.items())


def device_files(pin_map: PinMap, architecture: str | None = None) -> dict[str, bytes]:
    """The content of each file, by its path on the board. The chip's own architecture is usual."""
    sources = {**_lowered(pin_map.port), "pins.py": pins_source(pin_map)}
    architecture = architecture or CHIPS[pin_map.chip].architecture
    files = {
        path.removesuffix(".py") + ".mpy": _compile(path, source, architecture)
        for path, source in sorted(sources.items())
        if path != MAIN
    }
    files[MAIN] = sources[MAIN].encode()
    files[MANIFEST] = encode_manifest(files)
    return files


@lru_cache(maxsize=256)
def _compile(path: str, source: str, architecture: str) -> bytes:
    # Through files, because the standard streams rewrite line ends on Windows.
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, "module.py"), Path(folder, "module.mpy")
        given.write_bytes(source.encode())
        arguments = (f"-march={architecture}", "-s", path, "-o", str(made), str(given))
        try:
            process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        except OSError as error:
            raise SetupError(f"mpy-cross does not run ({error}). Reinstall it with pip") from None
        output = process.communicate()[0].decode(errors="replace").strip()
        if process.returncode:
            raise SetupError(f"mpy-cross cannot compile {path} for {architecture}:\n{output}")
        return made.read_bytes()
