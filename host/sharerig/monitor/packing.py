"""A message to the page: the length of its JSON, the JSON, then its arrays as 32-bit floats."""

import json
import math
import struct
from collections.abc import Mapping

import numpy as np


def pack(message: Mapping[str, object]) -> bytes:
    """In the JSON an array is {"floats": [first, count]}, and a number that is not finite, null."""
    arrays: list[bytes] = []
    floats = 0

    def plain(value: object) -> object:
        nonlocal floats
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        if isinstance(value, np.ndarray):
            arrays.append(value.astype("<f4").tobytes())
            floats += value.size
            return {"floats": [floats - value.size, value.size]}
        return plain(value.item()) if isinstance(value, np.generic) else value

    text = json.dumps(plain(message), separators=(",", ":")).encode()
    # A Float32Array must begin on a multiple of four bytes.
    text += b" " * (-len(text) % 4)
    return b"".join([struct.pack("<I", len(text)), text, *arrays])
