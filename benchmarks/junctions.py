"""A site's own capacity against junctions simulated in SUMO. Prints the tables of docs/validation.md.

Usage: python benchmarks/junctions.py FOLDER

Junctions that FOLDER lacks are built first, which needs the package eclipse-sumo and about 20 minutes. FOLDER may
instead hold others' junctions, each a folder with a sheet and a truth.json; pass --as-they-are for those.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from markdown_tables import print_table

import stopline

TARGETS = {"signal": (0.05, 0.08), "turn": (0.10, 0.15)}  # as surveyed, and for a what-if


def errors(folder: Path) -> Iterator[dict[str, object]]:
    """A row for each survey and each capacity that is known of its junction."""
    for truth in sorted(folder.glob("*/truth.json")):
        for survey in sorted(truth.parent.glob("survey-*")) or [truth.parent]:
            with tempfile.TemporaryDirectory() as out:
                site = truth.parent.name
                assert stopline.ingest(survey / f"{site}.csv", out=out).ok, survey
                stopline.calibrate(out=out, settings={"resamples": 50})
                for case in json.loads(truth.read_text()):
                    options = {name.replace("-", "_"): value for name, value in case["options"].items()}
                    (found,) = stopline.capacity("site", site=site, out=out, **options)
                    capacity = found.result("capacity")
                    yield {
                        "junction": site,
                        "method": next(each.value for each in found.results if each.name.endswith(".method")),
                        "what_if": bool(options),
                        "error": capacity.value / case["capacity"] - 1,
                        "defaults": found.result("capacity_with_defaults").value / case["capacity"] - 1,
                        "held": capacity.ci_low <= case["capacity"] <= capacity.ci_high,
                        "warned": any(each["code"] == "count-disagrees" for each in found.messages),
                    }


def main(folder: Path) -> bool:
    found = pd.DataFrame(errors(folder))
    targets = [TARGETS["signal" if row.method == "signal" else "turn"][row.what_if] for row in found.itertuples()]
    found["met"] = found["error"].abs() <= targets
    rows = [
        [
            method,
            "what-if" if what_if else "as surveyed",
            len(own),
            f"**{own['error'].abs().mean():.1%}**",
            f"{own['error'].min():+.0%} to {own['error'].max():+.0%}",
            f"{own['met'].mean():.0%}",
            f"{own['held'].mean():.0%}",
            f"{own['defaults'].abs().mean():.0%}",
        ]
        for (method, what_if), own in found.groupby(["method", "what_if"])
    ]
    print_table(
        ["method", "case", "cases", "mean error", "range", "within target", "interval held", "defaults' error"], rows
    )
    surveyed = found[~found["what_if"]]
    print(f"The self-check warned in {surveyed['warned'].sum()} of {len(surveyed)} surveys.")
    for (junction, what_if), own in found[~found["met"]].groupby(["junction", "what_if"]):
        print(f"Missed: {junction}{', what-if' * what_if}: {', '.join(f'{error:+.0%}' for error in own['error'])}")
    return bool(found["met"].all())


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if "--as-they-are" not in sys.argv:
        from sumo_junctions import build

        build(Path(sys.argv[1]))
    sys.exit(0 if main(Path(sys.argv[1])) else "A target is missed.")
