"""How much a coding can already tell, and what in it must be mended."""

from dataclasses import dataclass
from math import ceil

from stopline.common.records import Estimate, Group, Problem
from stopline.common.wording import undetermined
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.videos import sheet_in
from stopline.workflow.intake.unstored import estimate_sheet, read_sheet
from stopline_schemas.settings import Settings

_GOALS = ("saturation_flow", "critical_gap")


@dataclass(frozen=True)
class Goal:
    name: str
    movement: str | None
    stream: str | None
    clusters: int  # the usable cycles, or drivers
    cluster: str
    percent: int  # the 95% interval's half-width, rounded up
    aim: float  # the percentage that the settings ask for
    more: int | None  # further clusters that would reach it: 0 if it is reached, and None if none would
    enough: int  # the fewest clusters that are not thin evidence


@dataclass(frozen=True)
class CodingProgress:
    goals: list[Goal]
    problems: list[Problem]


def coding_progress(folder: SurveyFolder, name: str) -> CodingProgress:
    """From this sheet alone, without its bad rows."""
    sheet = sheet_in(folder, name)
    reading = read_sheet(sheet, skip_bad_rows=True)
    problems = sorted(reading.problems, key=lambda problem: problem.severity != "error")
    if not reading.usable:
        return CodingProgress([], problems)
    goals = [
        _goal(group, estimate, sheet.survey.settings)
        for site in estimate_sheet(sheet, reading).values()
        for group, estimate in site.estimates
        if estimate.name in _GOALS and estimate.preferred and group.lane is None and not undetermined(vars(estimate))
    ]
    return CodingProgress(goals, problems)


def _goal(group: Group, estimate: Estimate, settings: Settings) -> Goal:
    from stopline.estimate.advice import more_needed

    half, target = (estimate.ci_high - estimate.ci_low) / 2, settings.precision * estimate.value
    return Goal(
        estimate.name,
        group.movement,
        group.stream,
        estimate.clusters,
        estimate.cluster,
        max(ceil(100 * half / estimate.value), 1),
        round(100 * settings.precision, 1),
        more_needed(estimate, target) if half > target else 0,
        settings.thin_cycles if estimate.cluster == "cycle" else settings.thin_drivers,
    )
