"""`sharerig flash` and real MicroPython on the emulated Pico, through a pseudo-terminal."""

from contextlib import closing
from importlib.resources import files

import pytest
from harness.served import Served

from sharerig.control.rig import Rig
from sharerig.errors import LinkError
from sharerig.files.plan import Plan
from sharerig.files.rig import load_rig
from sharerig.flashing import flash_board, install, load_pin_map
from sharerig.flashing.manifest import MANIFEST, encode_manifest
from sharerig.simulation.bench import Bench
from sharerig.simulation.emulator import EmulatedChip
from sharerig.simulation.emulator.firmware import firmware_files
from sharerig.simulation.emulator.flash_image import with_files
from sharerig.simulation.emulator.pico import make_flash
from sharerig.simulation.emulator.serial_port import ServedPico
from sharerig.version import __version__

pytestmark = pytest.mark.emulator


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    # On a busy computer the emulator runs at a fraction of real time.
    monkeypatch.setattr(install, "_BOOT_S", 180)


@pytest.fixture
def shipped():
    """What the emulator target boots from."""
    return firmware_files(load_pin_map("pico"))


def test_a_bare_pico_after_ctrl_c(cli, shipped):
    def interrupt(fraction):
        if fraction > 0.2:
            raise KeyboardInterrupt

    with ServedPico(make_flash(None)) as board:
        with pytest.raises(KeyboardInterrupt):
            flash_board("pico", board.port, interrupt)
        assert "main.py" not in board.files()
        done = cli("flash", "--board", "pico", "--target", board.port)
        assert done.code == 0, done.err
        assert f"runs Sharerig {__version__} for pico, on MicroPython 1.2" in done.out
        assert board.files() == shipped


def test_over_running_firmware_and_through_a_power_cut(shipped):
    older = shipped | {"rig/__init__.mpy": shipped["rig/link/__init__.mpy"], "old/gone.mpy": b"M"}
    older[MANIFEST] = encode_manifest(older)
    kept = {"store.json": b'{"name": "mine"}', "notes.txt": b"mine"}

    with ServedPico(with_files(make_flash(None), older | kept)) as board:

        def cut_power(fraction):
            with board.paused() as pico:
                assert pico.inspect().boots == 1, "the watchdog struck during the upload"
                pico.cut_power_at_flash_write(1, comes_back=False)

        # It answers, so its watchdog has been started.
        assert install._confirm(board.port, None, load_pin_map("pico"))[1] == __version__
        with pytest.raises(LinkError, match="run `sharerig flash` again"):
            flash_board("pico", board.port, cut_power)
        with board.paused() as pico:
            pico.set_power(True)
            assert b">>>" in pico.boot() + pico.run(50_000, b"\r")
        assert "main.py" not in board.files()

        done = flash_board("pico", board.port)
        assert done.version == __version__
        assert set(done.copied) <= {"rig/__init__.mpy", "main.py"}
        assert board.files() == shipped | kept


def test_refuses_while_armed(cli, tmp_path):
    rig = load_rig(files("sharerig") / "examples" / "reference-rig.toml")
    plan = Plan.model_validate({"run_alone": True, "step": [{"seconds": 60, "speed_m_s": 1.5}]})
    with closing(Bench(rig, EmulatedChip(rig))) as bench:
        Rig(rig, bench).start(plan)
        with Served(bench, tmp_path / "tty") as served:
            done = cli("flash", "--board", "pico", "--target", served.port)
        assert done.code == 3
        assert "the rig is armed" in done.err
        assert bench.chip.enabled
        assert bench.chip.flash_writes == 0
