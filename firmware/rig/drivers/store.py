"""`Board.load` and `Board.save` on MicroPython's littlefs drive."""

import os

_STORE = "store.json"
_DRAFT = "store.new"


def load_store() -> bytes:
    try:
        with open(_STORE, "rb") as file:
            return bytes(file.read())
    except OSError:
        return b""


def save_store(data: bytes) -> None:
    with open(_DRAFT, "wb") as file:
        file.write(data)
    # littlefs renames in one step.
    os.rename(_DRAFT, _STORE)
