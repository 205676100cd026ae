"""What each column of a block holds, from its headings and from the titles above them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from stopline.ingest.formats.counts.blocks import Block
from stopline.ingest.formats.counts.clock import dates_in
from stopline.ingest.formats.counts.labels import Label, Reader
from stopline_schemas.vocabulary import MOTOR_VEHICLES

_DATE_LABEL = re.compile(
    r"(?:(?:start|count|survey|study) |day ?/ ?)?date\b(?! printed)|start time|調査(年月)?日|観測日|日付", re.IGNORECASE
)
_ANOTHER_MATTER = re.compile(
    r"(?:weather|(?:traffic )?control|counted by|observer|surveyor|conditions?|天候|天気)\W*", re.IGNORECASE
)
_MOTOR_VEHICLES = re.compile(
    r"(?:groups printed\W*)?(?:(?:motor(?:i[sz]ed)? )?vehicles?|unshifted)(?: volumes?| counts?)?|自動車類?",
    re.IGNORECASE,
)
_AN_ANSWER = re.compile(r"[\d.]+ ?%?|yes|no|none|not \w+", re.IGNORECASE)


@dataclass(frozen=True)
class Columns:
    keys: dict[str, int]  # those that say what each row is about
    values: dict[int, Label]
    unknown: list[int]  # they have numbers, and no heading that is understood
    at_end: bool  # the times mark each interval's end


@dataclass(frozen=True)
class Title:
    label: Label = Label()  # noqa: RUF009 (it is frozen)
    date: tuple[int, int, str] | None = None  # its row, column and text
    leads_on: bool = False  # "From A" stood over "To B", and so holds for a "To C" below as well
    site: str = ""  # as in "Intersection: Main & Oak"
    carried: bool = False  # its class is that of the block above


def read_columns(block: Block, reader: Reader, given: Mapping[int, str]) -> Columns:
    cells, rows = block.cells, block.heading_texts()
    rows = [{c: _in_context(c, row) for c in row} for row in rows]
    numeric = {c for c in block.columns if np.nansum(np.abs(cells.numbers[block.rows, c])) > 0}
    own = {c: given.get(c) or next((row[c] for row in reversed(rows) if c in row), "") for c in block.columns}
    keys: dict[str, int] = {}
    named = [c for c in block.columns if _is_key(block, c, own[c], reader)]
    for column in sorted(named, key=lambda c: reader.preference(own[c])):
        role = str(reader.key(own[column]))
        keys.setdefault(f"{role} 2" if role in keys else role, column)
    for column in (c for c in block.columns if c not in named and c not in numeric and c not in given):
        if (shown := _role_shown(block, column, reader)) and shown not in keys:
            keys[shown], named = column, [*named, column]
    rest = [c for c in block.columns if c not in named]
    counted = {c for c in rest if not np.isnan(cells.numbers[block.rows, c]).all()}  # a banned turn has zeros
    spread = _spread([{c: text for c, text in row.items() if c in rest} for row in rows], rest, counted, reader)
    values, unknown = {}, []
    for column in (c for c in rest if cells.filled[block.rows, c].any()):
        texts = [given[column]] if column in given else spread[column] if own[column] else []
        if label := _meaning([reader.label(text) for text in texts]):
            values[column] = label
        elif column in numeric and (column > block.time or not own[column]):
            unknown.append(column)
    if any(each.turn or each.kinds for each in values.values()):
        unknown += [c for c, each in values.items() if "unsure" in each.marks and c in numeric]
        values = {c: each for c, each in values.items() if "unsure" not in each.marks}
    unknown = [c for c in unknown if c > block.time or len(np.unique(np.diff(cells.numbers[block.rows, c]))) > 1]
    if keys.keys() & {"class", "movement"} and any("count" in each.marks for each in values.values()):
        unknown = []  # a long table has one column of counts, and may have any others
    if any("count" in each.marks for each in values.values()):
        worded = [c for c in values if np.isnan(cells.numbers[block.rows, c]).all()]
        values = {c: each for c, each in values.items() if c not in worded or "count" in each.marks}
    above = " ".join(given.get(block.time) or cells.text(row, block.time) for row in block.headings or [0])
    at_end = reader.key(above) == "end" or bool(re.search(r"\bend(ing)?\b", above, re.IGNORECASE))
    return Columns(keys, values, unknown, at_end and not re.search("start|begin", above, re.IGNORECASE))


def _in_context(column: int, row: Mapping[int, str]) -> str:
    """A heading whose neighbours show what it means."""
    text = row[column]
    if (text == "S" and "L" in row.values()) or (text == "ST" and {"LT", "RT"} & {*row.values()}):
        return "straight"
    if re.fullmatch("[NSEW]B", text) and {row.get(column - 1), row.get(column + 1)} == {"L", "R"}:
        return f"{text} through"
    if text.lower() == "links" and {"geradeaus", "rechts"} & {each.lower() for each in row.values()}:
        return "left"
    if text.lower().rstrip(".") == "app":
        return "total"
    if text == "PC" and {"CAR", "LGV"} <= {each.upper().rstrip("S") for each in row.values()}:
        return "pedal cycle"
    return text


def _role_shown(block: Block, column: int, reader: Reader) -> str | None:
    """Whatever its heading, a column of nothing but classes, movements or directions says what each row counts."""
    texts = [text for code in np.unique(block.cells.codes[block.rows, column]) if (text := block.cells.words[code])]
    labels = [each for each in map(reader.label, texts[:40]) if each.tells or "total" not in each.marks]
    if len(labels) < 2 or any(each.unknown for each in labels):
        return None
    roles = {"class": "kinds", "movement": "movement", "approach": "approach"}
    return next((role for role, name in roles.items() if all(getattr(each, name) for each in labels)), None)


def _is_key(block: Block, column: int, heading: str, reader: Reader) -> bool:
    """A column headed "Exit" or "Hour" may hold a sum instead."""
    role = reader.key(heading)
    if role in ("exit", "start", "end"):
        return role == "exit" and len(np.unique(block.cells.codes[block.rows, column])) <= 12
    return role is not None


def _meaning(labels: list[Label]) -> Label | None:
    """A column's headings, from the top, as one. The lowest must be understood; those above may be streets."""
    merged = Label()
    section = any("断面" in each.unknown for each in labels) and not any(each.turn or each.exit for each in labels)
    labels = labels if section else [*(each.as_a_name for each in labels[:-1]), *labels[-1:]]
    for label in labels:
        leads_to = merged.arm and label.arm not in (None, merged.arm) and not label.turn
        merged = (replace(label, arm=None, exit=label.arm) if leads_to else label).under(merged)
    lowest = next((each for each in reversed(labels) if each.tells or each.unknown or each.marks - {"filler"}), None)
    if lowest is None:
        return merged if labels else None
    if lowest.unknown and not lowest.tells and not lowest.marks & {"derived", "total"}:
        if len(lowest.unknown) == 1 and merged.classes == {"pedestrian"}:
            return merged  # a lettered crosswalk
        streets = all(not each.turn and not each.kinds for each in labels) and (merged.approach or merged.arm)
        return replace(merged, marks=merged.marks | {"unsure"}) if streets else None
    return merged


