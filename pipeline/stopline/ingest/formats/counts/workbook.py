"""Put a file's count tabs together: one row for each interval, movement and class, and nothing counted twice."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from stopline.common.counts import Counts
from stopline.common.messages import Message, Phrase, Severity, joined, message, phrase, remedy
from stopline.common.records import Problem
from stopline.ingest.discovery.sheets import Sheet
from stopline.ingest.formats.counts import classes, coverage, repeats
from stopline.ingest.formats.counts.aliases import refuse_aliases
from stopline.ingest.formats.counts.approaches import approach_names, warn_of_several_junctions
from stopline.ingest.formats.counts.clock import DAY
from stopline.ingest.formats.counts.echoes import doubt_echoes
from stopline.ingest.formats.counts.intervals import date_order, day_of
from stopline.ingest.formats.counts.ledger import Ledger, first_count
from stopline.ingest.formats.counts.nested import without_nested
from stopline.ingest.formats.counts.tabs import CountTab
from stopline.ingest.parsing.places import default_site
from stopline.ingest.table import Findings
from stopline.ingest.values.cells import label
from stopline_schemas.counts import CountRule
from stopline_schemas.vocabulary import MOTOR_VEHICLES

_UNDATED = 2  # the day number of a count that has no date


def gather(tabs: Sequence[CountTab], sheet: Sheet, findings: Findings) -> Counts | None:
    """None if the file has errors. A fault in a tab that only repeats others does not keep it out."""
    ledger = Ledger([tally for tab in tabs for tally in tab.tallies], [])
    ledger.additions += [each for tally in ledger.tallies for each in tally.additions]
    kept = []
    if ledger.tallies:
        rows = _all_rows(tabs, sheet, ledger)
        zeros = next((tab.rule.counts.zeros for tab in tabs if tab.rule.counts and tab.rule.counts.zeros), None)
        kept = [_once(own, ledger, zeros) for _, own in rows.groupby("site")] if _is_sound(ledger.problems) else []
    rows = pd.concat(kept, ignore_index=True) if kept else pd.DataFrame({"tally": []})
    summed = {ledger.tallies[number].block.cells.tab for number in rows["tally"].unique()}
    problems = list(ledger.problems)
    for tab in tabs:
        spare = bool(tab.tallies) and tab.name not in summed and _is_sound(ledger.problems) and tab.name is not None
        problems += [replace(each, severity="warning") for each in tab.problems] if spare else tab.problems
    if not len(rows) and _is_sound(problems):
        error = Message.error("count-form-empty", "is a count form with no traffic on it. Fill it in, or remove it.")
        problems.append(Problem(sheet.name, error))
    # A misread cell makes every total near it disagree, which would only bury the cause.
    sound = _is_sound(problems)
    own_errors = [each for tab in tabs for each in tab.problems if each.severity == "error" and each in problems]
    findings.problems += problems if sound else own_errors or [each for each in problems if each.severity == "error"]
    findings.unskippable |= not sound
    if not sound:
        return None
    table = _table(rows, ledger, sheet)
    return Counts(table, joined(_summary(table, [tab.name for tab in tabs], ledger), " "))


def _is_sound(problems: Sequence[Problem]) -> bool:
    return all(each.severity == "warning" for each in problems)


def _once(rows: pd.DataFrame, ledger: Ledger, zeros: str | None) -> pd.DataFrame:
    # A form may have a tab that nobody used, and a "Peds" column on every tab.
    idle = rows.groupby(["tally", "layer"])["count"].transform("sum") == 0
    named = rows["layer"].map(
        {number: bool(each.kinds) and not each.crossing for number, each in enumerate(ledger.layers)}
    )
    if not len(rows := _without_unused_columns(rows[~idle | named], ledger)):
        return rows
    rows = repeats.without_copies(rows, ledger)
    sums = repeats.are_sums(rows, ledger)
    counts = classes.without_sums(rows[~sums], ledger)
    classes.refuse_ambiguous_words(counts, ledger)
    if sums.any():
        repeats.check_sums(rows[sums], counts, ledger)
    counts = without_nested(counts, ledger)
    doubts = (ledger.tallies[number].doubt for number in counts["tally"].unique())
    ledger.problems += [each for each in doubts if each and each not in ledger.problems]
    repeats.refuse_overlaps(counts, ledger)
    refuse_aliases(counts, ledger)
    doubt_echoes(counts, ledger)
    warn_of_several_junctions(counts, ledger)
    return coverage.without_uncounted(counts, ledger, zeros)


def _without_unused_columns(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A row for each class has zeros under the crosswalks if it is of cars, and under the turns if of pedestrians."""
    turns, own = rows["turn"] != "", [rows["tally"], rows["layer"]]
    unused = rows["count"].groupby([*own, turns]).transform("sum") == 0
    has_both = turns.groupby(own).transform("nunique") == 2
    return rows[~(unused & has_both & (~turns | (ledger.modes(rows) != "motor")))]


