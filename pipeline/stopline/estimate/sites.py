"""Every family's estimates for every site: lane by lane, and pooled over the lanes of a movement."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stopline.common.messages import Message
from stopline.common.records import Estimate, Group, Note, SiteEstimates
from stopline.common.uncoded import uncoded_warnings
from stopline.common.wording import undetermined
from stopline.estimate import (
    entry,
    follow_up,
    gap_curves,
    gap_likelihood,
    heavy,
    lags,
    mixed_discharge,
    motorcycle_delay,
    motorcycle_discharge,
    motorcycle_shares,
    pcu,
    saturation,
    signal_timing,
    volumes,
)
from stopline.estimate.advice import check_possible, estimate_warnings, sample_warnings
from stopline.estimate.coding_faults import find, with_findings
from stopline.estimate.family import Context, Family
from stopline.estimate.inference import Rows, Unestimable
from stopline.estimate.notes import NEEDS, Failure, missing_notes, site_notes, site_supplies
from stopline.estimate.occasions import across_occasions
from stopline.estimate.sampling import Sampler
from stopline_schemas.parameters import BY_GREENS, METHODS, PARAMETERS
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts
from stopline_schemas.vocabulary import MOVEMENTS

FAMILIES = [
    *saturation.FAMILIES,
    *motorcycle_delay.FAMILIES,
    *motorcycle_shares.FAMILIES,
    *motorcycle_discharge.FAMILIES,
    *heavy.FAMILIES,
    follow_up.FOLLOW_UP,
    lags.FAMILY,
    *gap_likelihood.FAMILIES,
    follow_up.SIEGLOCH,
    *gap_curves.FAMILIES,
    *entry.FAMILIES,
    *mixed_discharge.FAMILIES,
    *pcu.FAMILIES,
    *signal_timing.FAMILIES,
    *volumes.FAMILIES,
]
_TOO_FEW = Message.advice("too-few-for-parameter", "too few observations bear on it. Code more.")
_PREFERENCE = {method: place for place, method in enumerate(METHODS)}
_ORDER = {name: place for place, name in enumerate(PARAMETERS)}


def estimate_sites(
    tables: Mapping[str, pd.DataFrame], settings: Settings, facts: Mapping[str, SiteFacts]
) -> dict[str, SiteEstimates]:
    """`facts` names the sites."""
    supplies, sampler = site_supplies(tables, facts), Sampler(tables, settings)
    found: dict[Group, list[Estimate]] = defaultdict(list)
    best: dict[Group, dict[str, Estimate]] = defaultdict(dict)
    failures: dict[str, list[Failure]] = defaultdict(list)
    for family in FAMILIES:
        sites = supplies[family.only_at] & facts.keys() if family.only_at else facts.keys()
        lacking = {site: next((NEEDS[n] for n in family.needs if site not in supplies[n]), None) for site in sites}
        method = next(iter(family.methods), "")
        reached, last = set(), None
        for group, rows in sampler.samples(family) if None in lacking.values() else ():
            if lacking.get(group.site, True):
                continue
            reached.add(group.site)
            if rows is not last:  # a movement with one lane has the same rows twice
                context = Context(settings, facts[group.site], best[group])
                (estimates, reason), last = _estimate(family, rows, context), rows
            for each in estimates:
                found[group._replace(vehicle_type=each.vehicle_type) if each.vehicle_type else group].append(each)
                if each.name not in best[group] or _preference(each) < _preference(best[group][each.name]):
                    best[group][each.name] = each
            named = {each.name for each in estimates}
            if estimates or reason is not _TOO_FEW:
                failures[group.site] += [Failure(group, n, method, reason) for n in family.names if n not in named]
        for site in sites - reached:
            if absent := lacking[site] or family.absent:
                unsurveyed = bool(lacking[site]) or family.optional
                failures[site] += [Failure(None, name, method, absent, unsurveyed) for name in family.names]

    by_site: dict[str, list[tuple[Group, Estimate]]] = defaultdict(list)
    findings = find(tables, settings, facts)
    for group in sorted(found, key=_group_order):
        of_site = findings.get(group.site, ())
        by_site[group.site] += [(group, with_findings(each, of_site)) for each in with_preference(found[group])]
    for rows_of_site in by_site.values():  # the rows by type come last in their lane, with each parameter's together
        rows_of_site.sort(key=lambda row: (_group_order(row[0])[:-1], bool(row[0].vehicle_type), _ORDER[row[1].name]))
    cycles = tables["cycles"].groupby("site", observed=True)["cycle"].max().to_dict()
    uncoded = defaultdict(list)
    for row in tables["uncoded"].to_dict("records") if "uncoded" in tables else ():
        uncoded[row["site"]].append(row)
    return {
        site: SiteEstimates(
            by_site[site],
            correlation([each for _, each in by_site[site] if each.preferred]),
            [
                *(Note("notice", text) for text in uncoded_warnings(uncoded[site])),
                *site_notes(cycles.get(site, 0), by_site[site], findings.get(site, ()), settings),
                *missing_notes(failures[site], by_site[site]),
            ],
        )
        for site in facts
    }


def _estimate(family: Family, rows: Rows, context: Context) -> tuple[list[Estimate], Message]:
    try:
        estimates = family.estimator(rows, context)
        for each in estimates:
            check_possible(each)
    except Unestimable as error:
        return [], error.reason
    shared = tuple(sample_warnings(rows, family.measure, context.settings))
    for index, each in enumerate(estimates):
        estimates[index] = wide = across_occasions(each, rows)
        # Advice on how many more cycles to code is of the error that cycles can narrow.
        advised = wide if wide is not each and undetermined(vars(wide)) else each
        if more := (*estimate_warnings(advised, context.settings), *shared):
            estimates[index] = replace(wide, warnings=(*wide.warnings, *more))
    return estimates, _TOO_FEW


def with_preference(estimates: Sequence[Estimate]) -> Iterator[Estimate]:
    """In the order of the parameters, with the best method of each first, and the only one preferred."""
    seen = set()
    for each in sorted(estimates, key=lambda each: (_ORDER[each.name], _preference(each))):
        yield replace(each, preferred=False) if each.name in seen else each
        seen.add(each.name)


def _preference(estimate: Estimate) -> int:
    """A regression over too few greens gives way to a mean."""
    weak = estimate.method == BY_GREENS and undetermined(vars(estimate))
    return len(METHODS) if weak else _PREFERENCE[estimate.method]


def correlation(estimates: Sequence[Estimate]) -> np.ndarray:
    """From the clusters that two estimates share. Those clustered in different ways count as independent."""
    matrix = np.eye(len(estimates))
    for cluster in ("cycle", "driver", "platoon", "entered gap", "period"):
        members = [
            (place, each.influence / np.linalg.norm(each.influence))
            for place, each in enumerate(estimates)
            if each.cluster == cluster and each.influence is not None and each.std_error > 1e-12
        ]
        scaled = np.zeros((len(members), max((len(influence) for _, influence in members), default=0)))
        for row, (_, influence) in zip(scaled, members, strict=True):
            row[: len(influence)] = influence
        places = [place for place, _ in members]
        matrix[np.ix_(places, places)] = np.clip(scaled @ scaled.T, -1, 1)
    return matrix


def _group_order(group: Group) -> tuple[object, ...]:
    lane = group.lane or ""
    return (
        group.site,
        [*MOVEMENTS, None].index(group.movement),
        len(lane),
        lane,
        group.stream or "",
        group.vehicle_type or "",
    )