def _spread(rows: list[dict[int, str]], columns: list[int], numeric: set[int], reader: Reader) -> dict[int, list[str]]:
    """Each column's headings. One holds for the columns to its right, until the next begins in its row or above."""
    found: dict[int, list[str]] = {column: [] for column in columns}
    starts: set[int] = set()
    lowest = max(range(len(rows)), key=lambda at: len(rows[at]), default=0)
    beneath = {column for row in rows[lowest + 1 :] for column in row}
    for level, row in enumerate(rows):
        if level < lowest:
            row = _at_left_edges(row, rows[lowest], numeric, reader)
        text = ""
        for column in columns:
            groups = level < lowest or (level == lowest and {column - 1, column} <= beneath)
            text = row.get(column, text if groups and column not in starts else "")
            found[column] += [text] * bool(text)
        starts |= set(row)
    return found


def _at_left_edges(row: dict[int, str], lowest: dict[int, str], numeric: set[int], reader: Reader) -> dict[int, str]:
    """A heading typed over the middle of its columns, in place of a merged cell, is moved to the first of them."""
    columns = [c for c in lowest if reader.label(lowest[c]).tells]
    first = min((c for c in row if c >= min(columns, default=0) or reader.label(row[c]).approach), default=0)
    if len(row) < 2 or not any(c < first for c in numeric & {*columns}):
        return row
    edges, seen = [columns[0]], set[str]()
    for column in columns:
        if lowest[column] in seen:
            edges, seen = [*edges, column], set()
        seen.add(lowest[column])
    moved = {}
    for left, right in pairwise([*edges, max(*lowest, *row) + 1]):
        inside = [text for column, text in row.items() if left <= column < right]
        if len(inside) != 1:
            # Better no meaning than the wrong approach; but a row that only heads the totals stays as it is.
            return {} if any(reader.label(text).approach for text in row.values()) else row
        moved[left] = inside[0]
    return moved


