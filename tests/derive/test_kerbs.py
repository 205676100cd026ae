"""The kerb of each gap, worked out by hand."""

from stopline.store import connection
from surveys import cells, derived, problems


def test_a_gap_takes_the_kerb_of_those_who_open_and_close_it(tmp_path):
    log = """
        time,class,movement,arrival_time,横断開始側
        9,pedestrian,,,奥
        11,pedestrian,,,Near-side
        12,pedestrian,,,手前
        13.5,pedestrian,,,far
        15.5,pedestrian,,,ファーサイド
        18,pedestrian,,,far
        18,pedestrian,,,near
        21,pedestrian,,,
        22,car,left,10,
        30,pedestrian,,,near
    """
    assert cells(derived(tmp_path, log).gaps, "gap", "kerb") == [
        (1.0, "near"),  # a lag has only its closer
        (1.0, "near"),
        (1.5, "both"),
        (2.0, "far"),
        (2.5, "both"),  # two pass level with each other
        (3.0, None),
        (9.0, None),
    ]
    with connection.reading(tmp_path / "out") as db:
        counts = db.execute("SELECT kerb, count(*) FROM passages GROUP BY ALL").fetchall()
    assert dict(counts) == {"near": 4, "far": 4, None: 2}


def test_an_unknown_kerb_is_named_in_its_cell(tmp_path):
    (problem,) = problems(tmp_path, {"north.csv": "time,class,kerb\n1,pedestrian,near\n2,pedestrian,nera\n"})
    assert "C3" in str(problem)
    assert '"near"' in str(problem)
