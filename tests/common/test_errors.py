"""An output that is open in Excel is named, and nothing else is lost."""

from pathlib import Path

import pytest

from surveys import calibrated, queues, write


@pytest.fixture
def hold(monkeypatch):
    """Refuse writes to files of one name, as Windows does while Excel has the file."""

    def held(name, opened=Path.open):
        def refusing(path, mode="r", *rest, **options):
            if path.name == name and mode[0] in "wa":
                raise PermissionError(13, "Permission denied", str(path))
            return opened(path, mode, *rest, **options)

        monkeypatch.setattr(Path, "open", refusing)

    return held


@pytest.mark.parametrize(("name", "words"), [("problems.csv", []), ("a.xlsx", ["--annotate"])])
def test_check_still_reports_the_problems(cli, tmp_path, hold, name, words):
    write(tmp_path, {"a.csv": "time,class\n" + "".join(f"{n},zzz\n" for n in range(500))})
    write(tmp_path / "data/processed" / ("annotated" if words else ""), {name: "old"})
    hold(name)
    result = cli("check", "a.csv", *words)
    assert f"{name} cannot be written. If it is open in Excel" in result.stderr
    assert ("a.csv: rejected" in result.stdout, "row 2" in result.stderr) == (True, True)


def test_an_export_is_not_left_half_old_and_half_new(cli, tmp_path, hold):
    calibrated(tmp_path, {"north.csv": queues([[2] * 8] * 3)})
    write(tmp_path / "to", {"parameters.csv": "old", "gaps.csv": "old"})
    hold("gaps.csv")
    result = cli("export", "to", "--out", "out")
    assert (result.exit_code, "gaps.csv cannot be written" in result.stderr) == (1, True)
    assert (tmp_path / "to/parameters.csv").read_text() == "old"
