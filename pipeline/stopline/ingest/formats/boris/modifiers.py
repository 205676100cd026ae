"""BORIS's modifiers. They are positional, so one column may mean another thing for each behaviour."""

import re

import pandas as pd

from stopline.common.errors import DataError
from stopline.common.messages import Message, joined, phrase
from stopline.ingest.formats.common.shared_messages import columns_remedy
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.values.cells import word_reader
from stopline.ingest.values.times import Unreadable
from stopline_schemas.columns import PASSAGES
from stopline_schemas.vocabulary import MOTOR_VEHICLES, SIGNALS

_BY_WORDS = ("movement", "position")  # a modifier's own words show that it is one of these
_LIKE_A_LANE = re.compile(r"(lane|車線|[a-z]{1,2})?\W?\d+|inner|outer|middle|cent(re|er)|[kc]erb", re.IGNORECASE)


def read_modifiers(
    tab: Tab, events: pd.DataFrame, modifiers: list[str], mapped: dict[str, str], log: pd.DataFrame
) -> None:
    """Fill in `log`. `mapped` gives the modifier that survey.toml names for a column."""
    labels = {source for column, source in mapped.items() if column in PASSAGES and not PASSAGES[column].codes}
    events = events.assign(**{name: _without_keys(tab, events[name]) for name in modifiers if name not in labels})
    unread = events[modifiers].copy()
    for column, source in mapped.items():
        log[column] = _mapped(tab, events, unread, column, source)
    if "class" not in log:
        log["class"] = _classes(tab, events, unread)
    else:
        given = log["class"] != ""
        log["class"] = log["class"].where(given, _classes(tab, events, unread[[]]))
    for column in (column for column in _BY_WORDS if column not in log):
        log[column] = ""
        for source in modifiers:
            meant = (log[column] == "") & _codes(tab, column, unread[source]).notna()
            log.loc[meant, column] = unread.loc[meant, source]
            unread.loc[meant, source] = ""
    for source in modifiers:
        if (unread[source] != "").any():
            _report_unread(tab, unread[source], source, log)


def _without_keys(tab: Tab, cells: pd.Series) -> pd.Series:
    """Drop the key from the end of a modifier such as "car (c)", where that leaves a known word."""
    bare = cells.str.replace(r"\s*\(\w{1,3}\)$", "", regex=True)
    if bare.nunique() < cells.nunique():  # "left (1)" and "left (2)" are two things
        return cells
    for column in ("class", "queued", *_BY_WORDS):
        cells = cells.mask(_codes(tab, column, cells).isna() & _codes(tab, column, bare).notna(), bare)
    return cells


def _report_unread(tab: Tab, cells: pd.Series, source: str, log: pd.DataFrame) -> None:
    """Warn of a modifier that is not read, and offer the columns that the log lacks. Refuse what may be classes."""
    words, number = sorted(set(cells) - {""}), _number(source)
    said = [phrase("has modifier {number} ({words}), which is not read.", number=number, words=", ".join(words[:5]))]
    offers, may_be_class = [], False
    if "queued" not in log and _codes(tab, "queued", pd.Series(words)).notna().all():
        offers.append(
            phrase(
                'If it is queued, set queued = "Modifier #{number}" under [sheets.columns] in survey.toml.',
                number=number,
            )
        )
    else:
        if "lane" not in log:
            offers.append(
                phrase(
                    'If it is the lane, set lane = "Modifier #{number}" under [sheets.columns] in survey.toml.',
                    number=number,
                )
            )
        unclassified = cells[(cells != "") & (_codes(tab, "class", log["class"]) == "vehicle")]
        if len(unclassified):
            may_be_lane = "lane" not in log and all(map(_LIKE_A_LANE.fullmatch, set(unclassified)))
            may_be_class = "class" not in tab.rule.columns and not may_be_lane
            said.append(phrase("Its vehicles have no class, so motorcycles and heavy vehicles count as cars."))
            offers.append(
                phrase(
                    'If it is the class, set class = "Modifier #{number}" under [sheets.columns] in survey.toml, and '
                    "say what each word means under [sheets.values.class].",
                    number=number,
                )
            )
    offers += [phrase('If it is not, set class = "Behavior".')] * may_be_class
    offer = columns_remedy(joined(offers, " ")) if offers else None
    if may_be_class:
        raise DataError(Message.error("modifier-may-be-class", joined(said, " "), remedy=offer))
    tab.findings.add(Message.warning("modifier-not-read", joined(said, " "), remedy=offer), tab.grid.tab)


