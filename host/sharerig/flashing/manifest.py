"""The list, kept on the board, of the files there that are Sharerig's."""

import json
import re
from collections.abc import Iterable

MANIFEST = "sharerig.json"
_FORMAT = 1
# Nothing outside the folder, and no calibration, whatever the list says.
_MODULE = re.compile(r"(\w+/)*\w+\.m?py", re.ASCII)


def encode_manifest(paths: Iterable[str]) -> bytes:
    return json.dumps({"format": _FORMAT, "files": sorted(set(paths) - {MANIFEST})}).encode()


def decode_manifest(data: bytes) -> set[str]:
    """The paths. A damaged list claims nothing, so that nothing is deleted on its word."""
    try:
        paths = json.loads(data)["files"]
    except (ValueError, KeyError, TypeError):
        return set()
    if not isinstance(paths, list):
        return set()
    return {path for path in paths if isinstance(path, str) and _MODULE.fullmatch(path)}
