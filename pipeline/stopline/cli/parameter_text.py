"""Print parameters for a reader at 80 columns: each site on one screen, or all that is known of it."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

from stopline.cli.answer_text import answer_lines, print_capacities
from stopline.cli.missing_text import with_labels
from stopline.cli.next_steps import next_steps, one_of_each
from stopline.cli.terminal import print_table, say, warn
from stopline.common.messages import counted
from stopline.common.records import Answer
from stopline.common.wording import (
    gravest_first,
    group_label,
    interval,
    label_of,
    rounded,
    undetermined,
    warnings_by_text,
)
from stopline.workflow.calibration.params import Listing
from stopline_schemas.parameters import HEADLINES, PARAMETERS, WHY_PREFERRED
from stopline_schemas.vocabulary import FOUR_WHEELERS

Row = dict[str, Any]
MOST_SITES = 20  # beyond this, a line for each
SUMMARY = ("saturation_flow", "critical_gap")
_MOST_STEPS, _FEWEST_ROWS, _SCREEN = 3, 3, 24
_HEADINGS = ("Value", "Unit", "95% interval", "n")


def print_parameters(found: Listing, everything: bool, answers: Mapping[str, Answer]) -> None:
    """A site that is among `answers` leads with its capacity."""
    if len(found.sites) > MOST_SITES and not everything:
        print_capacities(answers) if answers else _print_summary(found.parameters, len(found.sites))
        return
    by_site = [_by_site(each) for each in (found.parameters, found.notes, found.accounts)]
    for site in found.sites:
        rows, notes, accounts = (each[site] for each in by_site)
        answer, latest = answers.get(site), (rows or notes)[0]["calibration"]
        opening = [*(answer_lines(site, answer, latest) if answer else ()), *_account(accounts, everything)]
        say(f"\n{site} (calibration {latest})")
        for text in opening:
            say(text, indent="  ")
        if everything:
            _print_everything(rows, notes, answer)
        else:
            _print_main(rows, notes, answer, _SCREEN - 1 - _height(opening))
    if len(answers) > 2:  # the first sites have left the screen
        say()
        print_capacities(answers)


def print_warnings(found: Listing) -> None:
    """Beside JSON, where each line must name its site."""
    rows, notes = _by_site(filter(_is_main, found.parameters)), _by_site(found.notes)
    for site in found.sites if len(found.sites) <= MOST_SITES else ():
        for step in next_steps(rows[site], notes[site]):
            warn(f"{site}: {with_labels(step)}")


def warn_stale(sites: Sequence[str]) -> None:
    if sites:
        names = ", ".join(sites[:5]) + (f" and {len(sites) - 5} more" if len(sites) > 5 else "")
        warn(f"Warning: sheets, survey.toml or Stopline's methods have changed for {names}. Run `stopline calibrate`.")


def _is_main(row: Row) -> bool:
    """Of the rows by type, only the PCUs that say more than a car's 1 and the heavy vehicles' PCE."""
    whole = row["vehicle_type"] is None or (row["name"] == "pcu" and row["vehicle_type"] not in FOUR_WHEELERS)
    return row["lane"] is None and whole and row["preferred"] and row["name"] in HEADLINES


def _print_main(every: list[Row], notes: list[Row], answer: Answer | None, room: int) -> None:
    """`room` is the lines left on the screen."""
    rows = [row for row in every if _is_main(row)]
    steps = next_steps(rows, notes, answer.warnings if answer else ())
    shown = [with_labels(step) for step in one_of_each(steps)[:_MOST_STEPS]]
    if more := len(steps) - len(shown):
        shown.append(f"--all and the report have {counted(more, 'more note' if shown else 'note')}.")
    said = ("cycle", "displayed_green") if answer and answer.results else ()  # in the answer's last line
    known = [row for row in rows if not undetermined(row) and row["name"] not in said]
    remarks = [f"Not determined: {unknown}."] if (unknown := _not_determined(rows)) else []
    kept = _fitted(known, room - _height([*remarks, *shown]))
    if left_out := len({row["name"] for row in known} - {row["name"] for row in kept}):
        remarks.append(f"Left out to fit the screen: {counted(left_out, 'parameter')}, which --all shows.")
    _print_table(_table(kept))
    for text in remarks:
        say(text, indent="  ")
    for text in shown:
        say(text, indent="  ", err=True)


def _not_determined(rows: list[Row]) -> str:
    """A parameter that is known for another movement or stream is named with its own."""
    known = {row["name"] for row in rows if not undetermined(row)}
    labels = []
    for row in filter(undetermined, rows):
        place = ", ".join(filter(None, (row["movement"], row["stream"])))
        labels.append(label_of(row) + (f" ({place})" if place and row["name"] in known else ""))
    return "; ".join(dict.fromkeys(labels))


def _fitted(rows: list[Row], room: int) -> list[Row]:
    """The least important parameters go, each for all movements at once. Saying so takes one of the lines."""
    if len(_table(rows)) <= room:
        return rows
    for name in reversed(HEADLINES):
        rest = [row for row in rows if row["name"] != name]
        if len(_table(rows)) < room or len(rest) < _FEWEST_ROWS:
            break
        rows = rest
    return rows


def _height(texts: Iterable[str]) -> int:
    """The lines that these fill at 80 columns."""
    return sum(len(textwrap.wrap(text, 78, subsequent_indent="  ", break_on_hyphens=False)) for text in texts)


def _print_everything(rows: list[Row], notes: list[Row], answer: Answer | None) -> None:
    _print_table(_table(rows, spaced=True))
    for row in rows:
        if row["name"] == "critical_gap" and row["preferred"] and row["lane"] is None:
            say(f"{row['method']} is preferred: {WHY_PREFERRED[row['method']]}", indent="  ")
    texts = {
        kind: [note["text"] for note in notes if note["kind"] == kind] for kind in ("finding", "notice", "missing")
    }
    for text in texts["finding"]:
        say(text, indent="  ")
    warnings = [
        *(answer.warnings if answer else ()),
        *texts["notice"],
        *warnings_by_text(row for row in rows if row["preferred"]),
    ]
    for text in (*(f"Warning: {text}" for text in gravest_first(dict.fromkeys(warnings))), *texts["missing"]):
        say(text, indent="  ", err=True)


def _by_site(rows: Iterable[Row]) -> dict[str, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        found[row["site"]].append(row)
    return found


def _account(accounts: list[Row], with_fates: bool) -> list[str]:
    kinds = []
    for kind, group in groupby(accounts, lambda row: row["kind"]):
        rows = list(group)
        fates = ", ".join(f"{row['rows']:,} {row['fate']}" for row in rows)
        plain = not with_fates or (len(rows) == 1 and rows[0]["fate"] in ("counted", "skipped"))
        kinds.append(f"{sum(row['rows'] for row in rows):,} {kind}" + ("" if plain else f" ({fates})"))
    return [f"{counted(sum(row['rows'] for row in accounts), 'row')}: {'; '.join(kinds)}."] if kinds else []


def _table(rows: list[Row], spaced: bool = False) -> list[list[str]]:
    """The lines of one table, with a heading for each lane and movement."""
    lines: list[list[str]] = []
    for (lane, movement), group in groupby(rows, lambda row: (row["lane"], row["movement"])):
        heading = [group_label(lane, movement), *(_HEADINGS if spaced or not lines else [""] * 4)]
        lines += [*[[""] * 5] * spaced, heading, *_lines(list(group))]
    return lines


def _print_table(lines: list[list[str]]) -> None:
    if lines:
        print_table(lines[0], lines[1:], "<><>>", indent="  ")


def _lines(rows: list[Row]) -> Iterable[list[str]]:
    methods, stream = Counter((str(label_of(row)), row["stream"]) for row in rows), None
    for row in rows:
        if row["stream"] != stream:
            stream = row["stream"]
            yield [f"  Across {stream}:" if row["name"] != "priority_flow" else f"  Of {stream}:", "", "", "", ""]
        label: str = label_of(row)
        if methods[label, stream] > 1:
            yield from [[f"  {label}", "", "", "", ""]] * row["preferred"]
            label = f"  {'by' if row['preferred'] else 'or by'} {row['method']}"
        yield [f"  {label}", *_numbers(row), f"{row['n']:,}"]


def _numbers(row: Row) -> list[str]:
    if undetermined(row):
        return ["", "", "not determined"]
    return [rounded(row["name"], row["value"]), row["unit"].replace("fraction", ""), interval(row["name"], row)]


def _print_summary(rows: Sequence[Row], sites: int) -> None:
    lines = [
        [
            row["site"],
            row["movement"] or "",
            PARAMETERS[row["name"]].label,
            *_numbers(row)[::2],
            "!" * bool(row["warnings"]),
        ]
        for row in rows
        if _is_main(row) and row["name"] in SUMMARY
    ]
    print_table(["Site", "Movement", "Parameter", "Value", "95% interval", ""], lines, "<<<>>")
    say(f"{sites:,} sites; ! marks a warning. For one site in full: stopline params --site NAME")
