"""A family: one sample of observations, and the parameters that are estimated from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message
from stopline.common.records import Estimate
from stopline.estimate.inference import Rows
from stopline_schemas.derived import LIKELY, SCREENED
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts

Screen = dict[str, np.ndarray]  # each reason to pass a row over, in order, and the rows that it holds for


@dataclass(frozen=True)
class Context:
    settings: Settings
    facts: SiteFacts
    earlier: Mapping[str, Estimate]  # of the same lane, from the families listed before this one


Estimator = Callable[[Rows, Context], list[Estimate]]
Screener = Callable[[pd.DataFrame, Settings], Screen]


@dataclass(frozen=True)
class Family:
    names: tuple[str, ...]
    tables: tuple[str, ...]
    screen: Screener
    columns: Callable[[pd.DataFrame], Rows]
    estimator: Estimator
    absent: Message | None  # what is missing when no row is left, and what to code; None if it has no `names`
    needs: tuple[str, ...] = ()  # keys of `estimate.notes.NEEDS`
    methods: tuple[str, ...] = ()  # where other families estimate the same names
    tolerates: tuple[str, ...] = ()  # reasons in `left_out_for` that do not matter here
    measure: str = ""  # the column whose steps show how coarse the times are
    by_the_way: tuple[str, ...] = ()  # further names that it may give, whose absence needs no note
    optional: bool = False  # a survey with no rows for it did not set out to measure it
    by: tuple[str, ...] = ("movement", "stream")  # the columns, besides site and lane, that split its rows
    only_at: str = ""  # the kind of site that it is for, as in `site_supplies`; others get no note of it

    def reasons(self, table: pd.DataFrame, settings: Settings) -> Screen:
        left_out = table["left_out_for"]
        reasons = {"": left_out.notna().to_numpy() & ~holds(left_out, *self.tolerates)}
        if self.tolerates and "suspect" in table and table["suspect"].array.codes.max(initial=-1) >= 0:
            likely = table["doubt"].to_numpy() > LIKELY  # a tolerated reason may hide a fault
            reasons |= {each: holds(table["suspect"], each) & likely for each in SCREENED if each not in self.tolerates}
        return reasons | self.screen(table, settings)

    def used(self, table: pd.DataFrame, settings: Settings) -> np.ndarray:
        return ~np.logical_or.reduce(list(self.reasons(table, settings).values()))


def arrays(table: pd.DataFrame, *names: str) -> Rows:
    """A missing count is 0, a missing flag false, and a missing time NaN."""
    found = {}
    for name in names:
        column = table[name]
        if isinstance(column.dtype, np.dtype):
            found[name] = column.to_numpy()
        else:
            found[name] = column.to_numpy(bool if column.dtype.kind == "b" else np.intp, na_value=0)
    return found


def site_has(table: pd.DataFrame, rows: np.ndarray) -> np.ndarray:
    """For each row, how many of `rows` its site has."""
    sites = table["site"].array.codes
    return np.bincount(sites[np.flatnonzero(rows)], minlength=len(table["site"].cat.categories)).take(sites)


def no_screen(table: pd.DataFrame, settings: Settings) -> Screen:
    return {}
