"""Runs `sharerig`, in this process or as a process of its own."""

import io
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

import pytest
import tomli_w

from sharerig.cli.main import main


class Finished(NamedTuple):
    code: int
    out: str
    err: str


def sharerig(*arguments):
    out, err = io.StringIO(), io.StringIO()
    on_terminate = signal.getsignal(signal.SIGTERM)
    argv = mock.patch.object(sys, "argv", ["sharerig", *map(str, arguments)])
    with argv, redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as exited:
        main()
    signal.signal(signal.SIGTERM, on_terminate)
    return Finished(exited.value.code or 0, out.getvalue(), err.getvalue())


def write_toml(path, document):
    table = document.model_dump(mode="json", exclude_none=True, exclude_defaults=False)
    path.write_text(tomli_w.dumps(table), encoding="utf-8")
    return path


def run_arguments(folder, rig_file, plan, target):
    """Those of `sharerig run`, which records to run.mcap in the folder."""
    rig, steps = write_toml(folder / "rig.toml", rig_file), write_toml(folder / "plan.toml", plan)
    return ["run", steps, "--rig", rig, "--out", folder / "run.mcap", "--target", target]


@contextmanager
def started(module, *arguments, cwd=None):
    """`python -m MODULE` as a terminal's job: in its own group, and with Ctrl-C working."""
    # A test run in the background has SIGINT ignored, which a child would inherit.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    environment = {key: value for key, value in os.environ.items() if "PYTEST_" not in key}
    process = subprocess.Popen(
        [sys.executable, "-m", module, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        cwd=cwd,
        env=environment,
        start_new_session=True,
    )
    signal.signal(signal.SIGINT, before)
    with process:
        try:
            yield process
        finally:
            process.kill()


def press_ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)


def finish(process):
    output, _ = process.communicate(timeout=600)
    return Finished(process.returncode, output, output)


def wait_for(process, done, pause_s=0.05):
    while not done():
        assert process.poll() is None, process.stdout.read()
        time.sleep(pause_s)


def readers(path):
    """The arguments of each command that reads a recording."""
    return (
        ("verify", path),
        ("report", path, "--out", path.with_suffix(".html")),
        ("export", path, path.with_suffix(".csv")),
        ("fatigue", path, "--column", "rod_force_n"),
    )