def _mapped(tab: Tab, events: pd.DataFrame, unread: pd.DataFrame, column: str, source: str) -> pd.Series:
    """The named modifier; but another, for a behaviour in which that one plainly means something else."""
    if source not in events:
        return pd.Series("", events.index, dtype="str")
    cells = events[source].copy()
    groups = {str(name): rows for name, rows in events.groupby("behavior")}
    words = {name: set(rows[source]) - {""} for name, rows in groups.items()}
    fitting = [name for name in groups if words[name] and _fits(tab, column, words[name])]
    usual = {word for name in fitting for word in words[name]}
    commonest = max(fitting, key=lambda name: len(groups[name]), default=None)
    for name, rows in groups.items():
        chosen = source
        differs = phrase(
            'has modifier {number} meaning something else for "{name}" ({words})',
            number=_number(source),
            name=name,
            words=", ".join(sorted(words[name])[:5]),
        )
        if commonest and words[name] and name not in fitting:
            others = [other for other in unread if other != source and {""} < {"", *rows[other]} <= {"", *usual}]
            if len(others) == 1:
                chosen = others[0]
                cells[rows.index] = rows[chosen]
                warning = Message.warning(
                    "modifier-taken-from-another",
                    "{differs}, whose {column} is read from modifier {number}.",
                    differs=differs,
                    column=column,
                    number=_number(chosen),
                )
                tab.findings.add(warning, tab.grid.tab)
            elif not PASSAGES[column].codes:  # a word that is no code is reported in its own cell
                raise DataError(
                    Message.error(
                        "modifier-order-differs",
                        '{differs} than for "{commonest}". Give them the same order of modifiers in BORIS.',
                        differs=differs,
                        commonest=commonest,
                    )
                )
        elif commonest and column == "lane" and words[name] and not words[name] & words[commonest]:
            kind = _codes(tab, "class", pd.Series([name]))[0]
            if kind in SIGNALS or any({""} < {"", *rows[other]} <= {"", *words[commonest]} for other in unread):
                warning = Message.warning(
                    "modifier-may-not-be-lane",
                    "{differs}, unless that is a lane of its own, as it is read.",
                    differs=differs,
                )
                tab.findings.add(warning, tab.grid.tab)
        unread.loc[rows.index, chosen] = ""
    return cells


def _fits(tab: Tab, column: str, words: set[str]) -> bool:
    """Whether these words suit the column. A label may be any text, but is not a word for something else."""
    cells = pd.Series(sorted(words))
    if PASSAGES[column].codes:
        return bool(_codes(tab, column, cells, letters=True).notna().any())
    others = ("queued", "position", "class")  # a lane may well be called "left"
    return column != "lane" or not any(_codes(tab, other, cells).notna().all() for other in others)


def _classes(tab: Tab, events: pd.DataFrame, unread: pd.DataFrame) -> pd.Series:
    """The most exact class that the behaviour, a modifier or the subject gives."""
    words = events["behavior"].copy()
    codes = _codes(tab, "class", words)
    for source in [*unread.columns, "subject"]:
        cells = unread[source] if source in unread else events[source]
        found = _codes(tab, "class", cells)
        # Where a behaviour's modifier holds classes, a word that is not known is a class too, and is reported.
        holds_classes = (found.notna().astype(float).where(cells != "")).groupby(events["behavior"]).transform(
            "mean"
        ) >= 0.5
        meant = (codes.isna() | (codes == "vehicle")) & (found.notna() | (holds_classes & (cells != "")))
        clash = (
            codes.isin(MOTOR_VEHICLES) & found.isin(MOTOR_VEHICLES) & (found != codes) & (found != "vehicle") & ~meant
        )
        if source in unread and clash.any():
            row = clash.idxmax()
            choose = columns_remedy(
                phrase(
                    'If the modifier is right, set class = "Modifier #{number}" under [sheets.columns] in survey.toml; '
                    'otherwise class = "Behavior".',
                    number=_number(source),
                )
            )
            raise DataError(
                Message.error(
                    "two-classes",
                    'has the behaviour "{behaviour}" with the modifier "{modifier}" in row {row}: two classes.',
                    behaviour=words[row],
                    modifier=cells[row],
                    row=row,
                    remedy=choose,
                )
            )
        words[meant], codes[meant] = cells[meant], found[meant].fillna("unknown")
        if source in unread:
            unread.loc[meant | (found == codes), source] = ""
    return words.where(codes.notna(), "") if "class" in tab.rule.defaults else words


def _codes(tab: Tab, column: str, words: pd.Series, letters: bool = False) -> pd.Series:
    """What each word means in that column, or nothing. A single letter, such as "L", may be a lane."""
    read = word_reader(PASSAGES[column], tab.rule)

    def code(word: str) -> str | None:
        try:
            return read(word) if len(word) > 1 or letters or column == "class" else None
        except Unreadable:
            return None

    return words.map({word: code(word) for word in words.unique()}).astype(object)


def _number(modifier: str) -> str:
    return re.sub(r"\D", "", modifier)
