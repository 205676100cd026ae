"""Files that are read with a sheet, and not as sheets of their own."""

import os
import re
from pathlib import Path

from stopline.ingest.files.kinds import ending, sumo_kind, unpacked_name
from stopline_schemas.sheets import SheetRule

_SIND_LIGHTS = re.compile(r"traff?ic_?light.*\.csv", re.IGNORECASE)
_SIND_NOTES = re.compile(r"(veh|ped)_tracks_meta\.csv|record?ing_metas\.csv", re.IGNORECASE)


def companion(path: Path, rule: SheetRule, home: Path) -> Path | None:
    """A controller's detector table, or the signal's states."""
    if named := rule.detectors or rule.signals:
        other = Path(os.path.normpath(home / named))
        return None if other == path else other
    if ending(path) == ".xml" and not rule.signal and sumo_kind(path) in ("loops", "tracks"):
        return _only(
            [each for each in path.parent.iterdir() if ending(each) == ".xml" and sumo_kind(each) == "signals"]
        )
    if any(line.signal for line in rule.lines) and "signal" not in rule.columns:
        lights = _only([each for each in path.parent.iterdir() if _SIND_LIGHTS.fullmatch(unpacked_name(each).name)])
        return None if lights == path else lights
    return None


def beside(path: Path, rule: SheetRule, home: Path) -> tuple[Path, ...]:
    """The sections of OTAnalytics' tracks, or the meta files of the inD family's."""
    if rule.sections:
        return (Path(os.path.normpath(home / rule.sections)),)
    name = unpacked_name(path).stem.casefold()
    if ending(path) == ".ottrk" and not rule.lines:
        flows = [each for each in path.parent.iterdir() if ending(each) == ".otflow"]
        flow = _only([each for each in flows if each.stem.casefold() == name]) or _only(flows)
        return (flow,) if flow else ()
    if name.endswith("tracks"):
        names = (f"{name}meta", f"{name.removesuffix('tracks')}recordingmeta")
        return tuple(sorted(each for each in path.parent.iterdir() if unpacked_name(each).stem.casefold() in names))
    return ()


def only_describes_tracks(path: Path) -> bool:
    """SinD's summaries, which hold nothing that its tracks lack."""
    return bool(_SIND_NOTES.fullmatch(path.name))


def _only(paths: list[Path]) -> Path | None:
    return paths[0] if len(paths) == 1 else None
