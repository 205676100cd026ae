"""The survey.toml that is proposed for a sheet whose columns are not known."""

import tomllib

import pandas as pd

import stopline
from readings import codes, facts, read
from surveys import write


def test_the_proposed_survey_toml_works_as_pasted(cli, tmp_path):
    write(tmp_path, {"north.csv": "No,Kind,Clock,Traffic lane\n1,car,1.5,1\n2,bus,4.2,1\n3,car,6.4,2\n"})
    proposal = cli("check", "north.csv").stderr
    assert 'lane = "Traffic lane"' in proposal
    write(tmp_path, {"survey.toml": proposal[proposal.index("[[sheets]]") : proposal.index("Next:")]})
    assert 'time = "Clock"' in proposal
    assert stopline.check("north.csv").problems == ()


SHEET = pd.DataFrame(
    {
        "Track": [3, 8, 9, 14, 20, 21],
        "Speed": [31.5, 28.2, 40.1, 12.9, 33.3, 30.8],
        "Colour": ["Red", "Green", "Red", "Blue", "Red", "Green"],
        "What": ["car", "car", "bus", "Moto", "car", "car"],
        "Lane offset": [0.12, 0.31, -0.2, 0.4, 0.05, 0.33],
    }
)


def proposed_columns(folder, sheet):
    (problem,) = read(folder, {"a.csv": sheet}).problems
    assert (problem.code, problem.message.remedy.key) == ("columns-guessed", "columns")
    return tomllib.loads(facts(problem)["entry"])["sheets"][0]["columns"]


def test_columns_are_judged_by_their_values(tmp_path):
    sheet = SHEET.assign(Passed=[1.5, 3.6, 5.5, 5.9, 8.1, 10.2])
    assert proposed_columns(tmp_path, sheet) == {"time": "Passed", "class": "What"}


def test_nothing_is_proposed_where_no_column_is_a_time(tmp_path):
    assert codes(read(tmp_path, {"a.csv": SHEET})) == ["no-time-column"]


def test_a_column_of_yes_and_no_may_say_who_stopped(tmp_path):
    sheet = SHEET.assign(Passed=[1.5, 3.6, 5.5, 5.9, 8.1, 10.2], **{"Wait (s)": range(6), "Stopped?": list("YYYNNN")})
    assert proposed_columns(tmp_path, sheet)["queued"] == "Stopped?"
