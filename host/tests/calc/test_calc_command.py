"""What `sharerig calc` does for every topic, and that the methods stay apart from the rig."""

import re
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import pytest

from sharerig.calc import TOPICS, driveline, linkage, share

EXAMPLES = files("sharerig") / "examples/calc"
DOCS = Path(__file__).parents[3] / "docs/methods"


@pytest.fixture
def share_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("share.toml").write_bytes((EXAMPLES / "share.toml").read_bytes())
    return Path("share.toml")


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("shares share.toml", "Did you mean share?"),
        ("share absent.toml", "absent.toml"),
        ("driveline share.toml", "share.toml: "),
        ("reel share.toml --rig-out rig.toml", "for the topic share only"),
        ("share share.toml --published", "for the topic driveline only"),
        ("driveline share.toml --published --sweep a=1", "not both"),
        ("share share.toml --out share.toml --force", "is the input file"),
        ("share share.toml --rig-out share.toml --force", "is the input file"),
        ("share share.toml --out a.html --rig-out a.html", "Name two files"),
        ("share share.toml --out absent/a.html --rig-out rig.toml", "folder does not exist"),
        ("share share.toml --out .", "is a folder"),
        ("share share.toml --out run.mcap", "exists and is no page"),
    ],
)
def test_bad_usage_is_refused_and_writes_nothing(cli, share_file, arguments, reason):
    Path("run.mcap").write_text("data")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = cli("calc", *arguments.split())
    assert (done.code, done.out) == (2, "")
    assert reason in done.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_gives_the_same_result(cli, share_file, encoding):
    clean = cli("calc", "share", share_file, "--json").json()
    share_file.write_text("# Schar für 20°\n" + share_file.read_text(), encoding, newline="\r\n")
    assert cli("calc", "share", share_file, "--json").json() == clean


def test_a_rig_file_and_its_warnings_need_none_of_the_methods():
    code = "import sys, sharerig.cli.main, sharerig.files.advice; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sharerig.calc", "sharerig.machines", "matplotlib"} & set(modules)


def test_the_index_links_a_page_for_each_method():
    links = set(re.findall(r"\]\(([\w-]+\.md)\)", (DOCS / "README.md").read_text("utf-8")))
    assert links == {f"{topic}.md" for topic in (*TOPICS, "fatigue")}
    assert all((DOCS / link).is_file() for link in links)


@pytest.mark.parametrize(
    ("topic", "models"),
    [
        ("share", [share.Inputs]),
        ("linkage", [linkage.Inputs, linkage.SynthesisInputs, linkage.Surface]),
        ("driveline", [driveline.Inputs]),
    ],
)
def test_every_key_is_documented(topic, models):
    named = set(re.findall(r"`\[?(\w+)\]?`", (DOCS / f"{topic}.md").read_text("utf-8")))
    assert {key for model in models for key in model.model_fields} - named == {"format"}
