"""Finding sheets and their survey.toml."""

import pytest

from surveys import problems, queues

GOOD = queues([[2] * 7] * 3)


@pytest.mark.parametrize(
    ("toml", "code", "words"),
    [
        ("[[sheets]]\nfsp = 30", "key-unknown", 'Did you mean "fps"?'),
        ("[sites.north]\nlane_widht = 3", "key-unknown", 'Did you mean "lane_width"?'),
        ("[sites.north]\nlane_width = -3", "value-not-allowed", "greater than 0"),
        ("[settings]\nmin_queue = 'six'", "value-not-allowed", "settings.min_queue"),
        ("[[sheets]]\n[sheets.values.class]\nLorry = 'big'", "value-refused", "not a code for class"),
        ("[[sheets]]\n[sheets.columns]\nklass = 'Type'", "value-refused", '"klass" is not one of'),
        ("site = north", "toml-invalid", "line 1"),
    ],
)
def test_a_fault_in_survey_toml_stops_its_sheets(cli, tmp_path, toml, code, words):
    assert [each.code for each in problems(tmp_path / "raw", {"north.csv": GOOD, "survey.toml": toml})] == [code]
    result = cli("run", "raw")
    assert result.exit_code == 1
    assert words in result.stderr
    assert not (tmp_path / "data/processed/stopline.duckdb").exists()
