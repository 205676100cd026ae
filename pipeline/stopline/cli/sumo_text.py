"""What `export --format sumo` prints: simulated against measured."""

from collections.abc import Iterator
from typing import Any

from stopline.cli.terminal import print_json, print_table, say, warn
from stopline.common.messages import counted
from stopline.common.wording import rounded
from stopline.workflow.outputs.sumo.export import SiteTypes, SumoExport, conditions
from stopline_schemas.parameters import PARAMETERS


def print_export(written: SumoExport, as_json: bool) -> None:
    if as_json:
        print_json(_as_json(written))
    else:
        for each in written.sites:
            _print_site(each)
        how = f"tuned in SUMO {written.sumo}" if written.sumo else "untuned"
        say(f"The types are {how}, for {conditions(written.road)}.")
        say(str(written.path), wrap=False)
    for text in written.warnings:
        warn(f"Warning: {text}")


def _print_site(made: SiteTypes) -> None:
    site, steps = made.site, sorted(made.tuned.simulated, reverse=True)
    how = counted(made.tuned.runs, "run") if steps else "untuned"
    say(f'{site.name} (calibration {site.calibration}): type="{made.id}", {how}', wrap=False)
    lines = []
    for row in _comparison(made):
        name, at = row["name"], {each["step_length"]: each["value"] for each in row["by_step"]}
        simulated = [rounded(name, at[step]) for step in steps]
        remark = "not reached" if row["reached"] is False else "assumed" * (row["measured"] is None)
        target = ("({})" if row["measured"] is None else "{}").format(rounded(name, row["target"]))
        lines.append([PARAMETERS[name].label, row["unit"], target, *simulated, remark])
    columns = [f"{'SUMO, step ' * (step == steps[0])}{step:g} s" for step in steps]
    print_table(["", "Unit", "Measured", *columns, ""], lines, "<<>" + ">" * len(steps), indent="  ")
    if site.heavy_share:
        say(f"Heavy vehicles are {site.heavy_share.value:.0%} of the distribution.", indent="  ")
    for note in made.notes:
        say(note, indent="  ")
    say()


def _comparison(made: SiteTypes) -> Iterator[dict[str, Any]]:
    """A row for each target, and one for the flow that the headway gives."""
    for name, target in made.site.targets.items():
        for shown in (name, "saturation_flow") if name == "saturation_headway" else (name,):
            as_shown = (lambda value: 3600 / value) if shown != name else float
            by_step = [
                {"step_length": step, "value": as_shown(values[name])} for step, values in made.tuned.simulated.items()
            ]
            ends = sorted(as_shown(end) for end in (target.ci_low, target.ci_high) if end is not None)
            yield {
                "name": shown,
                "unit": PARAMETERS[shown].unit,
                "target": as_shown(target.value),
                "measured": as_shown(target.value) if ends else None,
                "ci_low": ends[0] if ends else None,
                "ci_high": ends[1] if ends else None,
                "simulated": by_step[0]["value"] if by_step else None,
                "reached": False if name in made.missed else True if by_step else None,
                "by_step": by_step,
            }


def _as_json(written: SumoExport) -> dict[str, Any]:
    sites = [
        {
            "site": each.site.name,
            "calibration": each.site.calibration,
            "movement": each.site.movement,
            "type": each.id,
            "heavy_share": each.site.heavy_share.value if each.site.heavy_share else 0.0,
            "runs": each.tuned.runs,
            "parameters": list(_comparison(each)),
            "more_green": [{"step_length": step, "value": more} for step, more in each.more_green.items()],
            "notes": each.notes,
        }
        for each in written.sites
    ]
    return {
        "path": written.path,
        "tuned": written.sumo is not None,
        "sumo_version": written.sumo,
        "step_length": written.road.step_length,
        "speed_limit": written.road.speed_limit,
        "sites": sites,
        "left_out": written.left_out,
        "warnings": written.warnings,
        "messages": written.messages,
    }
