import pytest

from sharerig import Rig, open_recording
from sharerig.demo import RIG_PATH, run_demo


def test_the_demo_passes_and_would_run_again(tmp_path, cli):
    folder = tmp_path / "new" / "folder"
    done = cli("demo", "--out", folder)
    assert (done.code, done.err) == (0, "")
    assert "Passed" in done.out
    assert "no data" not in done.out
    assert open_recording(folder / "demo.mcap").duration_s > 23
    assert "Fixed-point error" in (folder / "report.html").read_text(encoding="utf-8")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert set(before) == {"demo.mcap", "report.html"}

    def interrupt(rig, done_s):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_demo(folder, interrupt)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize("name", ["demo.mcap", "report.html"])
def test_the_demo_replaces_no_file_of_the_users(tmp_path, cli, name):
    with Rig(RIG_PATH) as rig:
        rig.record(tmp_path / name)
    before = (tmp_path / name).read_bytes()
    done = cli("demo", "--out", tmp_path)
    assert done.code == 2
    assert f"{name} exists" in done.err
    assert (tmp_path / name).read_bytes() == before
