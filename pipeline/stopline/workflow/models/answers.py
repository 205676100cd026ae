"""Each site's own capacity, as `run` and the report lead with it. It is worked out once for each calibration."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from stopline.common.errors import StoplineError
from stopline.common.messages import as_message
from stopline.common.records import Answer, Input, Result
from stopline.store import connection, queries
from stopline.store.memo import Memo

_AT_ONCE = 100  # sites whose tables are held in memory together


def answers(sites: Sequence[str], out: Path) -> dict[str, Answer]:
    """From the calibration that the models use, which may be a pinned one."""
    with connection.reading(out) as db:
        numbers = dict(zip(sites, queries.numbers_in_use(db, sites), strict=True))
        identities = queries.identities(db, list(numbers.values()))
    memos = {site: Memo(out, "capacity", site, identities[number]) for site, number in numbers.items()}
    found = {site: memo.recall() for site, memo in memos.items()}
    if due := [numbers[site] for site in sites if found[site] is None]:
        found |= {site: memos[site].keep(made) for site, made in _work_out(due, out)}
    return {
        site: Answer(
            numbers[site],
            {each["name"]: Result(**each) for each in made.get("results", ())},
            {each["name"]: Input(**each) for each in made.get("inputs", ())},
            made.get("warnings", ()),
            made.get("lack", ""),
            made.get("lane_free", False),
        )
        for site, made in found.items()
    }


def _work_out(numbers: Sequence[int], out: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    from stopline.capacity.binding.scenarios import scenario  # a run in which nothing has changed needs none of these
    from stopline.capacity.binding.site_view import SiteView
    from stopline.capacity.site.model import bind_site
    from stopline.store.site_calibrations import site_calibrations

    for first in range(0, len(numbers), _AT_ONCE):
        with connection.reading(out) as db:
            calibrations = site_calibrations(db, numbers[first : first + _AT_ONCE])
        for each in calibrations:
            view = SiteView(replace(each, warnings=()), checked=False)  # whether it is out of date is not for keeping
            try:
                made = scenario(partial(bind_site, view), {}).as_json()
                yield each.site, made | {"lane_free": bool(each.facts.get("lane_free"))}
            except StoplineError as error:
                why = as_message(error.message)
                yield each.site, {"lack": why.values["lack"] if why.code == "no-capacity" else why}