def _all_rows(tabs: Sequence[CountTab], sheet: Sheet, ledger: Ledger) -> pd.DataFrame:
    names = approach_names([each for tally in ledger.tallies for each in tally.series])
    frames: list[pd.DataFrame] = []
    for tab in tabs:
        site, renamed = default_site(tab.rule, tab.name, sheet), tab.rule.values.get("site", {})
        for tally in tab.tallies:
            series = pd.DataFrame(tally.series).assign(
                approach=[names[each] for each in tally.series],
                layer=[ledger.layer(each.layer) for each in tally.series],
            )
            rows = tally.rows.join(series.drop(columns="arm"), on="series").assign(tally=len(frames))
            rows["site"] = rows["site"].map(
                {name: label(renamed.get(name, name), "site") or site for name in rows["site"].unique()}
            )
            stated = (tab.rule.counts or CountRule()).date
            rows["titled"] = (rows["date"] == "") & (stated is None)
            rows["date"] = rows["date"].replace("", str(stated or (tally.title.date or [""])[-1]))
            frames.append(rows)
    rows = pd.concat(frames, ignore_index=True)
    rows["day"] = _days(rows, tabs, ledger)
    time = (rows["day"] + _are_past_midnight(rows)) * DAY + rows["start"]
    return rows.assign(time=time).drop(columns=["date", "titled", "series", "start"])


def _are_past_midnight(rows: pd.DataFrame) -> pd.Series:
    """A block may repeat the small hours of a count that began on the day before, and bear that day's date."""
    found = pd.Series(False, rows.index)
    for _, own in rows.groupby(["site", "day"]) if rows["start"].max() >= DAY else ():
        spans = own.groupby("tally")["start"].agg(["min", "max"])
        early = (spans["min"] < spans["min"][spans["max"] >= DAY].min()) & (spans["min"] + DAY <= spans["max"].max())
        found[own.index] = own["tally"].map(early)
    return found


def _days(rows: pd.DataFrame, tabs: Sequence[CountTab], ledger: Ledger) -> pd.Series:
    texts = [text for text in rows["date"].unique() if text]
    stated = next((tab.rule.date_order for tab in tabs if tab.rule.date_order), None)
    order, guessed = date_order(texts, stated, any(tab.american for tab in tabs))
    guessed &= not any(tab.synchro for tab in tabs)
    dates = {text: day_of(text, order) for text in texts}
    for text in [text for text in texts if guessed or not dates[text]][:1]:
        row = first_count(rows[rows["date"] == text])
        tally = ledger.tallies[row.tally]
        place = tally.title.date[:2] if row.titled and tally.title.date else (row.row, tally.block.time)
        unused = phrase("is left out") if len(texts) == 1 else phrase("cannot be read")
        set_order = remedy(
            phrase('Set date_order = "dmy" or "mdy" in survey.toml.'), page=phrase("Set {field}."), key="date_order"
        )
        said = message(
            "count-date-order-unknown",
            Severity.WARNING if guessed or len(texts) == 1 else Severity.ERROR,
            "gives the date {text}, which may have the day or the month first and {outcome}.",
            text=text,
            outcome=phrase("is read as {date}", date=dates[text]) if guessed else unused,
            remedy=set_order,
        )
        ledger.problems.append(tally.block.cells.problem(*place, said))
    known = {date.toordinal() for date in dates.values() if date}
    days = rows["date"].map({text: date.toordinal() for text, date in dates.items() if date})
    for _, own in rows.assign(day=days)[rows["titled"]].groupby("site") if len(known) > 1 else ():
        # A slip in one tab's date would set it apart from the tabs that it adds up, or adds to.
        layers = own[ledger.modes(own) == "motor"].groupby("day", dropna=False)["layer"].agg(frozenset)
        if layers.nunique() > 1 or (len(layers) > 1 and layers.index.hasnans):
            row = first_count(own[own["day"] != own["day"].iat[0]])
            error = Message.error(
                "count-dates-differ",
                "is in a tab or block whose date differs from that of the other classes. Mend the date, or set date "
                "under [sheets.counts] in survey.toml.",
            )
            ledger.say(row, error)
    return days.fillna(min(known) if len(known) == 1 else _UNDATED).astype(int)


