"""`sharerig init` writes files that work, and never harms one."""

import os
import shlex
import subprocess
import sys

from sharerig.files.plan import load_plan
from sharerig.files.rig import load_rig


def test_the_suggested_command_names_files_that_fit_each_other(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = cli("init", "soil bin")
    assert done.code == 0
    _, command, plan, _, rig, *_ = shlex.split(done.out.splitlines()[-1])
    assert (command, plan, rig) == ("run", "soil bin/plan.toml", "soil bin/rig.toml")
    load_plan(plan).check_against(load_rig(rig))


def test_a_file_that_exists_is_kept(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.toml").write_text("mine")
    assert cli("init").out.startswith("Wrote rig.toml\nKept plan.toml")
    again = cli("init")
    assert again.code == 2
    assert "exist already" in again.err
    assert (tmp_path / "plan.toml").read_text() == "mine"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan.toml", "rig.toml"]


def test_a_name_that_the_output_cannot_hold_is_escaped(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "sharerig", "init", "Prüfstand"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert rb"Wrote Pr\xfcfstand" in done.stdout
