"""The notes on what is missing, in the reader's words."""

import pytest

from stopline.cli.missing_text import with_labels


def test_parameters_get_their_labels():
    assert (
        with_labels("No box_delay or pce_heavy: too few.")
        == 'No "Delay, box motorcycle" or heavy vehicle PCE: too few.'
    )


@pytest.mark.parametrize(
    "text",
    [
        "Give the site's displayed_green in survey.toml.",
        "Try --displayed-green and --cycle, or --set end_gain=1, or `explain critical_gap`.",
        "The survey gives no volume in the mean cycle.",
    ],
)
def test_what_must_be_typed_and_plain_words_stay(text):
    assert with_labels(text) == text
