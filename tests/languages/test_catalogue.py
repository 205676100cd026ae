"""Every marked text is translated, and can be shown with the values that it is given."""

import ast
import json
import re
from collections import Counter
from string import Formatter

import pytest
from click.testing import CliRunner

from stopline.common.messages import counted, phrase
from stopline.languages import __main__ as command
from stopline.languages import catalogue, extraction
from stopline.languages.catalogue import available, is_translated, read_catalogue
from stopline.languages.showing import Reader, showing_to, shown

LANGUAGES = available()[1:]


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_text_has_a_translation_with_its_placeholders(language):
    translated = {entry.id for entry in read_catalogue(language) if entry.id and is_translated(entry)}
    assert extraction.marked_texts().keys() - translated == set(), f"run: python -m stopline.languages {language}"


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_translation_keeps_the_numbers_and_the_markup(language):
    def kept(text):
        last = text if isinstance(text, str) else text[-1]
        return Counter(re.findall(r"\d+\.\d+|\d\d+|</\w+>", re.sub(r"\{[^{}]*\}", "", last)))

    assert [entry.id for entry in read_catalogue(language) if entry.id and kept(entry.id) - kept(entry.string)] == []


def test_each_template_is_written_out_and_is_given_its_values():
    """Many messages are rare, and one that lacked a value would fail only when a user met it."""
    faults = []
    for path in (path for package in extraction.PACKAGES for path in package.rglob("*.py")):
        for call, function in extraction.marking_calls(path.read_text("utf-8")):
            given = {each.arg for each in call.keywords} | {"message" if function == "within" else "field"}
            given |= {"number"} if function == "plural" else set()
            for text in (call.args[at] for at in extraction.MARKS[function] if at < len(call.args)):
                if isinstance(text, ast.JoinedStr):
                    faults.append((path.name, call.lineno, "an f-string cannot be translated"))
                elif isinstance(text, ast.Constant) and None not in given and function != "translatable":
                    names = {name for _, name, _, _ in Formatter().parse(text.value) if name and name.islower()}
                    faults += [(path.name, call.lineno, name) for name in names - given]
    assert faults == []


def test_a_third_language_is_one_file(tmp_path, monkeypatch):
    for module in (command, catalogue):
        monkeypatch.setattr(module, "FOLDER", tmp_path)
    texts = {("{number:,} cycle", "{number:,} cycles"): "a.py", "Only {cycles}.": "a.py", "Code more.": "a.py"}
    monkeypatch.setattr(command, "marked_texts", lambda: texts)
    answers = {"{number:,} cycle": ["{number:,} ciklo", "{number:,} cikloj"], "Only {cycles}.": "Nur {cycles}."}
    result = CliRunner().invoke(command.update, ["eo", "-"], input=json.dumps(answers | {"Code more.": "Pli {x}."}))
    assert json.loads(result.stdout) == {"Code more.": ""}
    with showing_to(Reader("eo")):
        said = [shown(phrase("Only {cycles}.", cycles=counted(number, "cycle"))) for number in (1, 3)]
        assert [*said, shown(phrase("Code more."))] == ["Nur 1 ciklo.", "Nur 3 cikloj.", "Code more."]
