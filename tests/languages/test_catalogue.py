import re
from collections import Counter

import polib
import pytest
from click.testing import CliRunner
from stopline.languages.extraction.python import texts_of_module
from stopline.languages.extraction.templates import texts_of_template
from stopline.languages.translator import Translator

from stopline.languages import __main__ as command
from stopline.languages import catalogue
from stopline.languages.catalogue import PLACEHOLDER, available, path_of, same_placeholders
from stopline.languages.extraction import messages, messages_in

LANGUAGES = available()[1:]


def entries(language):
    return {entry.msgid: entry.msgstr for entry in polib.pofile(str(path_of(language))).translated_entries()}


def found(texts):
    return {message for text in texts for message, _ in messages_in(text)}


def test_every_message_has_a_translation():
    wanted = messages().keys()
    for language in LANGUAGES:
        assert sorted(wanted - entries(language).keys()) == [], f"run: python -m stopline.languages {language}"


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_translation_keeps_the_placeholders_and_the_numbers(language):
    def numbers(text):
        return Counter(re.findall(r"\d+\.\d+|\d\d+", PLACEHOLDER.sub("", text)))

    pairs = entries(language).items()
    assert [english for english, said in pairs if not same_placeholders(english, said)] == []
    assert [english for english, said in pairs if numbers(english) - numbers(said)] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_message_is_recognised_with_its_numbers_in_their_places(language):
    """So no message is hidden by another that fits the same English."""
    translator, wrong = Translator(language), []
    for english, said in entries(language).items():
        if re.search("[a-z] ", english) and set(re.findall(r"\{\d:(\w)", english)) <= {"n"}:
            shown, expected = (PLACEHOLDER.sub(r"7\g<1>1", text) for text in (english, said))
            wrong += [english] * (translator.text(shown).rstrip("。") != expected.rstrip("。"))
    assert wrong == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_message_is_recognised_after_a_heading_and_around_a_users_text(language):
    """The text is full of the words and marks that join messages. It must come through as it is."""
    own, translator, wrong = "Red and green, in lane 2 of north.csv", Translator(language), []
    heading = translator.text("Saturation flow")
    for english, said in entries(language).items():
        is_wordy = len(re.findall("[A-Za-z]+", PLACEHOLDER.sub("", english))) >= 4
        if is_wordy and len(re.findall(r"\{\d\}", english)) == 1 and ":t}" not in said:
            shown = PLACEHOLDER.sub(lambda at: "71" if at[2] else own, english)
            found = translator.text(f"Saturation flow: {shown}")
            is_right = found.startswith(heading) and found.count(own) == shown.count(own) and shown not in found
            wrong += [found] * (not is_right)
    assert wrong == []


def test_a_modules_messages_are_its_sentences():
    source = '''
"""A docstring is not shown."""
LEAD = "It rests on"
def warn(n, site, few):
    db.execute("SELECT site FROM files")
    if "only looked for" in site:
        return f"{LEAD} {counted(n, 'cycle')}{', which is thin' if few else ''}. Visit {site} for {n:.0f} s."
    return site + " across the road" * few
FAULTS = {"is a plain number. Mend it.": [], "key word": 1}
'''
    assert found(texts_of_module(source, {})) == {
        "It rests on",
        "It rests on {0:n} cycle(s)",
        "It rests on {0:n} cycle(s), which is thin",
        "Visit {0} for {1:n} s",
        "{0} across the road",
        "is a plain number",
        "Mend it",
    }


def test_a_templates_messages_are_those_of_its_page():
    source = """<h1 title="The top">Facts of <bdi>{{ site }}</bdi></h1>
    {% if late %}<p>Run <code>stopline run</code>. {{ "Do it now" if soon else "Do it later" }}.</p>{% endif %}"""
    expected = {"The top", "Facts of {0}", "Run `stopline run`", "Do it now", "Do it later"}
    assert found(texts_of_template(source)) == expected


def test_a_third_language_is_one_file(tmp_path, monkeypatch):
    for module in (command, catalogue):
        monkeypatch.setattr(module, "FOLDER", tmp_path)
    monkeypatch.setattr(command, "messages", lambda: {"Only {0:n} cycle(s)": ("a.py", ""), "Code more": ("a.py", "")})

    def update(answers):
        return CliRunner().invoke(command.update, ["eo", "-"], input=answers)

    assert update("Only {0:n} cycle(s) => Nur cikloj").exit_code == 1
    assert update("Only {0:n} cycle(s) => Nur {0} cikloj").stdout == "Code more =>   # a.py\n"
    assert Translator("eo").text("Only 3 cycles. Code more.") == "Nur 3 cikloj. Code more."
