"""Why no header was found."""

import pytest

import stopline
from readings import LOG, ROWS, cycles, facts, read, reports
from workbooks import xlsx


@pytest.mark.parametrize("separator", [",", ";"])
def test_a_csv_in_one_column(tmp_path, separator):
    xlsx(tmp_path / "a.xlsx", {"Log": [[line] for line in LOG.to_csv(index=False, sep=separator).splitlines()]})
    assert reports(read(tmp_path), "rows-in-one-column")


def test_a_sheet_with_no_header(tmp_path):
    assert reports(read(tmp_path, {"a.csv": cycles().to_csv(index=False, header=False)}), "no-header-row")


@pytest.mark.parametrize("above", ["\n", "A line of the survey's description\n", "camera,north gantry\n"])
def test_a_header_below_the_limit_names_the_limit(tmp_path, above):
    (tmp_path / "a.csv").write_text(above * 250 + LOG.to_csv(index=False))
    (problem,) = stopline.check(tmp_path).problems
    assert (problem.code, facts(problem)["rows"]) == ("header-too-far-down", 200)


def test_a_tab_whose_header_is_below_the_limit_is_not_passed_over(tmp_path):
    xlsx(tmp_path / "a.xlsx", {"Monday": ROWS, "Tuesday": [[]] * 250 + ROWS})
    (problem,) = stopline.check(tmp_path).problems
    assert (problem.tab, problem.severity, facts(problem)["rows"]) == ("Tuesday", "error", 200)