def _table(rows: pd.DataFrame, ledger: Ledger, sheet: Sheet) -> pd.DataFrame:
    """As the store keeps it. Two layers of one type, such as OGV1 and OGV2, stay as two rows with their own cells."""
    rows = rows.sort_values(["site", "time", "tally", "row", "column"], ignore_index=True)
    cells = [tally.block.cells for tally in ledger.tallies]
    dated, flipped = rows["day"] != _UNDATED, rows["tally"].map(dict(enumerate(each.flipped for each in cells)))
    day = (rows["time"] // DAY).where(dated, _UNDATED)
    recordings = {
        n: label(sheet.rule(each.tab).recording or "", "recording") or sheet.name for n, each in enumerate(cells)
    }
    return pd.DataFrame(
        {
            "site": rows["site"],
            "recording": rows["tally"].map(recordings),
            **{name: rows[name].mask(rows[name] == "") for name in ("approach", "lane", "movement", "turn")},
            "class": rows["layer"].map({n: each.stored_as[0] for n, each in enumerate(ledger.layers)}),
            "vehicle_type": rows["layer"].map({n: each.stored_as[1] for n, each in enumerate(ledger.layers)}),
            "date": day.map({n: dt.date.fromordinal(n) for n in day.unique() if n != _UNDATED}).astype(object),
            "start": (rows["time"] - day * DAY) * 60,
            "minutes": rows["minutes"],
            "count": rows["count"].astype(int),
            "tab": rows["tally"].map(dict(enumerate(each.tab for each in cells))),
            "row": rows["row"].mask(flipped, rows["column"]) + 1,
            "col": rows["column"].mask(flipped, rows["row"]) + 1,
        }
    )


def _summary(table: pd.DataFrame, tabs: Sequence[str | None], ledger: Ledger) -> Iterator[Phrase]:
    motor = table["class"].isin(MOTOR_VEHICLES)
    hours = table[motor].drop_duplicates(["site", "date", "start"])["minutes"].sum() / 60
    sites, days = table["site"].nunique(), table["date"].nunique()
    yield phrase(
        "It counts {vehicles:,} motor vehicles in {hours:,g} h{at_sites}{over_days}.",
        vehicles=table["count"][motor].sum(),
        hours=round(hours, 2),
        at_sites=phrase(" at {sites:,} sites", sites=sites) if sites > 1 else "",
        over_days=phrase(" over {days:,} days", days=days) if days > 1 else "",
    )
    motors, others = (set(table["tab"][each]) for each in (motor, ~motor))
    for words, names in (
        (phrase("Tabs summed"), [tab for tab in tabs if tab in motors]),
        (phrase("Cyclists and pedestrians are kept apart, from"), [tab for tab in tabs if tab in others - motors]),
        (phrase("Tabs that add nothing"), [tab for tab in tabs if tab not in motors | others]),
    ):
        if any(names):
            yield phrase("{words}: {tabs}.", words=words, tabs=joined(f'"{name}"' for name in names))
    if len(
        mixed := [each for each in ledger.layers if each.classes == {"car", "motorcycle"}]
    ) and "motorcycle" not in set(table["class"]):
        yield phrase("Its {name} counts are one, and are kept as car.", name=mixed[0].words)
    yield from dict.fromkeys(ledger.remarks)
