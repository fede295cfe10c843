"""The contents of a Pico's flash: MicroPython from a UF2 file, and files in its littlefs."""

import struct
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from littlefs import LittleFS, UserContext

from sharerig.errors import InputError

FLASH_BYTES = 2 << 20
_FLASH_ADDRESS = 0x10000000
_GET_IMAGE = "Use the .uf2 file from https://micropython.org/download/RPI_PICO/"

_UF2_BLOCK = struct.Struct("<8I476sI")
_UF2_MAGIC = (0x0A324655, 0x9E5D5157)
_UF2_RP2040 = 0xE48BFF56
_MAX_UF2_BYTES = 2 * FLASH_BYTES

# The Pico SDK's list of facts about a program, in which MicroPython names its drive.
_FACTS_MARK = struct.pack("<I", 0x7188EBF2)
_DRIVE_FACT = struct.pack("<H2s", 7, b"MP")
_BLOCK_BYTES = 4096
# MicroPython's. It must be no less to read the small files that it keeps in a folder's own block.
_READING_CACHE_BYTES = 1024
# This keeps files and padding out of the folders' blocks, which every import reads through.
_WRITING_CACHE_BYTES = 16


def read_uf2(path: Path) -> bytes:
    """The flash as it is once the file has been dropped on an erased Pico."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_UF2_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. {_GET_IMAGE}") from None
    if not data.startswith(struct.pack("<2I", *_UF2_MAGIC)) or len(data) > _MAX_UF2_BYTES:
        raise InputError(f"{path} is not a UF2 image for a Pico. {_GET_IMAGE}")
    flash = bytearray(b"\xff" * FLASH_BYTES)
    blocks = list(_UF2_BLOCK.iter_unpack(data[: len(data) - len(data) % _UF2_BLOCK.size]))
    total = 1
    for block in blocks:
        address, size, _, total, family, payload = block[3:9]
        offset = address - _FLASH_ADDRESS
        if family != _UF2_RP2040 or size > len(payload) or not 0 <= offset <= FLASH_BYTES - size:
            raise InputError(f"{path} is for another chip or board than the Pico. {_GET_IMAGE}")
        flash[offset : offset + size] = payload[:size]
    if len(blocks) < total:
        raise InputError(f"{path} is cut short. Download it again")
    if _drive(flash) is None:
        raise InputError(f"{path} holds no MicroPython for a Pico. {_GET_IMAGE}")
    return bytes(flash)


def _drive(flash: bytes | bytearray) -> slice | None:
    mark = flash.find(_FACTS_MARK, 0, _BLOCK_BYTES)
    if mark < 0:
        return None
    first, end = (a - _FLASH_ADDRESS for a in struct.unpack_from("<2I", flash, mark + 4))
    for (address,) in struct.iter_unpack("<I", flash[max(first, 0) : max(end, 0)]):
        fact = address - _FLASH_ADDRESS
        if flash[fact : fact + 4] == _DRIVE_FACT:
            start, size = struct.unpack_from("<2I", flash, fact + 8)
            start -= _FLASH_ADDRESS
            return slice(start, start + size) if start + size <= FLASH_BYTES else None
    return None


def _littlefs(flash: bytes, cache_bytes: int) -> tuple[LittleFS, UserContext, slice]:
    drive = _drive(flash)
    if drive is None:
        raise InputError(f"this flash holds no MicroPython. {_GET_IMAGE}")
    memory = UserContext(drive.stop - drive.start)
    memory.buffer[:] = flash[drive]
    files = LittleFS(
        memory,
        block_size=_BLOCK_BYTES,
        block_count=len(memory.buffer) // _BLOCK_BYTES,
        read_size=_WRITING_CACHE_BYTES,
        prog_size=_WRITING_CACHE_BYTES,
        cache_size=cache_bytes,
    )
    return files, memory, drive


def with_files(flash: bytes, files: Mapping[str, bytes]) -> bytes:
    """The same flash with these files written, by their paths."""
    drive, memory, place = _littlefs(flash, _WRITING_CACHE_BYTES)
    for path, content in files.items():
        if (parent := PurePosixPath(path).parent).name:
            drive.makedirs(str(parent), exist_ok=True)
        with drive.open(path, "wb") as file:
            file.write(content)
    return flash[: place.start] + memory.buffer + flash[place.stop :]


def files_in(flash: bytes) -> dict[str, bytes]:
    drive = _littlefs(flash, _READING_CACHE_BYTES)[0]
    files = {}
    for folder, _, names in drive.walk("/"):
        for name in names:
            with drive.open(path := str(PurePosixPath(folder, name)), "rb") as file:
                files[path.lstrip("/")] = file.read()
    return files
