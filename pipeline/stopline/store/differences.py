"""What differs between two calibrations, and why."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from stopline.common.records import KEYS
from stopline.store import queries
from stopline.store.connection import Connection
from stopline_schemas.parameters import why_undetermined

_KEY = [*KEYS, "name", "method"]
_ROUNDING = 1e-9  # relative; a smaller change is arithmetic, not data


def changes(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    before, after = (side.astype(dict.fromkeys(_KEY, "str")) for side in (before, after))
    numbers = ["value", "std_error", "ci_low", "ci_high", "n"]
    both = pd.concat([after, before]).drop_duplicates(_KEY)[[*_KEY, "preferred", "unit"]]
    old, new = (both[_KEY].merge(side, how="left", on=_KEY)[numbers].astype(float) for side in (before, after))
    same = np.isclose(old, new, rtol=_ROUNDING, atol=_ROUNDING).all(axis=1)
    change = new["value"] - old["value"]
    return both.reset_index(drop=True).assign(
        old=old["value"],
        new=new["value"],
        change=change,
        std_errors=change / old["std_error"].where(old["std_error"] > 0),
        old_n=old["n"].astype("Int64"),
        new_n=new["n"].astype("Int64"),
        status=np.select([old["value"].isna(), new["value"].isna(), same], ["added", "removed", "same"], "moved"),
        old_determined=_determined(both["name"], old),
        new_determined=_determined(both["name"], new),
    )


def _determined(names: pd.Series, side: pd.DataFrame) -> list[bool]:
    rows = zip(names, side["value"], side["ci_low"], side["ci_high"], strict=True)
    return [not (np.isnan(value) or why_undetermined(name, value, low, high)) for name, value, low, high in rows]


def causes(db: Connection, old: int, new: int) -> Iterator[str]:
    before, after = ({r["file"]: r for r in queries.view_rows(db, "calibration_inputs", [n])} for n in (old, new))
    for file in sorted(before.keys() | after.keys()):
        was, now = before.get(file), after.get(file)
        if not (was and now):
            yield f"{file} was {'withdrawn' if was else 'added'} ({(was or after[file])['rows']:,} rows)."
            continue
        if was["sha256"] != now["sha256"]:
            yield f"{file} was changed ({was['rows']:,} rows before, {now['rows']:,} now)."
        rules = [json.loads(each["rules"]) for each in (was, now)]
        exclusions = [own.pop() if own and "exclusions_sha256" in own[-1] else None for own in rules]
        if exclusions[0] != exclusions[1]:
            yield f"The exclusions beside {file} were changed."
        if rules[0] != rules[1]:
            yield f"The entry for {file} in survey.toml was changed."
    made = [queries.view_rows(db, "calibrations", [number])[0] for number in (old, new)]
    for part, noun in (("settings", "The setting"), ("facts", "The site's"), ("libraries", "The library")):
        values: list[dict[str, Any]] = [json.loads(row[part]) for row in made]
        for key in sorted(values[0].keys() | values[1].keys()):
            if values[0].get(key) != values[1].get(key):
                yield f"{noun} {key} went from {values[0].get(key, 'none')} to {values[1].get(key, 'none')}."
    if made[0]["version"] != made[1]["version"]:
        yield f"Stopline went from version {made[0]['version']} to {made[1]['version']}."
    elif made[0]["methods"] != made[1]["methods"]:
        yield "The code of Stopline's methods was changed."
