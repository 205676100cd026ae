"""The notes on what is missing, in the reader's words."""

from stopline.cli.missing_text import with_labels
from stopline.common.messages import Message, joined, phrase, remedy


def test_parameters_get_their_labels():
    names = joined([phrase("box_delay"), phrase("pce_heavy")], " or ")
    note = Message.advice("few", "No {names}: too few.", names=names).within("North: {message}")
    assert with_labels(note) == 'North: No "Delay, box motorcycle" or heavy vehicle PCE: too few.'


def test_what_must_be_typed_plain_words_and_a_users_text_stay():
    note = Message.warning(
        "stays",
        "Lane {lane} has no {volume} in the mean {cycle}. Give {fact}, or `explain critical_gap`.",
        lane="end_gain",
        volume=phrase("volume"),
        cycle=phrase("cycle"),
        fact=remedy(phrase("displayed_green"), key="displayed_green"),
        remedy=remedy(phrase("Try --set {name}=1.", name=phrase("end_gain"))),
    )
    assert with_labels(note) == note
