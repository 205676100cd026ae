"""Count each site's rows by what became of them. Each row is counted once."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stopline.common.records import StoredRows
from stopline.derive.arrays import BLANK, Mask, Numbers
from stopline.derive.codes import CLASS, is_among
from stopline.derive.motorcycles import Motorcycles
from stopline.derive.places import Places
from stopline.derive.queues import Headways
from stopline.derive.traffic import Traffic
from stopline_schemas.derived import REASONS
from stopline_schemas.vocabulary import CLASSES, MOTOR_VEHICLES, ROAD_USERS, SIGNALS

# A reason's code is also its fate's, and BLANK, for no reason, picks the last.
_FATES = [*REASONS, "gap acceptance", "saturated", "saturated with a heavy or motorcycle", "skipped", "counted"]
_KINDS = {
    **{f"{word}s": [word] for word in ROAD_USERS if word not in MOTOR_VEHICLES},
    "signal changes": list(SIGNALS),
    "ignored rows": [word for word in CLASSES if word not in (*ROAD_USERS, *SIGNALS)],
}

Fates = tuple[str, Numbers, Numbers]  # a kind of row, and for each such row its site and its fate


def account(
    stored: StoredRows,
    traffic: Traffic,
    headways: Headways,
    motorcycles: Motorcycles,
    gaps: pd.DataFrame,
    places: Places,
) -> pd.DataFrame:
    """Columns: site, kind, fate, rows. Within a kind, the commonest fate comes first."""
    kinds = (
        _four_wheelers(headways, gaps, places),
        ("motorcycles", places.of_lanes["site"][motorcycles.lane], motorcycles.left_out_for),
        *_other_rows(traffic, stored, places),
    )
    counts = sorted((count for each in kinds for count in _count(*each)), key=lambda count: count[0])
    table = pd.DataFrame(counts, columns=["site", "kind", "fate", "rows"])
    return table.assign(site=places.labels["site"][table["site"].to_numpy(np.intp)])


def _four_wheelers(headways: Headways, gaps: pd.DataFrame, places: Places) -> Fates:
    """One that gave no saturated headway may still have been of use as a turner."""
    vehicles, saturated = headways.vehicles, headways.left_out_for == BLANK
    plain = (vehicles.class_ == vehicles.leader_class) & (vehicles.class_ != CLASS["heavy"])
    plain &= vehicles.within_lane + vehicles.between_lanes == 0
    uses = {
        "saturated": saturated & plain,
        "saturated with a heavy or motorcycle": saturated,
        "gap acceptance": np.isin(vehicles.passage, gaps["passage"][gaps["left_out_for"].isna()]),
    }
    fates = np.select(list(uses.values()), [_FATES.index(use) for use in uses], headways.left_out_for)
    return "four-wheelers", places.of_lanes["site"][vehicles.lane], fates


def _other_rows(traffic: Traffic, stored: StoredRows, places: Places) -> Iterator[Fates]:
    """Of the rows that are no motor vehicle at the stop line."""
    rest = np.flatnonzero(~traffic.motor_vehicle & (traffic.row > 0))
    classes = traffic.class_[rest]
    upstream = traffic.upstream[rest] & is_among(classes, ROAD_USERS)
    kinds = {kind: is_among(classes, words) & ~upstream for kind, words in _KINDS.items()}
    for kind, of_kind in (kinds | {"upstream passages": upstream}).items():
        yield kind, traffic.site[rest[of_kind]], _counted_unless(traffic.excluded[rest[of_kind]])
    sites = places.of_parts("site", stored.gaps["part"].to_numpy())
    yield "gaps", sites, _counted_unless(stored.gaps["exclude"].is_valid().to_numpy())
    if len(stored.skipped):
        bad = stored.skipped.select(["part", "row"]).to_pandas().merge(places.parts, on="part")
        sites = bad.drop_duplicates(["site", "source", "tab", "row"])["site"].to_numpy(int)
        yield "bad rows", sites, np.full(len(sites), _FATES.index("skipped"))


def _counted_unless(excluded: Mask) -> Numbers:
    return np.where(excluded, _FATES.index("excluded"), BLANK)


def _count(kind: str, sites: Numbers, fates: Numbers) -> Iterator[tuple[int, str, str, int]]:
    counts = np.bincount(sites.astype(np.int64) * len(_FATES) + fates % len(_FATES))
    for key in sorted(np.flatnonzero(counts).tolist(), key=lambda key: -counts[key]):
        site, fate = divmod(key, len(_FATES))
        yield site, kind, _FATES[fate], int(counts[key])
