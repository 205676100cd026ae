"""Write each junction's truth and surveys."""

import json
from collections.abc import Collection
from pathlib import Path

from .catalogue import JUNCTIONS
from .junction import Junction
from .survey import survey, survey_toml
from .truth import truths


def build(folder: Path | str, surveys: int = 3, only: Collection[str] | None = None) -> None:
    """Write whatever `folder` lacks. Every junction gets its first survey before any gets a second."""
    junctions = [junction for junction in JUNCTIONS if only is None or junction.name in only]
    for number in range(1, surveys + 1):
        for junction in junctions:
            write_survey(junction, Path(folder, junction.name), number)


def write_survey(junction: Junction, folder: Path, number: int) -> None:
    truth, sheet = folder / "truth.json", folder / f"survey-{number}" / f"{junction.name}.csv"
    if not truth.exists():
        write_whole(truth, json.dumps(truths(junction), indent=1) + "\n")
    if not sheet.exists():
        demand = junction.demand or junction.load * json.loads(truth.read_text())[0]["capacity"]
        log = survey(junction, demand, number)
        write_whole(sheet.with_name("survey.toml"), survey_toml(junction))
        write_whole(sheet, log.to_csv(index=False, lineterminator="\n"))
        print(sheet, flush=True)


def write_whole(path: Path, text: str) -> None:
    """An interrupted build must not leave half a file for the next one to keep."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_text(text)
    partial.replace(path)
