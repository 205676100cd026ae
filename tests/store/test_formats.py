"""Stores of released formats open whole, and new codes need no migration."""

import gzip
import json
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import stopline
from stopline.store import connection, formats
from stopline.store.appending import append
from surveys import cells, full_greens, row, write

FIXTURES = Path(__file__).parent / "formats"


@pytest.fixture
def released(tmp_path):
    (tmp_path / "stopline.duckdb").write_bytes(gzip.decompress((FIXTURES / "format-1.duckdb.gz").read_bytes()))
    return tmp_path


def views(out):
    with duckdb.connect(out / "stopline.duckdb", read_only=True) as db:
        query = "SELECT view_name FROM duckdb_views() WHERE NOT internal AND schema_name = 'main'"
        return {name: db.sql(f"FROM {name} ORDER BY ALL").df() for (name,) in db.sql(query).fetchall()}


def assert_whole(out, version):
    every = views(out)
    for name, (rows, *columns) in json.loads((FIXTURES / f"format-{version}.json").read_text()).items():
        found = every[name]
        assert (len(found), [column for column in found.columns if column in columns]) == (rows, columns)


def test_a_store_of_format_4_opens_whole(tmp_path):
    (tmp_path / "stopline.duckdb").write_bytes(gzip.decompress((FIXTURES / "format-4.duckdb.gz").read_bytes()))
    (found,) = stopline.capacity("site", site="north", out=tmp_path)
    assert found.result("capacity").value == pytest.approx(800)
    assert "uncoded-cycles" in [each["code"] for each in found.messages]
    assert set(cells(stopline.volumes("count", out=tmp_path).peak_hours, "start", "volume")) == {(7.25 * 3600, 840)}
    assert_whole(tmp_path, 4)


def test_a_store_of_format_3_opens_whole(tmp_path):
    (tmp_path / "stopline.duckdb").write_bytes(gzip.decompress((FIXTURES / "format-3.duckdb.gz").read_bytes()))
    assert stopline.capacity("site", site="north", out=tmp_path)[0].result("capacity").value == pytest.approx(800)
    assert set(cells(stopline.volumes("count", out=tmp_path).peak_hours, "start", "volume")) == {(7.25 * 3600, 840)}
    assert_whole(tmp_path, 3)


def test_a_store_of_format_2_opens_whole(tmp_path):
    (tmp_path / "stopline.duckdb").write_bytes(gzip.decompress((FIXTURES / "format-2.duckdb.gz").read_bytes()))
    assert stopline.capacity("site", site="north", out=tmp_path)[0].result("capacity").value == pytest.approx(800)
    assert_whole(tmp_path, 2)


def test_a_store_of_format_1_opens_whole(released):
    """Its sheets were made by hand: see formats/README.md."""
    assert row(stopline.params("north", out=released), "saturation_flow")["value"] == pytest.approx(3600 / 2.1)
    assert stopline.history(out=released)["pinned"].tolist() == [True, False, False]
    assert set(stopline.reproduce(1, out=released)["status"]) == {"same"}
    assert_whole(released, 1)
    assert stopline.calibrate(settings={"seed": 2}, out=released).estimated == ("north", "turn")


@pytest.mark.parametrize("works", [True, False])
def test_a_migration_is_all_or_nothing(released, monkeypatch, works):
    stopline.params(out=released)
    before = views(released)
    step = (
        write(released, {"2.sql": "DELETE FROM stored.pins WHERE false; CREATE TABLE stored.more (x INTEGER);"})
        / "2.sql"
    )
    if not works:
        step.write_text("DELETE FROM stored.estimates; SELECT * FROM stored.absent;")
    monkeypatch.setattr(formats, "MIGRATIONS", [*formats.MIGRATIONS, step])
    if works:
        stopline.params(out=released)
    else:
        with pytest.raises(stopline.StoreError):
            stopline.params(out=released)
    assert all(table.equals(before[name]) for name, table in views(released).items())
    with duckdb.connect(released / "stopline.duckdb", read_only=True) as db:
        assert db.sql("SELECT version FROM stored.format").fetchall() == [(len(formats.MIGRATIONS) - (not works),)]


