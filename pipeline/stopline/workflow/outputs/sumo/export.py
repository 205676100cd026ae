"""`export --format sumo`: each site's vehicle types, how near they come, and the file that holds them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from stopline.common.errors import DataError, UsageError, writing_to
from stopline.common.messages import Message, counted, joined, messages_json, phrase, remedy
from stopline.common.version import __version__
from stopline.common.wording import rounded
from stopline.common.writing import write_file
from stopline.simulate.sumo.drivers import LONGEST_STEP, OLDEST_SUMO, Road, end_gain, vehicle_types, within_reach
from stopline.simulate.sumo.programs import SumoError, find_sumo
from stopline.simulate.sumo.type_file import Fleet, identifiers, type_file
from stopline.store import connection, queries
from stopline.workflow.outputs.sumo.targets import Site, Target, sites_of
from stopline.workflow.outputs.sumo.tuning import Tuned, tolerance, tune
from stopline.workflow.results import PathName, Progress, no_progress
from stopline_schemas.parameters import PARAMETERS

FILE_NAME = "vtypes.add.xml"
_STEPS, _SPEED_LIMITS = (0.05, LONGEST_STEP), (15, 100)
_FLOW_WITHIN = 0.025  # at each step; the round trip's 3%, less a margin for another network
_INSTALL = phrase(
    'install the extra stopline[sumo]: `pip install ".[sumo]"` in the clone, or `pip install eclipse-sumo` in the '
    "environment that holds Stopline"
)
_NO_SUMO = Message.warning(
    "sumo-not-found",
    "SUMO was not found. To tune them, set SUMO_HOME, or {install}. Then export again.",
    install=_INSTALL,
)
# From benchmarks/sumo_round_trip.py.
_UNTUNED = Message.warning(
    "types-untuned",
    "The types are untuned: they come from formulas, and have not been simulated. At 40 to 60 km/h, "
    "expect the saturation flow within about 5%, the lost time within 0.7 s and the PCE within 0.2.",
)


@dataclass(frozen=True)
class SiteTypes:
    site: Site
    id: str  # of its distribution
    tuned: Tuned  # with no runs if it is not
    missed: dict[str, Message]  # each target that is not reached, and why
    more_green: dict[float, float]  # s by step length, that make up for SUMO's smaller end gain
    notes: list[Message]


@dataclass(frozen=True)
class SumoExport:
    path: Path
    road: Road
    sumo: str | None  # the version that tuned the types; None if they are untuned
    sites: list[SiteTypes]
    left_out: dict[str, Message]  # each other site, and why
    warnings: list[Message]

    @property
    def messages(self) -> list[dict[str, str]]:
        return messages_json(self.warnings)


def export_types(
    to: PathName | None,
    site: str | None,
    calibration: int | None,
    out: Path,
    step_length: float | None = None,
    speed_limit: float | None = None,
    progress: Progress = no_progress,
) -> SumoExport:
    road = _road(step_length, speed_limit)
    with connection.reading(out) as db:
        sites, refused = sites_of(db, queries.chosen_numbers(db, site, calibration))
        stale = set(queries.stale_sites(db)) if calibration is None else set()
    left_out = [
        why.but(site=name).within("{site} cannot be exported to SUMO. {message}", site=name)
        for name, why in refused.items()
    ]
    if not sites:
        raise DataError("\n".join(left_out))
    path = (out / "export" if to is None else Path(to)) / FILE_NAME
    with writing_to(path):  # a folder that cannot be made is reported before the slow tuning
        path.parent.mkdir(parents=True, exist_ok=True)
    version, tunings, untuned = _tunings(sites, road, progress)
    made = [
        _site_types(each, id_, tuned, road)
        for each, id_, tuned in zip(sites, identifiers([each.name for each in sites]), tunings, strict=True)
    ]
    heading = [
        f"Vehicle types from Stopline {__version__}, for SUMO {OLDEST_SUMO} or later. Load them with "
        f'sumo -a {FILE_NAME}, and give a flow or vehicle a distribution as its type: type="{made[0].id}".',
        f"They hold for {conditions(road)}, on a straight and level road.",
        *[f"They were tuned in SUMO {version}, and its queues were measured as the survey's were."] * (not untuned),
        *untuned,
        *left_out,
    ]
    write_file(path, type_file(heading, map(_fleet, made)).encode())
    warnings = [*untuned, *left_out]
    warnings += [
        text.within("{subject}: {message}", subject=each.site.name) for each in made for text in each.missed.values()
    ]
    warnings += [
        Message.warning(
            "exported-calibration-stale", "{site} has changed since. Run `stopline calibrate`.", site=each.name
        )
        for each in sites
        if each.name in stale
    ]
    return SumoExport(path, road, version, made, refused, warnings)


def conditions(road: Road) -> str:
    step = f"a step length of {road.step_length:g} s" if road.step_length else "step lengths from 0.1 to 1 s"
    return f"{step} and a speed limit near {road.speed_limit:g} km/h"


def _site_types(site: Site, id_: str, tuned: Tuned, road: Road) -> SiteTypes:
    steps = sorted(road.steps, reverse=True)
    more_green = {step: site.end_gain.value - end_gain(site.mean_headway, step) for step in steps}
    amounts = joined(
        phrase("{more:+z.1f} s at a step of {step:g} s", more=more, step=step) for step, more in more_green.items()
    )
    gain = phrase("{seconds:z.1f} s", seconds=site.end_gain.value)
    gain = phrase("{value} (assumed)", value=gain) if site.end_gain.ci_low is None else gain
    notes = [
        Message.note(
            "end-gain-not-reproduced",
            "Its end gain, {gain}, is not reproduced, for SUMO's drivers stop at yellow whenever they can. To "
            "match its capacity, change each green in SUMO by about {amounts}, and keep the cycle.",
            gain=gain,
            amounts=amounts,
        )
    ]
    if site.movement in ("left", "right") and road.speed_limit == Road.speed_limit:
        warning = Message.note(
            "types-are-for-straight-road",
            "It is a {movement} turn, but the types are made for a straight road. SUMO slows vehicles on a curve, "
            "which lengthens the headway again. Give the turn's speed in your network as --speed-limit, and "
            "check the flow there.",
            movement=phrase(site.movement),
        )
        notes.append(warning)
    missed = dict(_missed_at_other_steps(site, tuned, road)) | dict(_missed(site, tuned, road))
    return SiteTypes(site, id_, tuned, missed, more_green, [*notes, *site.notes])


def _road(step_length: float | None, speed_limit: float | None) -> Road:
    if step_length is not None and not _STEPS[0] <= step_length <= _STEPS[1]:
        raise UsageError(f"The step length must be from {_STEPS[0]:g} to {_STEPS[1]:g} s, not {step_length:g}.")
    if speed_limit is not None and not _SPEED_LIMITS[0] <= speed_limit <= _SPEED_LIMITS[1]:
        low, high = _SPEED_LIMITS
        raise UsageError(f"The speed limit must be from {low} to {high} km/h (not m/s), not {speed_limit:g}.")
    return Road(step_length, speed_limit or Road.speed_limit)


def _tunings(sites: list[Site], road: Road, progress: Progress) -> tuple[str | None, list[Tuned], list[Message]]:
    """SUMO's version and each site's types; or else the untuned types, and what to say of them."""
    aims = [{name: target.value for name, target in site.targets.items()} for site in sites]
    why_not = _NO_SUMO
    if sumo := find_sumo():
        try:
            version, tunings = sumo.version(OLDEST_SUMO), []
            for done, (site, targets) in enumerate(zip(sites, aims, strict=True)):
                progress("Tuning in SUMO", done, len(sites))
                share = site.heavy_share.value if site.heavy_share else 0
                tunings.append(tune(sumo, targets, share, site.first_saturated_position, road))
            return version, tunings, []
        except SumoError as error:
            why_not = Message.warning(
                "sumo-failed",
                "SUMO could not tune them. {cause}. For a SUMO that can, {install}.",
                cause=str(error).rstrip("."),
                install=_INSTALL,
            )
    return None, [Tuned(vehicle_types(targets, road), {}, 0) for targets in aims], [_UNTUNED, why_not]


def _missed(site: Site, tuned: Tuned, road: Road) -> Iterator[tuple[str, Message]]:
    """Without SUMO, the formulas say what is out of reach."""
    targets = {name: target.value for name, target in site.targets.items()}
    reached = tuned.simulated.get(road.steps[0]) or within_reach(targets, road)
    for name, target in targets.items():
        if abs(reached[name] - target) > tolerance(name, target):
            nearest = _amount(name, reached[name])
            nearest = nearest if tuned.runs else phrase("about {value}", value=nearest)
            yield (
                name,
                Message.warning(
                    "target-not-reached",
                    "{label}: {target} cannot be reached; the types give {nearest}.",
                    label=phrase(PARAMETERS[name].label),
                    target=_amount(name, target),
                    nearest=nearest,
                    remedy=remedy(_cause(name, reached[name] > target, road)),
                ),
            )


def _missed_at_other_steps(site: Site, tuned: Tuned, road: Road) -> Iterator[tuple[str, Message]]:
    target = site.targets["saturation_headway"].value
    errors = {step: target / values["saturation_headway"] - 1 for step, values in tuned.simulated.items()}
    step = max(errors, key=lambda step: abs(errors[step]), default=road.steps[0])
    if step != road.steps[0] and abs(errors[step]) > _FLOW_WITHIN:
        yield (
            "saturation_headway",
            Message.warning(
                "flow-missed-at-step",
                "At a step of {step:g} s, the saturation flow is out by {error:+.1%}. Give your simulation's step as "
                "--step-length.",
                step=step,
                error=errors[step],
            ),
        )


def _cause(name: str, too_high: bool, road: Road) -> str:
    step = max(road.steps)
    if name == "saturation_headway" and too_high:
        instead = (
            phrase("Use a shorter step, and give it as --step-length.")
            if step > 0.5
            else phrase("Check the survey's lanes.")
        )
        return phrase(
            "Drivers who follow more closely would collide at a step of {step:g} s. {instead}",
            step=step,
            instead=instead,
        )
    if name == "startup_lost_time":
        if too_high:
            return phrase("SUMO's drivers do not move off before green. Lengthen the green in SUMO by the difference.")
        return phrase("Shorten the green in SUMO by the difference.")
    return phrase("A heavy vehicle is never made quicker than a car.") if name == "pce_heavy" and too_high else ""


def _fleet(made: SiteTypes) -> Fleet:
    site, tuned = made.site, made.tuned
    movement = f", {site.movement} movement" if site.movement else ""
    how = f"tuned in {counted(tuned.runs, 'run')}" if tuned.runs else "untuned"
    facts = []
    for name, target in site.targets.items():
        facts.append(_sourced(name, target))
        if simulated := [
            f"{_amount(name, values[name])} at a step of {step:g} s" for step, values in tuned.simulated.items()
        ]:
            facts[-1] += f" Simulated: {', '.join(simulated)}."
    shares = {"car": 1.0}
    if site.heavy_share:
        shares = {"car": 1 - site.heavy_share.value, "heavy": site.heavy_share.value}
        facts.append(f"{_sourced('heavy_share', site.heavy_share)} It is the heavy type's probability.")
    facts.append(
        "The headway sets minGap, tau and apparentDecel, and the lost time sets speedTable and maxAccelProfile."
        + " The PCE sets the heavy type's size and tau." * bool(site.heavy_share)
        + " The other attributes are Stopline's choices, and were not measured."
    )
    title = f"{site.name}: calibration {site.calibration}{movement}, {how}."
    return Fleet(made.id, tuned.types, shares, [title, *facts, *made.missed.values(), *made.notes])


def _sourced(name: str, target: Target) -> str:
    return f"{PARAMETERS[name].label} {_amount(name, target.value)}: {target.source}."


def _amount(name: str, value: float) -> str:
    return rounded(name, value) + " s" * (PARAMETERS[name].unit == "s")
