"""Finding sheets and their survey.toml."""

import pytest

from surveys import queues, write

GOOD = queues([[2] * 7] * 3)


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("[[sheets]]\nfsp = 30", 'Did you mean "fps"?'),
        ("[sites.north]\nlane_widht = 3", 'Did you mean "lane_width"?'),
        ("[sites.north]\nlane_width = -3", "greater than 0"),
        ("[settings]\nmin_queue = 'six'", "settings.min_queue"),
        ("[[sheets]]\n[sheets.values.class]\nLorry = 'big'", "not a code for class"),
        ("[[sheets]]\n[sheets.columns]\nklass = 'Type'", '"klass" is not one of'),
        ("site = north", "line 1"),
    ],
)
def test_a_fault_in_survey_toml_stops_its_sheets(cli, tmp_path, toml, words):
    write(tmp_path / "raw", {"north.csv": GOOD, "survey.toml": toml})
    result = cli("run", "raw")
    assert result.exit_code == 1
    assert words in result.stderr
    assert not (tmp_path / "data/processed/stopline.duckdb").exists()
