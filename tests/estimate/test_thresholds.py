"""The manual's table of thresholds."""

import re
from pathlib import Path

from stopline_schemas.settings import Settings


def test_the_manual_gives_each_setting_at_its_default():
    table = (Path(__file__).parents[2] / "docs/methods.md").read_text("utf-8").partition("## Thresholds")[2]
    stated = {name: float(value) for value, name in re.findall(r"(?m)\| ([\d.]+)[a-z ]* \| `(\w+)` \|$", table)}
    assert len(stated) == table.count("` |\n") > 15
    assert stated == Settings().model_dump(include=set(stated))
