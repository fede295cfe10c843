"""An upload can be cut off at any step, and touches only what is Sharerig's."""

from hashlib import sha256
from itertools import count

import pytest

from sharerig.compiler import FIRMWARE_DIR
from sharerig.errors import LinkError, RigError
from sharerig.flashing.manifest import MANIFEST, encode_manifest
from sharerig.flashing.upload import upload


def release(number, *modules):
    files = {path: f"{path} of release {number}".encode() for path in modules}
    files["main.py"] = (FIRMWARE_DIR / "main.py").read_bytes() + b"# %d" % number
    return files | {MANIFEST: encode_manifest(files)}


OLD = release(1, "board.mpy", "rig/a.mpy", "rig/gone/b.mpy")
NEW = release(2, "board.mpy", "rig/a.mpy", "rig/link/c.mpy")
THEIRS = {"store.json": b"calibration", "boot.py": b"pass", "rig/notes.txt": b"mine"}


class Board:
    """The file operations of `Repl`. The cable is pulled after `steps` changes."""

    def __init__(self, files, steps=-1):
        self.files, self.steps = dict(files), steps
        self.folders = {path.rpartition("/")[0] for path in files} | {""}
        self.bad_writes = 0

    def step(self):
        self.steps -= 1
        if self.steps == -1:
            raise LinkError("cut")

    def digests(self, paths):
        return {path: sha256(self.files[path]).digest() for path in paths if path in self.files}

    def read(self, path):
        return self.files[path]

    def write(self, path, data, progress):
        assert path.rpartition("/")[0] in self.folders
        for part in (b"", data[:5], data):
            self.step()
            self.files[path] = part
        if self.bad_writes and path == "rig/a.mpy":
            self.bad_writes -= 1
            self.files[path] = data[::-1]

    def rename(self, old, new):
        self.step()
        self.files[new] = self.files.pop(old)

    def remove(self, path):
        self.step()
        del self.files[path]

    def make_folder(self, path):
        self.folders.add(path)

    def remove_folder_if_empty(self, path):
        if not any(name.startswith(f"{path}/") for name in self.files):
            self.folders.discard(path)


def put(board, files):
    return upload(board, files, lambda fraction: None)


@pytest.mark.parametrize("before", [{}, OLD], ids=["bare", "older"])
@pytest.mark.parametrize("then", [NEW, OLD], ids=["again", "back"])
def test_cut_at_every_step(before, then):
    for steps in count():
        board = Board(before | THEIRS, steps)
        try:
            put(board, NEW)
            break
        except LinkError:
            pass
        if "main.py" in board.files:
            assert board.files == before | THEIRS
        assert not put(board, then).set_aside
        assert board.files == then | THEIRS
    assert steps > 15
    assert board.files == NEW | THEIRS
    assert "rig/gone" not in board.folders


def test_an_installed_release_is_not_written_again():
    assert put(Board(NEW, steps=0), NEW).copied == []


def test_files_of_others_that_are_in_the_way_are_kept():
    theirs = {"main.py": b"blink", "main.py.bak": b"older", "board.py": b"shadows board.mpy"}
    board = Board(OLD | theirs)
    assert put(board, NEW).set_aside == {"main.py": "main.py.bak1", "board.py": "board.py.bak"}
    assert board.files["main.py.bak1"] == b"blink"
    assert set(board.files.values()) == {*NEW.values(), *theirs.values()}


@pytest.mark.parametrize("manifest", [b"\xff", b"[]", b'{"files": ["store.json", "../x.py", 1]}'])
def test_a_damaged_list_deletes_nothing(manifest):
    board = Board(THEIRS | {MANIFEST: manifest})
    put(board, NEW)
    assert board.files == NEW | THEIRS


def test_a_damaged_copy_is_repeated_once_and_never_starts():
    board = Board(OLD)
    board.bad_writes = 3
    with pytest.raises(RigError, match=r"rig/a\.mpy does not read back"):
        put(board, NEW)
    assert "main.py" not in board.files
    put(board, NEW)
    assert board.files == NEW