def read_title(block: Block, reader: Reader, earlier: Title) -> Title:
    """What the lines above a block say of all of it. What they leave unsaid holds on from the `earlier` block."""
    cells, label, date = block.cells, Label(), None
    columns = sorted([block.time, *block.columns])
    for row in block.titles:
        texts = cells.texts(row, columns)
        whole = " ".join(texts.values())
        if (numbers := np.count_nonzero(~np.isnan(cells.numbers[row, columns]))) > 3:
            label = Label(minutes=label.minutes)  # the titles so far were those of this table
        elif numbers <= 1:
            facts = _facts(block, row, texts, reader)
            said = [text for at, text in texts.items() if at not in facts]
            for each in map(reader.label, said if facts else (whole, *said)):
                # "Factor, 1.0" and "Lanes, 2" are facts about the count, and not its title.
                kept = each.marks - {"derived", "restated"} if len(texts) > 1 else each.marks
                if numbers and len(texts) == 2 and each.is_slow:
                    label = replace(label, marks=label.marks | {"unmotorised"})
                elif each.unknown and not (each.names_a_place or (each.approach and _is_one_arm(block, reader))):
                    label = replace(label, marks=label.marks | (each.marks & {"unmotorised"}))
                else:
                    label = _strict(replace(each, marks=kept)).under(label)
        elif (first := reader.label(texts[min(texts)])).kinds and min(texts) + 1 not in texts and not first.unknown:
            label = first.under(label) if _date(row, texts) else label  # a date in three cells shares its line
        date = date or _date(row, cells.texts(row, range(cells.codes.shape[1])))
    for row in block.headings if block.titles or not earlier.label.tells else ():  # the corner above the times
        corner = reader.label(cells.text(row, block.time))
        label = label.under(corner) if corner.kinds and not corner.unknown else label
    old = replace(earlier.label, marks=earlier.label.marks & {"crossing", "total"})
    if "total" in label.marks:
        old = Label(minutes=old.minutes)
    elif label.approach or label.arm or label.turn or (label.exit and not earlier.leads_on):
        old = Label(kinds=old.kinds, marks=old.marks, minutes=old.minutes)
    if label.kinds:
        old = replace(old, marks=frozenset())
    lines = [text for row in block.titles for text in cells.texts(row, columns).values()]
    of_motors = old.classes.isdisjoint(MOTOR_VEHICLES) and any(map(_MOTOR_VEHICLES.fullmatch, lines))
    if of_motors or "summary" in map(str.lower, lines):  # neither is of the class above
        old = replace(old, kinds=(), marks=old.marks - {"crossing"})
    paired = any(each.exit and (each.arm or each.approach) for each in map(reader.label, lines))
    label, carried = label.under(old), bool(old.kinds and not label.tells)
    site = _site(block, reader) or earlier.site
    return Title(label, date or earlier.date, bool(label.exit) and not paired, site, carried)


def _is_one_arm(block: Block, reader: Reader) -> bool:
    """Its headings are turns alone, so a title such as "Main St NB" is its approach."""
    labels = [reader.label(text) for row in block.heading_texts() for text in row.values()]
    turns = [each.turn for each in labels if each.turn]
    return 0 < len(turns) == len(set(turns)) and not any(each.approach or each.arm or each.unknown for each in labels)


def _site(block: Block, reader: Reader) -> str:
    for row in block.titles:
        texts = block.line(row).values()
        parts = [part.strip() for text in texts for part in text.split(":", 1) if part.strip()]
        for name, value in pairwise(parts):
            if reader.key(name) == "site":
                return value
    return ""


def _facts(block: Block, row: int, texts: Mapping[int, str], reader: Reader) -> set[int]:
    """The cells of a title that name a class or a turn, and yet do not say that the block counts it."""
    found = {at for at, text in texts.items() if re.match(r"\w{1,4} ?= ?[^\W\d]", text)}  # a key to the headings
    found |= {at for (_, name), (at, _) in pairwise(texts.items()) if _ANOTHER_MATTER.fullmatch(name)}
    is_table = row + 1 in block.titles and sum(bool(reader.label(text).kinds) for text in texts.values()) > 1
    for at, text in texts.items() if len(texts) > 1 else ():
        label, after = reader.label(text), texts.get(at + 1, "")
        heads_numbers = is_table and not np.isnan(block.cells.numbers[row + 1, at])
        if not label.kinds or reader.key(texts.get(at - 1, "")) == "class":
            continue
        # "Bicycles, 214" may yet be the title of a count of them, so it is left to be asked about.
        has_value = _AN_ANSWER.fullmatch(after) and not (after.isdigit() and label.is_slow)
        if "derived" in label.marks or heads_numbers or has_value:
            found.add(at)
    return found


def _strict(label: Label) -> Label:
    """A lone letter among the titles is a compass rose or a form's code."""
    if label.unknown:
        return Label(
            label.approach, label.sureness, label.arm, label.exit, label.turn, label.movement, unknown=label.unknown
        )
    return replace(label, approach=None, sureness=0) if label.is_bare else label


def _date(row: int, texts: dict[int, str]) -> tuple[int, int, str] | None:
    for column, text in texts.items():
        after = " ".join(each for at, each in texts.items() if at >= column)
        if match := _DATE_LABEL.match(text):
            for date in (after[match.end() :].strip(":- "), texts.get(column + 1, "").strip(":- ")):
                if dates_in(date):
                    return row, column, date
        elif len(texts) == 1 and len(text) < 32 and re.match(r"\d|[A-Z]\w+day|令和|平成", text) and dates_in(text):
            return row, column, text
    return None
