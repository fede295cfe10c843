"""`flash --out`, and the choice of a port."""

from types import SimpleNamespace

import pytest
from serial.tools import list_ports

from sharerig.errors import InputError, LinkError
from sharerig.flashing import load_pin_map
from sharerig.flashing.chips import CHIPS
from sharerig.flashing.device_files import device_files
from sharerig.flashing.ports import choose_port, port_after_restart


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_building_over_another_boards_build_leaves_none_of_it(cli, tmp_path):
    (tmp_path / "notes.txt").write_bytes(b"mine")
    for board in ("esp32", "pico"):
        assert cli("flash", "--board", board, "--out", tmp_path).code == 0
        assert contents(tmp_path) == device_files(load_pin_map(board)) | {"notes.txt": b"mine"}


def test_building_overwrites_nobodys_program(cli, tmp_path):
    (tmp_path / "main.py").write_bytes(b"mine")
    done = cli("flash", "--board", "esp32", "--out", tmp_path)
    assert (done.code, contents(tmp_path)) == (2, {"main.py": b"mine"})
    assert "main.py is not from an earlier build" in done.err


def test_a_port_that_is_not_there(cli, tmp_path):
    done = cli("flash", "--board", "esp32", "--target", tmp_path / "tty")
    assert done.code == 3
    assert "no such port" in done.err


@pytest.fixture
def plug(monkeypatch):
    def plug_in(**vendors):
        ports = [
            SimpleNamespace(device=name, vid=vid, serial_number=f"{vid}")
            for name, vid in vendors.items()
        ]
        monkeypatch.setattr(list_ports, "comports", lambda: ports)

    return plug_in


def test_auto_tells_the_boards_and_the_link_apart(plug):
    plug(modem=None, link=0x0403, devkit=0x10C4, pico=0x2E8A)
    assert choose_port("auto", CHIPS["rp2040"]) == "pico"
    assert choose_port("auto", CHIPS["esp32"]) == "devkit"


def test_auto_does_not_guess(plug):
    plug(first=0x2E8A, second=0x2E8A)
    with pytest.raises(InputError, match="first, second"):
        choose_port("auto", CHIPS["rp2040"])
    with pytest.raises(LinkError, match="download/ESP32_GENERIC_S3"):
        choose_port("auto", CHIPS["esp32-s3"])
    with pytest.raises(InputError, match="needs no flashing"):
        choose_port("twin", CHIPS["rp2040"])


def test_a_board_is_found_again_under_a_new_name(plug):
    plug(other=0x0403, renamed=0x2E8A)
    assert port_after_restart("old", f"{0x2E8A}") == "renamed"
    assert port_after_restart("old", None) == "old"