def test_the_migration_keeps_every_cell_of_every_view(released):
    def cells_of(table, columns):
        return sorted(map(str, table[columns].astype(object).where(table[columns].notna(), None).to_numpy().tolist()))

    before = views(released)
    stopline.params(out=released)
    for name, table in views(released).items():
        if name in before:
            assert cells_of(table, list(before[name])) == cells_of(before[name], list(before[name])), name


def test_a_class_a_type_and_a_reason_that_no_release_knows_can_be_stored(released):
    with connection.writing(released) as db:
        append(db, "passages_kinds", pd.DataFrame({"kind": [999], "class": "tram", "vehicle_type": "double-deck"}))
        append(db, "passages", pd.DataFrame({"passage": [999], "part": 1, "row": 1, "time": 0, "kind": 999}))
        append(db, "cycles", pd.DataFrame({"calibration": [1], "place": 99, "left_out_for": "flooded"}))
    found = views(released)
    assert cells(found["passages"].query("passage == 999"), "class", "vehicle_type") == [("tram", "double-deck")]
    assert cells(found["cycles"].query("place == 99"), "left_out_for") == ["flooded"]


@pytest.mark.parametrize(
    "words",
    [
        *("compare 1 3", "compare north:to=0:05:00 north:from=0:05:00", "compare north 1", "diff", "history"),
        *("explain saturation_flow --site north", "explain critical_gap --site turn"),
        *("export", "export --format xlsx", "export --format parquet", "reproduce 1", "reproduce 3", "params --all"),
        *("capacity mixed --site north", "capacity lane --site north", "capacity motorcycle-lane --site north"),
    ],
)
def test_each_command_works_on_calibrations_of_format_1(released, cli, words):
    text, data = (cli(*words.split(), "--out", released, *more) for more in ([], ["--json"]))
    assert (text.exit_code, data.exit_code, bool(json.loads(data.stdout))) == (0, 0, True), text.stderr


def test_any_parameter_can_be_asked_of_a_calibration_of_format_1(released, cli):
    """These stand for the tables and columns that it lacks."""
    for name in ("volume", "priority_flow", "cycle", "end_gain", "sneakers", "mixed_headway", "entry_time"):
        for site in ("north", "turn"):
            assert "It has no estimate" in cli("explain", name, "--site", site, "--out", released).stdout


def test_the_library_gives_the_known_values_of_format_1(released):
    """The headway was corrected from 2.0 s to 2.1."""
    found = stopline.compare(1, 3, names="saturation_headway", out=released)
    assert cells(found, "first", "second") == [pytest.approx((2.0, 2.1))]
    assert row(stopline.diff(out=released).parameters, "saturation_headway")["change"] == pytest.approx(0.1)
    used = stopline.explain("saturation_headway", "north", out=released).observations.query("used")
    assert used["headway"].mean() == pytest.approx(2.1)
    assert stopline.observations("north", out=released).cycles["cycle"].nunique() == 6
    assert "box" in stopline.fits("north", out=released)
    assert "headway_by_position" in stopline.figures("north", out=released)
    assert f">{3600 / 2.1:.0f}<" in stopline.report(out=released).read_text("utf-8")
    with pytest.raises(stopline.DataError, match="too old"):
        stopline.capacity("site", site="north", out=released)


def test_a_calibration_of_format_1_says_nothing_of_what_was_not_surveyed(released, cli):
    for reason in ("no heavy vehicle", "no motorcycle is", "no turner"):
        assert reason not in cli("params", "--out", released).stderr
    assert "no heavy vehicle" in cli("params", "--all", "--out", released).stderr


def test_a_pin_of_format_1_is_not_said_to_give_a_capacity(released, cli, tmp_path):
    write(tmp_path / "raw", {"more.csv": full_greens().assign(site="north")})
    said = " ".join(cli("run", "raw/more.csv", "--out", released).stdout.split())
    assert "The capacity is of" not in said
    assert "Calibration 1 is pinned. To release it: stopline unpin --site north" in said
