import sys

import pytest

from stopline.simulate.sumo import programs


def install(folder):
    folder.mkdir(parents=True)
    for name in ("sumo", "netconvert"):
        (folder / name).touch(0o755)
    return programs.Sumo(str(folder / "sumo"), str(folder / "netconvert"))


@pytest.mark.skipif(sys.platform == "win32", reason="its programs end in .exe")
def test_without_the_package_sumo_home_comes_before_the_path(tmp_path, monkeypatch):
    monkeypatch.setattr(programs, "find_spec", lambda name: None)
    monkeypatch.setenv("SUMO_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    assert programs.find_sumo() is None
    assert install(tmp_path / "path") == programs.find_sumo()
    assert install(tmp_path / "home/bin") == programs.find_sumo()


def test_a_failure_gives_the_programs_own_words(tmp_path):
    with pytest.raises(programs.SumoError, match="failed: Error: no net"):
        programs.run(sys.executable, tmp_path, "-c", "exit('Error: no net')")
