"""On some sheets "Heavy" includes the buses that are also listed, and on others it does not."""

from itertools import permutations

import numpy as np
import pandas as pd

from stopline.common.messages import Message, phrase
from stopline.ingest.formats.counts.ledger import CELL, PLACE, Ledger, first_count
from stopline.ingest.formats.counts.series import Layer

_SLIPS = 0.02  # of the cells in which a part may exceed its whole
_NO_ACCIDENT = 1e-4
_NARROW_HEAVY = ("medium", "otherheavy")
_ALL_TRUCKS = ("truck", "lorry", "lorries", "hgv", "ogv")
_ALL_LIGHT = ("light", "lightvehicle", "lv", "lightduty", "小型車", "小型")


def without_nested(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A total shows which it is, and so does a cell with more buses than heavy vehicles. Or else the user must say."""
    layers = {n: ledger.layers[n] for n in rows["layer"][rows["count"] > 0].unique() if ledger.layers[n].motorised}
    taken_out = set()
    for (number, whole), (other, part) in permutations(layers.items(), 2):
        named = _word_for_the_rest(whole, part)
        if not (rest := named or _word_beside_buses(whole, part)) or other in taken_out:
            continue
        own = rows[rows["layer"] == number]
        inner = own[CELL].merge(rows[rows["layer"] == other], "left", CELL)["count"].fillna(0).to_numpy()
        totals = [each for each in ledger.additions if whole in each.added and part in each.among]
        too_many = (inner > own["count"]).sum()
        if not inner.any() or too_many > _SLIPS * (inner > 0).sum() or any(part in each.added for each in totals):
            continue
        if not named and (too_many or _chance_of_never_more(own, inner) > _NO_ACCIDENT):
            continue
        if not too_many and any(len(each.added) > 1 for each in totals):
            rows = rows.assign(count=rows["count"].sub(pd.Series(inner, own.index), fill_value=0))
            ledger.remarks.append(
                phrase(
                    "Its totals show that its counts of {whole} include those of {part}.",
                    whole=whole.words,
                    part=part.words,
                )
            )
            taken_out.add(other)
        elif part.classes == whole.classes:
            error = Message.error(
                "count-may-include-others",
                "begins counts that may or may not include the {count:,.0f} vehicles listed from {place}. Under "
                '[sheets.counts.words] in survey.toml, map the heading or tab of those to "ignore" if they do, or this '
                'one to "{rest}" if they do not.',
                count=inner.sum(),
                place=ledger.place(first_count(rows[rows["layer"] == other])),
                rest=rest,
            )
            ledger.say(first_count(own), error)
    _warn_of_omissions(rows, {n: layer for n, layer in layers.items() if n not in taken_out}, ledger)
    return rows


def _warn_of_omissions(rows: pd.DataFrame, layers: dict[int, Layer], ledger: Ledger) -> None:
    """Many forms leave only the motorcycles out of their totals."""
    for number, layer in layers.items():
        totals = [each for each in ledger.additions if layer in each.among and each.of_all]
        if totals and layer.classes != {"motorcycle"} and not any(layer in each.added for each in totals):
            warning = Message.warning(
                "count-not-in-totals",
                "begins counts that the sheet's totals leave out. They are added: ignore them if they repeat.",
            )
            ledger.say(first_count(rows[rows["layer"] == number]), warning)


def _word_for_the_rest(whole: Layer, part: Layer) -> str | None:
    """None unless the one's name may take in the other."""
    if len(whole.kinds) != 1 or not part.kinds:
        return None
    word = whole.kinds[0].word
    if whole.name == "heavy" and word not in _NARROW_HEAVY and part.classes == {"heavy"} and part.name != "heavy":
        return "other heavy"
    if word in _ALL_TRUCKS and part.name == "truck":
        return "rigid truck"
    if word in _ALL_LIGHT and part.classes <= ({"car", "motorcycle"} if word.isascii() else {"car"}):
        return "van" if part.name == "car" else "car"
    return None


def _word_beside_buses(whole: Layer, part: Layer) -> str | None:
    """By its name "Trucks" has no buses, yet some firms use it for all that is heavy. Only the numbers can show so."""
    is_trucks = len(whole.kinds) == 1 and whole.kinds[0].word in _ALL_TRUCKS
    return "rigid truck" if is_trucks and part.name == "bus" else None


def _chance_of_never_more(own: pd.DataFrame, inner: np.ndarray) -> float:
    """That counts made apart from those in `inner` would be no smaller in any cell.

    They are taken to follow the other's rise and fall through the day, since all traffic does.
    """
    from scipy.special import pdtrc  # slow to import

    counts = own["count"]
    by_place, by_time = (counts.groupby([own[name] for name in keys]).transform("sum") for keys in (PLACE, ["time"]))
    expected = (by_place * by_time / counts.sum()).to_numpy()
    return float(np.prod(pdtrc(inner[inner > 0] - 1, expected[inner > 0])))
