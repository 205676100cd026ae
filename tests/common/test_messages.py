"""A message keeps its code and values wherever it goes, and suits the place where it is shown."""

import pickle
from dataclasses import asdict, replace
from pathlib import Path

import pytest

import stopline
from stopline.common.messages import Message, Severity, counted, dumps, loads, phrase, remedy
from stopline.languages.extraction import message_codes
from stopline.languages.showing import Reader, showing_to, shown, shown_as_html
from surveys import calibrated, queues

MESSAGE = Message.assumption(
    "green-assumed",
    "{file} has {rows}.",
    file="<b>{rows}</b>.csv",
    rows=counted(1200, "row"),
    remedy=remedy(phrase("Give --green."), page=phrase("Set {field}."), key="green"),
    site_name="north",
)


@pytest.mark.parametrize("kept", [MESSAGE, pickle.loads(pickle.dumps(MESSAGE)), loads(dumps({"a": [MESSAGE]}))["a"][0]])
def test_it_is_the_same_after_a_worker_or_the_store(kept):
    assert (kept.code, kept.severity, kept.site, kept.remedy.key) == (
        "green-assumed",
        Severity.ASSUMPTION,
        "north",
        "green",
    )
    assert kept == shown(kept) == "<b>{rows}</b>.csv has 1,200 rows. Give --green."
    with showing_to(Reader("ja")):
        assert "1,200 行" in shown(kept)


def test_a_page_names_the_field_and_a_users_text_stays_text():
    with showing_to(Reader("en", lambda key, site: ("Green", f"/{site}#{key}"))):
        assert (
            shown_as_html(MESSAGE)
            == '&lt;b&gt;{rows}&lt;/b&gt;.csv has 1,200 rows. Set <a href="/north#green">Green</a>.'
        )
    with showing_to(Reader("en", lambda key, site: None)):
        assert shown(MESSAGE).endswith("Give --green.")


def test_a_users_word_is_not_translated_even_if_it_is_one_of_ours():
    with showing_to(Reader("ja")):
        assert shown(phrase("{a} {b}", a="left", b=phrase("left"))) == "left 左折"


def test_a_problem_has_its_messages_code_and_may_still_be_made_from_text():
    problem = replace(stopline.Problem("a.csv", MESSAGE), row=3)
    assert (asdict(problem)["code"], problem.in_full.code) == ("green-assumed", "green-assumed")
    assert str(stopline.Problem("a.csv", "is {odd}.", row=3)) == "a.csv, row 3: is {odd}."


def test_the_store_keeps_the_codes(tmp_path):
    found = calibrated(tmp_path, {"north.csv": queues([[2, 2.3, 1.9, 2.1, 2.4, 1.8]] * 3)})
    listed = [each for messages in found.parameters["messages"] for each in messages]
    assert [each["text"] for each in listed] == [text for texts in found.parameters["warnings"] for text in texts]
    assert {each["code"] for each in listed} | set(found.notes["code"]) <= message_codes() - {"plain-text"}
    assert "advice" in {each["severity"] for each in listed}


def test_no_released_code_has_gone():
    """Add a new code to message_codes.txt when it is released; never remove one."""
    assert set(Path(__file__).with_name("message_codes.txt").read_text().split()) <= message_codes()
