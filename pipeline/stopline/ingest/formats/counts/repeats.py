"""Cells that repeat others: peak-hour blocks, hourly totals, and totals over movements."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stopline.common.messages import Message, phrase, remedy
from stopline.ingest.formats.counts.ledger import CELL, PLACE, Ledger, first_count
from stopline.ingest.formats.counts.printed import agreement, disagrees
from stopline.ingest.formats.counts.series import Layer

_SLIPS = 0.2  # of a block's cells: more differences than this are another count, and not a copy with slips
_TELL_APART = remedy(
    phrase(
        "If they differ in some way that Stopline missed, say how under [sheets.counts.words] in survey.toml, as in "
        '"Bank 1" = "heavy"; if each tab is a junction, set tabs_are = "sites"; if each is a day, give it its date; '
        "and if one is a summary, ignore it."
    ),
    page=phrase(
        "If they differ in some way that Stopline missed, say how under [sheets.counts.words] in survey.toml, as in "
        '"Bank 1" = "heavy"; if each tab is a junction, set {field} to "sites"; if each is a day, give it its date; '
        "and if one is a summary, ignore it."
    ),
    key="tabs_are",
)


def without_copies(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Of the cells that count one thing, that of the largest block is kept."""
    doubted = rows["tally"].map({number: bool(each.doubt) for number, each in enumerate(ledger.tallies)})
    for tally, own in rows[doubted].groupby("tally"):  # running totals, whose steps another block gives
        steps = rows.loc[~doubted, [*CELL, "count"]].drop_duplicates()
        if len(own.merge(steps)) == len(own):
            rows, doubted = rows[rows["tally"] != tally], doubted[rows["tally"] != tally]
    sizes = rows["tally"].value_counts()
    order = {
        tally: (bool(ledger.tallies[tally].doubt), ledger.tallies[tally].is_summary, -size, tally)
        for tally, size in sizes.items()
    }
    rank = rows["tally"].map({tally: at for at, tally in enumerate(sorted(order, key=order.__getitem__))})
    rows = rows.iloc[np.argsort(rank.to_numpy(), kind="stable")].reset_index(drop=True)
    same = rows.groupby([*CELL, "layer"], sort=False).ngroup().to_numpy()
    original = np.unique(same, return_index=True)[1][same]
    again = original != np.arange(len(rows))
    for tally, own in rows[again].groupby("tally"):
        firsts = rows.iloc[original[own.index]]
        differs = own["count"].to_numpy() != firsts["count"].to_numpy()
        pairs = zip(own[differs].itertuples(), firsts[differs].itertuples(), strict=True)
        summary = (ledger.tallies[tally].is_summary or ledger.tallies[tally].doubt) and (firsts["tally"] != tally).all()
        alike = agreement(own["count"].to_numpy(), firsts["count"].to_numpy()) >= 1 - _SLIPS
        if alike and (summary or (firsts["tally"].map(sizes) > 2 * sizes[tally]).all()):
            for row, first in pairs:
                warning = Message.warning(
                    "count-copy-differs",
                    "should repeat {place}, which has {count:.0f} and is used.",
                    place=ledger.place(first),
                    count=first.count,
                )
                ledger.say(row, warning)
        elif summary and differs.any() and own["minutes"].max() < 60:  # an hour from each interval's start
            whole = rows["tally"] == tally
            rows.loc[whole, "minutes"], again[whole.to_numpy()] = 60, False
        elif differs.any():
            row, first = next(pairs)
            error = Message.error(
                "count-given-twice",
                "counts the same time, movement and class as {place}, which has {count:.0f}.",
                place=ledger.place(first),
                count=first.count,
                remedy=_TELL_APART,
            )
            ledger.say(row, error)
    return rows[~again]


def are_sums(rows: pd.DataFrame, ledger: Ledger) -> pd.Series:
    """Which rows span a time, or a group of movements, that other rows count in parts."""
    coarse = pd.Series(False, rows.index)
    for _, own in rows.groupby(ledger.modes(rows)):
        places = list(own[PLACE].drop_duplicates().itertuples(index=False, name=None))
        wholes = [whole for whole in places if any(whole != part and _holds(whole, part) for part in places)]
        if any(approach for approach, *_ in places):  # as in "To Arm A", which adds up what leaves by it
            totalled = any(approach and not turn for approach, turn, _ in places)
            turning = any(approach and turn for approach, turn, _ in places)
            wholes += [each for each in places if not each[0] and (not totalled or (turning and each[1][:3] == "to "))]
        spans = pd.MultiIndex.from_frame(own[PLACE]).isin(wholes) if wholes else np.zeros(len(own), bool)
        time, minutes, detailed = own["time"].to_numpy(), own["minutes"].to_numpy(), ~spans
        for length in np.unique(minutes)[1:]:
            shorter = np.unique(time[(minutes < length) & detailed])
            spans |= (minutes == length) & (np.searchsorted(shorter, time + length) > np.searchsorted(shorter, time))
        coarse[own.index] = spans
    return coarse


def _holds(whole: tuple[str, ...], part: tuple[str, ...]) -> bool:
    """Numbered movements do not say their approach, so any approach's total may hold them."""
    unplaced = not part[0] and bool(part[1]) and not whole[1]
    return all(own in ("", other) for own, other in list(zip(whole, part, strict=True))[unplaced:])


