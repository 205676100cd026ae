"""The label of each form's fields, and where a message's reader finds the field that it names."""

from dataclasses import dataclass

from flask import g, request, url_for

from stopline.common.messages import Phrase, phrase
from stopline.common.quantities import QUANTITIES

_COMMAS = phrase("With commas between.")


@dataclass(frozen=True)
class Label:
    text: Phrase
    hint: Phrase | None = None  # in place of the schema's description


@dataclass(frozen=True)
class Slider:
    text: Phrase
    unit: str
    step: float
    usual_top: float


SITE_FACTS = {
    "driving_side": Label(phrase("Driving side")),
    "lanes": Label(phrase("Lanes")),
    "lane_width": Label(phrase("Lane width")),
    "road_width": Label(phrase("Road width")),
    "grade": Label(phrase("Grade"), phrase("As a fraction: 0.03 is 3% uphill.")),
    "turning_radius": Label(phrase("Turning radius")),
    "turning_angle": Label(phrase("Turning angle")),
    "survey_year": Label(phrase("Survey year")),
    "cycle": Label(phrase("Cycle")),
    "green": Label(phrase("Effective green")),
    "displayed_green": Label(phrase("Displayed green")),
    "green_ratio": Label(phrase("Green ratio")),
    "pedestrian_green": Label(phrase("Pedestrian green")),
    "box_width": Label(phrase("Box width")),
    "box_lanes": Label(phrase("Lanes with a box"), phrase("With commas between, or - for none. By default, as coded.")),
    "motorcycle_lane_width": Label(phrase("Motorcycle lane width")),
    "line_distance": Label(phrase("Distance between the lines")),
    "lane_free": Label(phrase("Traffic ignores lanes")),
    "conflicts": Label(phrase("Who gives way to whom")),
}
CONFLICT = {
    "name": Label(phrase("Name of the priority stream"), phrase("For example: opposing.")),
    "lanes": Label(phrase("Lanes that give way"), _COMMAS),
    "movements": Label(phrase("Movements that give way"), Phrase()),
    "priority_lanes": Label(phrase("Lanes with priority"), _COMMAS),
    "priority_classes": Label(phrase("Classes with priority"), Phrase()),
    "priority_movements": Label(phrase("Movements with priority"), Phrase()),
}
SHEET_OPTIONS = {
    "site": Label(phrase("Site"), phrase("For rows that name none. By default, the file’s name.")),
    "tabs_are": Label(phrase("The tabs are")),
    "format": Label(phrase("Layout")),
    "time_format": Label(phrase("Unit of times")),
    "fps": Label(phrase("Frame rate"), phrase("Frames a second, for times in frames or timecodes.")),
    "date_order": Label(phrase("Order of dates")),
    "decimal": Label(phrase("Decimal mark")),
    "encoding": Label(phrase("Encoding")),
    "point": Label(phrase("Tracks follow the")),
    "y_axis": Label(phrase("In tracks, y runs")),
}
SIGNAL_PLAN = {
    "first_green": Label(phrase("First green")),
    "cycle": Label(phrase("Cycle")),
    "green": Label(phrase("Green")),
    "yellow": Label(phrase("Yellow")),
}
WHAT_IFS = {
    "cycle": Slider(phrase("Cycle"), phrase("s"), 1, 180),
    "displayed_green": Slider(phrase("Green"), phrase("s"), 1, 120),
    "heavy_share": Slider(phrase("Heavy vehicles"), "%", 1, 60),
    "motorcycle_share": Slider(phrase("Motorcycles"), "%", 1, 90),
    "opposing_flow": Slider(phrase("Opposing flow"), phrase("veh/h"), 10, 1500),
    "pedestrians": Slider(phrase("Pedestrians"), phrase("an hour"), 10, 1000),
    "bicycles": Slider(phrase("Bicycles"), phrase("an hour"), 10, 1000),
    "demand": Slider(phrase("Demand"), phrase("veh/h"), 10, 1000),
    "demand_factor": Slider(phrase("Demand factor"), "×", 0.05, 2),
}
# The parts of a sheet's page that set a key of survey.toml, each with its id there.
_SHEET_PARTS = {
    "columns": (phrase("Columns"), "columns"),
    "values": (phrase("Words that Stopline does not know"), "words"),
    "ignore": (phrase("Leave this file out"), "heading"),
}


def field(key: str, site: str | None, sheet: str | None = None) -> tuple[str, str] | None:
    """The label and address of the field that sets `key`. The address is empty if its site or sheet is not known.

    Where both a what-if and a site's fact set it, the fact is meant unless the user is trying what-ifs.
    """
    site, sheet = site or g.get("site"), sheet or request.args.get("sheet") or g.get("sheet")
    if key in WHAT_IFS and (key not in SITE_FACTS or g.get("trying")):
        page = "" if request.blueprint == "results" else url_for("results.index", site=site)
        return WHAT_IFS[key].text, f"{page}#if-{key}"
    if key in SITE_FACTS:
        return SITE_FACTS[key].text, url_for("survey.site.index", name=site, _anchor=f"set-{key}") if site else ""
    if key == "lines":
        return phrase("Draw the lines"), url_for("survey.lines.index", name=sheet) if sheet else ""
    if key not in SHEET_OPTIONS | _SHEET_PARTS:
        return (key, "") if key in QUANTITIES else None  # the terminal would name a model's input by its flag
    label, anchor = _SHEET_PARTS.get(key) or (SHEET_OPTIONS[key].text, f"set-{key}")
    return label, url_for("survey.sheet.index", name=sheet, _anchor=anchor) if sheet else ""
