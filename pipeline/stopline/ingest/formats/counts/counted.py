"""Tell a block's columns of counts from its totals, and refuse those that are neither."""

from collections.abc import Mapping

import numpy as np

from stopline.common.messages import Message, Remedy, joined, phrase, remedy
from stopline.common.records import Problem
from stopline.ingest.formats.counts.blocks import Block
from stopline.ingest.formats.counts.headings import Columns
from stopline.ingest.formats.counts.labels import Label
from stopline.ingest.formats.counts.printed import Sums
from stopline.ingest.formats.counts.series import series_of


def counted_columns(
    block: Block, columns: Columns, title: Label, per_hour: int, problems: list[Problem]
) -> tuple[dict[int, Label], Sums]:
    """Those that hold counts. Each of the others is checked against them."""
    values = {c: each for c, each in columns.values.items() if "derived" not in each.marks}
    values = {c: each if title.kinds else each.with_walkers for c, each in values.items()}
    totals = [c for c, each in values.items() if "total" in each.marks or ("summary" in each.marks and not each.tells)]
    parts = {c: each for c, each in values.items() if c not in totals}
    turns = Sums(block, {c: each for c, each in parts.items() if each.turn}, per_hour, problems)
    parts = {c: each for c, each in parts.items() if not _is_a_road(c, each, turns)}
    sums = Sums(block, dict(parts), per_hour, problems)
    finest = max((_detail(each) for each in parts.values()), default=0)
    for column in sorted(
        (c for c in totals if np.nansum(block.cells.numbers[block.rows, c])), key=lambda c: -_detail(values[c])
    ):
        own, fuller = values[column], Sums(block, parts, per_hour, problems)  # with the totals that proved to be counts
        if _detail(own) >= finest and own not in parts.values():
            if not sums.explains(column, 0.8):
                parts[column] = own  # all the vehicles, of which the others may be a part
        elif not any(each.explains(column, least) for least in (1, 0.5) for each in (sums, fuller)):
            error = Message.error(
                "count-total-column-differs",
                "is in a column of totals that the counts beside it do not add up to, so they may be misread.",
                remedy=_remedy(block, column, "ignore"),
            )
            _blame(sums, column, error)
    for column in (c for c in columns.unknown if not sums.explains(c, 0.8)):
        heading = next((row[column] for row in reversed(block.heading_texts()) if column in row), None)
        why = (
            phrase('is under the heading "{heading}", which is not understood.', heading=heading)
            if heading
            else phrase("is under no heading.")
        )
        _blame(sums, column, Message.error("count-heading-unknown", why, remedy=_remedy(block, column, "SB left car")))
    for column in [c for c, each in parts.items() if each.turn == "right on red" and "told" not in each.marks]:
        if not _adds_to_the_right_turns(column, parts, sums):
            del parts[column]
    return parts, sums


def _is_a_road(column: int, label: Label, turns: Sums) -> bool:
    """Beside columns of turns, "N-S" may add up two approaches."""
    if label.turn or not (label.exit and turns.parts):
        return False
    return bool(np.nansum(turns.block.cells.numbers[turns.block.rows, column])) and turns.explains(column, 0.8)


def _detail(label: Label) -> int:
    return 2 * bool(label.turn or label.exit) + bool(label.approach or label.arm)


def _blame(sums: Sums, column: int, message: Message) -> None:
    """At its first number that is not zero."""
    cells, rows = sums.block.cells, sums.block.rows
    sums.problems.append(
        cells.problem(rows[int(np.argmax(np.nan_to_num(cells.numbers[rows, column]) != 0))], column, message)
    )


def _remedy(block: Block, column: int, example: str) -> Remedy:
    if block.cells.flipped:
        return remedy(phrase("Say what its heading means under [sheets.counts.words] in survey.toml."))
    name = block.cells.name(0, column)[:-1]
    entries = joined((f'{name} = "{meaning}"' for meaning in dict.fromkeys([example, "ignore"])), ", or ")
    return remedy(phrase("Say what it holds under [sheets.counts.columns] in survey.toml: {entries}.", entries=entries))


def _adds_to_the_right_turns(column: int, parts: Mapping[int, Label], sums: Sums) -> bool:
    """Some firms count turns on red apart from the other right turns, and some among them."""
    numbers, own = sums.block.cells.numbers[sums.block.rows], parts[column]
    rights = [
        c
        for c, each in parts.items()
        if each.turn == "right" and series_of(each, own)[:2] == series_of(own, own)[:2] and each.kinds == own.kinds
    ]
    if not rights or not np.nansum(numbers[:, column]) or (numbers[:, column] > numbers[:, rights[0]]).any():
        return True
    if totals := [members for members in sums.members.values() if rights[0] in members]:
        return column in totals[0]
    error = Message.error(
        "count-right-on-red",
        "counts right turns on red, which may or may not be among the right turns beside it. Under "
        '[sheets.counts.words] in survey.toml, map its heading to "right on red" to add them, or to "ignore".',
    )
    _blame(sums, column, error)
    return True
