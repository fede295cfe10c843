"""Images, tools, the cache and the process."""

import os
import signal
import struct
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from sharerig.errors import InputError, LinkError, SetupError
from sharerig.simulation.emulator.cache import cached
from sharerig.simulation.emulator.flash_image import files_in, read_uf2, with_files
from sharerig.simulation.emulator.micropython_image import micropython_image
from sharerig.simulation.emulator.node import installed_scripts
from sharerig.simulation.emulator.pico import Pico, make_flash
from sharerig.simulation.emulator.repl import execute

ORPHAN = """
import os, signal
from sharerig.simulation.emulator.pico import Pico, make_flash
pico = Pico(make_flash(None))
print(pico.node.pid, flush=True)
os.kill(os.getpid(), signal.SIGKILL)
"""


def block(family=0xE48BFF56, total=1):
    head = (0x0A324655, 0x9E5D5157, 0x2000, 0x10000000, 256, 0, total, family)
    return struct.pack("<8I476sI", *head, b"", 0x0AB16F30)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SHARERIG_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("SHARERIG_UF2", raising=False)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "No such file"),
        (b"", "not a UF2 image"),
        (b"<html>", "not a UF2 image"),
        (block() * 9000, "not a UF2 image"),
        (block(family=0xE48BFF59), "another chip"),
        (block(total=2), "cut short"),
        (block()[:100], "cut short"),
        (block(), "holds no MicroPython"),
    ],
    ids=["missing", "empty", "page", "huge", "pico 2", "short", "shorter", "other program"],
)
def test_a_wrong_image_is_refused(tmp_path, content, message):
    if content is not None:
        (tmp_path / "a.uf2").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.uf2.*{message}"):
        read_uf2(tmp_path / "a.uf2")


def test_an_argument_comes_before_the_environment(monkeypatch):
    monkeypatch.setenv("SHARERIG_UF2", "named.uf2")
    assert micropython_image() == Path("named.uf2")
    assert micropython_image(Path("given.uf2")) == Path("given.uf2")


def test_what_is_missing_is_named(empty_cache, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SetupError, match=r"needs `node`.*apt install nodejs npm"):
        installed_scripts()
    with pytest.raises(SetupError, match=r"Debian only.*--uf2"):
        micropython_image()
    for name, script in {"apt-get": "", "node": "echo v16.20.0"}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    with pytest.raises(SetupError, match=r"v16\.20\.0 is too old"):
        installed_scripts()
    with pytest.raises(SetupError, match=r"apt install cmake make .*libnewlib-arm-none-eabi"):
        micropython_image()


def test_the_cache_is_filled_once_and_never_in_part(empty_cache):
    makers = []

    def make(folder):
        makers.append(folder)
        (folder / "first").touch()
        if len(makers) == 1:
            raise KeyboardInterrupt
        time.sleep(0.05)
        (folder / "second").touch()

    with pytest.raises(KeyboardInterrupt):
        cached("thing", make)
    with ThreadPoolExecutor(4) as pool:
        seen = list(pool.map(lambda _: sorted(os.listdir(cached("thing", make))), range(4)))
    assert seen == [["first", "second"]] * 4
    assert len(makers) == 2


def test_a_cache_that_cannot_be_written_is_named(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SHARERIG_CACHE", str(tmp_path / "file"))
    with pytest.raises(SetupError, match="Set SHARERIG_CACHE"):
        cached("thing", print)


@pytest.mark.emulator
def test_files_outlast_a_power_cut_in_the_middle_of_a_write():
    given = {"old.txt": b"o" * 300, "deep/er.bin": bytes(range(256)) * 40}
    pico = Pico(with_files(make_flash(None), given))
    pico.boot()
    execute(pico, "with open('new.txt', 'w') as file: file.write(open('old.txt').read())")
    pico.cut_power_at_flash_write(2, comes_back=False)
    pico.run(500_000, b"with open('old.txt', 'w') as file: file.write('n' * 5000)\x04")
    assert (pico.port_open, pico.inspect().powered) == (False, False)
    pico.set_power(True)
    pico.boot()
    assert files_in(pico.read_flash()) == given | {"new.txt": b"o" * 300}
    assert execute(pico, "print(len(open('old.txt').read()))") == "300\n"

    os.kill(pico.node.pid, signal.SIGKILL)
    with pytest.raises(LinkError, match="process has ended"):
        pico.run(1000)
    pico.close()


@pytest.mark.emulator
def test_no_process_outlives_its_host():
    pico = Pico(make_flash(None))
    assert is_running(pico.node.pid)
    pico.close()
    assert not is_running(pico.node.pid)

    pid = int(subprocess.run([sys.executable, "-c", ORPHAN], capture_output=True).stdout)
    deadline_s = time.monotonic() + 30
    while is_running(pid):
        assert time.monotonic() < deadline_s
        time.sleep(0.05)
