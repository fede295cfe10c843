"""Reads text as editors and spreadsheets save it."""

import codecs
from os import PathLike
from pathlib import Path

from sharerig.errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

UNREADABLE = "\ufffd"


def detect_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes prove, or None if they prove none."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    # Mostly ASCII text in UTF-16 without a mark has a zero in every other byte.
    even, odd = head[:4096:2], head[1:4096:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def read_text(
    path: str | PathLike[str],
    *,
    encoding: str | None = None,
    max_bytes: int = 64 * 2**20,
    mark_unreadable: bool = False,
) -> str:
    """The file's text, with "\\n" for every line end.

    A byte-order mark decides the encoding, then `encoding`, then UTF-8. A code page is never
    guessed: bytes that do not decode are refused, or with `mark_unreadable` become `UNREADABLE`,
    for callers that can tell whether they matter.
    """
    raw = _read_bytes(Path(path), max_bytes)
    name = detect_encoding(raw) or encoding or "utf-8"
    try:
        text = raw.decode(name, "replace" if mark_unreadable else "strict")
    except LookupError:
        raise InputError(f"{path}: unknown encoding {name!r}: try cp1252 or utf-8") from None
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(name, "replace").count("\n") + 1
        raise InputError(
            f"{path}, line {line}: byte 0x{raw[error.start]:02X} is not valid {name.upper()}. "
            "The file may be in a Windows code page: save it as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as plain text in UTF-8")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file in it")
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a file name") from None
    if len(raw) > max_bytes:
        raise InputError(
            f"{path}: larger than the limit of {max_bytes / 2**20:.3g} MiB. Is it the right file?"
        )
    return raw