def check_sums(sums: pd.DataFrame, counts: pd.DataFrame, ledger: Ledger) -> None:
    """Name each that disagrees with `counts`. If most of a block's do, it may be other traffic, and no sum at all."""
    counts = counts.sort_values("time")
    series = {key: own for key, own in counts.groupby([*PLACE, "layer"], sort=False)}  # noqa: C416 (a groupby has `keys`)
    tallies = {key: set(own["tally"].unique()) for key, own in series.items()}
    for (tally, _), block in sums.groupby(["tally", ledger.modes(sums)]):
        ours = pd.Series(0.0, block.index)
        for (*place, layer), own in block.groupby([*PLACE, "layer"]):
            inside = {key: _within(each, own) for key, each in series.items() if _holds(tuple(place), key[:-1])}
            # An approach's numbered movements may be known only by standing beside its total.
            beside = {key: part for key, part in inside.items() if key[0] or tally in tallies[key]}
            options = [
                sum((part for key, part in parts.items() if key[-1] in chosen), np.zeros(len(own)))
                for parts in ([inside, beside] if len(beside) < len(inside) else [inside])
                for chosen in _layers_in(ledger.layers[layer], ledger.layers)
            ]
            ours[own.index] = options[agreement(own["count"].to_numpy(), np.array(options)).argmax()]
        if agreement(block["count"].to_numpy(), ours.to_numpy()) >= 0.5:
            for row in block[block["count"] != ours].itertuples():
                ledger.say(row, disagrees(ours[row.Index]))
        elif len(lacking := block[block["layer"].isin(_not_in_detail(counts, ledger))]):
            _say_too_coarse(lacking, counts, ledger)
        elif block["total"].all() and (block["turn"] == "").all():
            warning = Message.warning(
                "count-totals-unmatched", "begins totals that cannot be matched with the counts, and are left out."
            )
            ledger.say(first_count(block), warning)
        else:
            row = first_count(block[block["count"] != ours])
            said = phrase(
                "covers a time or movements that are also counted in parts, but those add up to {ours:.0f}.",
                ours=ours[row.Index],
            )
            if ledger.layers[row.layer].motorised:
                head_it = phrase("Give it a fuller heading under [sheets.counts] in survey.toml, or ignore it.")
                ledger.say(row, Message.error("count-differs-from-parts", said, remedy=remedy(head_it)))
            else:
                ledger.say(row, Message.warning("count-parts-used", "{said} The parts are used.", said=said))


def _not_in_detail(counts: pd.DataFrame, ledger: Ledger) -> list[int]:
    """The layers of a class of motor vehicles that `counts` does not have."""
    classes = {name for number in counts["layer"].unique() for name in ledger.layers[number].classes}
    return [n for n, each in enumerate(ledger.layers) if each.motorised and each.kinds and not each.classes & classes]


def _say_too_coarse(rows: pd.DataFrame, counts: pd.DataFrame, ledger: Ledger) -> None:
    row = first_count(rows)
    said = phrase(
        "begins counts of {name} that are split less finely than the rest.", name=ledger.layers[row.layer].words
    )
    detailed = [ledger.layers[number] for number in counts["layer"][ledger.modes(counts) == "motor"].unique()]
    if all(each.total and not each.kinds for each in detailed):
        ledger.say(
            row,
            Message.warning(
                "count-kept-unclassified",
                "{said} They are among all the vehicles, which are kept unclassified.",
                said=said,
            ),
        )
    else:
        split = phrase("If the others include them, ignore these in survey.toml; if not, split them.")
        ledger.say(row, Message.error("count-too-coarse", said, remedy=remedy(split)))


def _within(counts: pd.DataFrame, spans: pd.DataFrame) -> np.ndarray:
    running, time = np.append(0, counts["count"].cumsum()), counts["time"].to_numpy()
    return (
        running[np.searchsorted(time, spans["time"] + spans["minutes"])] - running[np.searchsorted(time, spans["time"])]
    )


def _layers_in(whole: Layer, layers: list[Layer]) -> Iterator[set[int]]:
    """What a total of these road users may take in, from the narrowest reading to the widest."""
    numbered = dict(enumerate(layers))
    if whole.kinds:
        yield {number for number, each in numbered.items() if each == whole}
        if whole.part:
            yield {n for n, each in numbered.items() if (each.part, each.classes) == (whole.part, whole.classes)}
        for level in (0, 2, 1):  # by word, by type, by class
            wanted = {kind[level] for kind in whole.kinds}
            alike = {n for n, each in numbered.items() if each.kinds and {kind[level] for kind in each.kinds} <= wanted}
            yield from ({number for number in alike if layers[number].way == whole.way}, alike)
    if len(whole.kinds) != 1:
        for modes in ({"motor"}, {"motor", "bicycle"}):
            yield {number for number, each in numbered.items() if each.mode in modes}
    if len(whole.kinds) != 1 or whole.total:
        yield {number for number, each in numbered.items() if each.crossing and each.way == whole.way}
        yield set(numbered)


def refuse_overlaps(rows: pd.DataFrame, ledger: Ledger) -> None:
    rows = rows.sort_values("time", kind="stable")
    ended = (rows["time"] + rows["minutes"]).groupby([rows[name] for name in (*PLACE, "layer")]).shift()
    for row in rows[rows["time"] < ended].head(1).itertuples():
        block = ledger.tallies[row.tally].block
        error = Message.error(
            "count-intervals-overlap",
            "begins before the interval above it has ended, so some traffic would count twice. Check the time.",
        )
        ledger.problems.append(block.cells.problem(row.row, block.time, error))
