"""Print parameters for a reader at 80 columns."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from stopline.cli.terminal import print_table, say, warn
from stopline.common.wording import counted, group_label, interval, rounded, warnings_by_text
from stopline_schemas.parameters import PARAMETERS, WHY_PREFERRED

Row = dict[str, Any]
MOST_SITES = 20  # beyond this, a line for each
SUMMARY = ("saturation_flow", "critical_gap")


def print_parameters(
    rows: Sequence[Row], notes: Sequence[Row], accounts: Sequence[Row] = (), everything: bool = False
) -> None:
    sites = sorted({row["site"] for row in (*rows, *notes)})
    if len(sites) > MOST_SITES and not everything:
        _print_summary(rows, len(sites))
        return
    by_site = [_by_site(each) for each in (rows, notes, accounts)]
    for site in sites:
        own, own_notes, own_accounts = (each[site] for each in by_site)
        say()
        say(f"{site} (calibration {(own or own_notes)[0]['calibration']})")
        _print_account(own_accounts)
        shown = [row for row in own if everything or _is_headline(row)]
        for (lane, movement), group in groupby(shown, lambda row: (row["lane"], row["movement"])):
            _print_group(group_label(lane, movement), list(group))
        for note in (note for note in own_notes if note["kind"] == "finding"):
            say(note["text"], indent="  ")
        print_warnings(shown, own_notes, indent="  ")


def print_warnings(rows: Sequence[Row], notes: Sequence[Row], indent: str = "") -> None:
    """Without an indent, each line names its site."""
    by_site = _by_site(notes)
    parameters = _by_site(row for row in rows if row["preferred"] and (indent or row["lane"] is None))
    for site in sorted(by_site.keys() | parameters.keys()):
        prefix = "" if indent else f"{site}: "
        texts = [f"Warning: {note['text']}" for note in by_site[site] if note["kind"] == "notice"]
        texts += [f"Warning: {text}" for text in warnings_by_text(parameters[site])]
        for text in (*texts, *(note["text"] for note in by_site[site] if note["kind"] == "missing")):
            say(prefix + text, indent=indent, err=True)


def warn_stale(sites: Sequence[str]) -> None:
    if sites:
        names = ", ".join(sites[:5]) + (f" and {len(sites) - 5} more" if len(sites) > 5 else "")
        warn(f"Warning: sheets or survey.toml have changed for {names}. Run `stopline calibrate`.")


def _is_headline(row: Row) -> bool:
    return row["lane"] is None and (row["preferred"] or row["name"] == "critical_gap")


def _by_site(rows: Iterable[Row]) -> dict[str, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        found[row["site"]].append(row)
    return found


def _print_account(accounts: list[Row]) -> None:
    if accounts:
        kinds = []
        for kind, group in groupby(accounts, lambda row: row["kind"]):
            own = list(group)
            fates = ", ".join(f"{row['rows']:,} {row['fate']}" for row in own)
            plain = len(own) == 1 and own[0]["fate"] in ("counted", "skipped")
            kinds.append(f"{sum(row['rows'] for row in own):,} {kind}" + ("" if plain else f" ({fates})"))
        say(f"{counted(sum(row['rows'] for row in accounts), 'row')}: {'; '.join(kinds)}.", indent="  ")


def _print_group(title: str, rows: list[Row]) -> None:
    methods = Counter((row["name"], row["stream"]) for row in rows)
    lines, stream = [], None
    for row in rows:
        if row["stream"] != stream:
            stream = row["stream"]
            lines.append([f"Across {stream}:", "", "", "", ""])
        label = PARAMETERS[row["name"]].label
        if methods[row["name"], row["stream"]] > 1:
            lines += [[label, "", "", "", ""]] if row["preferred"] else []
            label = f"  {'by' if row['preferred'] else 'or by'} {row['method']}"
        unit = "" if row["unit"] == "fraction" else row["unit"]
        lines.append([label, rounded(row["name"], row["value"]), unit, interval(row["name"], row), f"{row['n']:,}"])
    say()
    print_table([title, "Value", "Unit", "95% interval", "n"], lines, "<><>>", indent="  ")
    for row in rows:
        if row["name"] == "critical_gap" and row["preferred"] and row["lane"] is None:
            say(f"{row['method']} is preferred: {WHY_PREFERRED[row['method']]}", indent="  ")


def _print_summary(rows: Sequence[Row], sites: int) -> None:
    lines = [
        [
            row["site"],
            row["movement"] or "",
            PARAMETERS[row["name"]].label,
            rounded(row["name"], row["value"]),
            interval(row["name"], row),
            "!" * bool(row["warnings"]),
        ]
        for row in rows
        if row["lane"] is None and row["preferred"] and row["name"] in SUMMARY
    ]
    print_table(["Site", "Movement", "Parameter", "Value", "95% interval", ""], lines, "<<<>>")
    say(f"{sites:,} sites; ! marks a warning. For one site in full: stopline params --site NAME")
