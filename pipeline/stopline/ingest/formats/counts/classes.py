"""Tell the classes from their sums. A tab's name is a hint, and the arithmetic decides."""

from itertools import compress, product

import numpy as np
import pandas as pd

from stopline.common.messages import Message, Phrase, joined, phrase
from stopline.ingest.formats.counts.labels import Kind
from stopline.ingest.formats.counts.ledger import CELL, Ledger, first_count
from stopline.ingest.formats.counts.printed import agreement, disagrees
from stopline.ingest.formats.counts.series import Addition, Layer
from stopline_schemas.count_words import UNSURE_BICYCLES, UNSURE_CARS

_MOST_PARTS, _SAMPLE = 13, 200
_EVIDENCE = 8  # cells that are not zero: fewer may agree by chance


def without_sums(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Each layer is tried against those smaller than it, and is kept only for the traffic that they lack."""
    if rows["layer"].nunique() == 1 and len(ledger.layers[rows["layer"].iat[0]].kinds) < 2:
        return rows
    rows = rows.assign(cell=rows.groupby(CELL, sort=False).ngroup())
    layers = {number: own for number, own in rows.groupby("layer")}  # noqa: C416 (a groupby has `keys`)
    table = rows.pivot_table("count", "cell", "layer", "first")

    def breadth(number: int) -> tuple[bool, bool, float, bool]:
        layer = ledger.layers[number]
        return not layer.kinds, len(layer.kinds) > 1 or layer.total, table[number].sum(), _is_a_class(layer)

    kept: dict[int, pd.DataFrame] = {}
    for number in sorted(layers, key=breadth):
        own = layers[number]
        parts = {n: each.set_index("cell")["count"].reindex(own["cell"]).to_numpy() for n, each in kept.items()}
        rest = _beyond(own, {n: part for n, part in parts.items() if not np.isnan(part).all()}, ledger)
        for layer, each in rest.groupby("layer"):
            kept[layer] = pd.concat([kept[layer], each]) if layer in kept else each
    return pd.concat([rows[:0], *kept.values()]).drop(columns="cell")


def _is_a_class(layer: Layer) -> bool:
    """As "Heavy" is, and "Buses" is not."""
    return any(kind.type == kind.class_ for kind in layer.kinds)


def _beyond(own: pd.DataFrame, parts: dict[int, np.ndarray], ledger: Ledger) -> pd.DataFrame:
    """Those of a layer's rows that are no sum of `parts`, which has the other layers' counts in the same cells."""
    layer, layers = ledger.layers[own["layer"].iat[0]], ledger.layers
    single = len(layer.kinds) == 1 and not layer.total
    alike = {n: part for n, part in parts.items() if layers[n].mode == layer.mode}
    pool = {n: part for n, part in parts.items() if layers[n].classes == layer.classes} if single else parts
    covered = np.any([~np.isnan(part) for part in (pool if single or layer.crossing else alike).values()], axis=0)
    if single and covered.any() and own["count"].all() and not any((part == 0).any() for part in pool.values()):
        covered[:] = True  # the sheet leaves out its zeros, and two rare classes are mostly 1 wherever they meet
    printed = np.where(covered, own["count"], np.nan)
    if covered.any():
        ours, score, chosen = _best_sum(printed, pool)
        finer = (
            [layers[n] for n in pool if not _is_a_class(layers[n]) or layers[n].kinds[0].word != layer.kinds[0].word]
            if single
            else []
        )
        enough = np.count_nonzero(printed > 0) >= (1 if _is_a_class(layer) and layer.motorised and finer else _EVIDENCE)
        has_more = np.count_nonzero(printed > ours) >= _EVIDENCE / 2 and not (printed < ours).any()
        if (
            (score >= 0.8 and enough and not has_more)
            if single
            else score >= 0.5 and _may_be_whole(layer, [layers[n] for n in alike], printed - ours)
        ):
            for at in np.flatnonzero(covered & (printed != ours)):
                ledger.say(next(own.iloc[[at]].itertuples()), disagrees(ours[at]))
            added = {layers[n] for n in chosen}
            ledger.additions.append(
                Addition(added, {layers[n] for n in pool} if layer.total else added, layer.total and not layer.kinds)
            )
            return own[~covered & ((ours != own["count"]) | single | (ours == 0))]  # a total may hold only bicycles
    if single:
        _refuse_doubts(own, layer, alike, ledger)
        return own
    inside = {n: part for n, part in alike.items() if _takes_in(layer, layers[n])}
    if layer.motorised and layer.classes & {"bicycle", "pedestrian"} and own["count"].any():
        error = Message.error(
            "count-mixes-road-users",
            "counts motor vehicles together with others. Say what to take it for under [sheets.counts.words] in "
            "survey.toml.",
        )
        ledger.say(first_count(own), error)
    return _remainder(own, layer, inside, ledger) if inside else own


def _may_be_whole(layer: Layer, parts: list[Layer], excess: np.ndarray) -> bool:
    """At a quiet junction, a sum agrees in most cells with only some of its parts. Slips would go both ways."""
    over, under = np.count_nonzero(excess > 0), np.count_nonzero(excess < 0)
    if not (over or under) or not layer.motorised:
        return True
    lacking = layer.classes - {name for each in parts for name in each.classes}
    if not under and (over >= _EVIDENCE or (lacking and all(each.kinds for each in parts))):
        return False
    return any(each.classes != {"heavy"} for each in parts)


def _takes_in(whole: Layer, part: Layer) -> bool:
    """A heading such as "Cars and taxis" leaves out the vans, which "Lights" does not."""
    return not whole.kinds or any(
        own.word == other.word
        or (own.class_ == other.class_ == other.type)
        or (own.class_ == other.class_ == own.type and own.word not in ("car", "jeep"))
        for own, other in product(whole.kinds, part.kinds)
    )


def _best_sum(printed: np.ndarray, parts: dict[int, np.ndarray]) -> tuple[np.ndarray, float, list[int]]:
    """The sum that fits best, how well it does, and the layers that it adds up."""
    largest = sorted(parts, key=lambda number: -np.nansum(parts[number]))[:_MOST_PARTS]
    counts = np.nan_to_num([parts[number] for number in largest])
    choices = np.array(list(product((1, 0), repeat=len(counts)))[:-1])
    telling = np.flatnonzero(~np.isnan(printed) & ((printed > 0) | counts.any(axis=0)))
    sample = telling[:: len(telling) // _SAMPLE + 1]
    best = choices[agreement(printed[sample], choices @ counts[:, sample]).argmax()]
    return best @ counts, float(agreement(printed, best @ counts)), list(compress(largest, best))


def _remainder(own: pd.DataFrame, layer: Layer, inside: dict[int, np.ndarray], ledger: Ledger) -> pd.DataFrame:
    """Where a sheet gives all the vehicles and, of those, the heavy ones, the rest are cars."""
    classes = {name for number in inside for name in ledger.layers[number].classes}
    rest = own["count"] - np.nansum(list(inside.values()), axis=0)
    names = joined(ledger.layers[n].words for n in inside)
    unlisted = tuple(kind for kind in layer.kinds if kind.class_ not in classes)
    if not (layer.kinds or layer.total):
        error = Message.error(
            "count-class-not-stated",
            "does not say what it counts, so it may or may not include those counted as {names}. Map its heading or "
            'tab to "car" or to "all vehicles" under [sheets.counts.words] in survey.toml.',
            names=names,
        )
        ledger.say(first_count(own), error)
    elif not layer.motorised:
        warning = Message.warning(
            "count-not-the-sum",
            "should be the sum of the other counts of {names}, and is not. They are used.",
            names=names,
        )
        ledger.say(first_count(own), warning)
        return own[:0]
    elif len(layer.kinds) == 2 and len(inside) == len(unlisted) == 1 and "car" in classes and (rest >= 0).all():
        ledger.remarks.append(_taken_out(names, layer, unlisted[0].type))
        known = ~np.isnan(next(iter(inside.values())))
        return own.assign(count=rest, layer=np.where(known, ledger.layer(Layer(unlisted)), own["layer"]))
    elif "car" in classes or (rest < 0).any():
        row = first_count(own[rest < 0] if (rest < 0).any() else own[rest != 0])
        ours = row.count - rest[row.Index]
        error = Message.error(
            "count-less-than-parts",
            "should hold those counted as {names}, which add up to {ours:.0f}. A class may be missing or misread. Mend "
            "it, or ignore it in survey.toml.",
            names=names,
            ours=ours,
        )
        ledger.say(row, error)
    else:
        word = "car" if "heavy" in classes else "vehicle"
        ledger.remarks.append(_taken_out(names, layer, word))
        told = ~np.isnan(list(inside.values())).all(axis=0) | own["time"].isin(
            own["time"][~np.isnan(list(inside.values())).all(axis=0)]
        )
        known = ledger.layer(Layer((Kind("the rest", word, word),)) if word == "car" else layer)
        return own.assign(count=rest, layer=np.where(told, known, own["layer"]))
    return own


def _taken_out(names: Phrase, whole: Layer, rest: str) -> Phrase:
    return phrase(
        "The counts of {names} are taken out of those of {whole}, and the rest kept as {rest}.",
        names=names,
        whole=whole.words,
        rest=phrase(rest),
    )


def _refuse_doubts(own: pd.DataFrame, layer: Layer, alike: dict[int, np.ndarray], ledger: Ledger) -> None:
    counts = own["count"].to_numpy()
    if not layer.motorised or np.count_nonzero(counts) < _EVIDENCE:
        return
    for number, part in alike.items():
        if agreement(np.where(np.isnan(part), np.nan, counts), part) > 0.9 and np.count_nonzero(part > 1) >= _EVIDENCE:
            error = Message.error(
                "count-copies-class",
                "begins counts of {name} that copy those of {other}. Mend one of them, or ignore it in survey.toml.",
                name=layer.words,
                other=ledger.layers[number].words,
            )
            ledger.say(first_count(own), error)
    types = {ledger.layers[number].name for number, part in alike.items() if np.nansum(part)}
    if layer.name == "heavy" and {"bus", "truck"} <= types:
        error = Message.error(
            "count-heavy-beside-parts",
            'counts heavy vehicles beside the buses and the trucks, and is not their sum. Map it to "truck" or to '
            '"ignore" under [sheets.counts.words] in survey.toml.',
        )
        ledger.say(first_count(own), error)


def refuse_ambiguous_words(rows: pd.DataFrame, ledger: Ledger) -> None:
    """Words that mean one thing in America, and another in Britain or India."""
    totals = rows.groupby("layer")["count"].sum()
    layers = {number: ledger.layers[number] for number in totals.index[totals > 0]}
    words = {number: {kind.word for kind in layer.kinds} for number, layer in layers.items()}
    motors = sum(totals[number] for number, layer in layers.items() if layer.motorised)
    has_motorcycles = any("motorcycle" in layer.classes for layer in layers.values())
    turning = (rows["turn"] != "").groupby(rows["layer"]).any()  # motorcycles would be counted as the others are
    for number, own in words.items():
        row = first_count(rows[rows["layer"] == number])
        if (word := own & {*UNSURE_CARS.split("|")}) and any("car" in each for each in words.values()):
            error = Message.error(
                "count-word-beside-cars",
                'counts "{word}" beside cars, so it is something else. Say what under [sheets.counts.words] in '
                "survey.toml.",
                word=min(word),
            )
            ledger.say(row, error)
        if (
            own & {*UNSURE_BICYCLES.split("|")}
            and not has_motorcycles
            and totals[number] > 0.15 * motors > 0
            and "ped" not in layers[number].part
            and (turning[number] or not turning.any())
        ):
            error = Message.error(
                "count-bikes-ambiguous",
                'counts many bikes, which may be motorcycles. Map the word to "bicycle" or "motorcycle" under '
                "[sheets.counts.words] in survey.toml.",
            )
            ledger.say(row, error)
