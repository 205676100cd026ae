"""Which key does what. A team's choices are kept in the survey folder, so that they go with it."""

import json
from collections.abc import Mapping
from contextlib import suppress

from pydantic import TypeAdapter, ValidationError

from stopline.common.errors import UsageError
from stopline.common.messages import Message
from stopline.common.writing import write_file
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.stale_forms import Fields, merged
from stopline.workflow.editing.toml_editing import one_editor
from stopline_schemas.sheets import Survey
from stopline_schemas.vehicle_types import VEHICLE_TYPES, kinds
from stopline_schemas.vocabulary import ROAD_USERS, fold

KEYS_FILE = ".stopline-keys.json"
# An action is a group and a name. A key is as the page names it, and "" is none.
_USUAL = {
    "class": {"car": "C", "heavy": "H", "bus": "U", "motorcycle": "M", "bicycle": "B", "pedestrian": "P"},
    "signal": {"green": "G", "yellow": "Y", "red": "R"},
    "lane": {str(lane): str(lane) if lane <= 4 else "" for lane in range(1, 10)},
    "movement": {"left": "J", "through": "K", "right": "L"},
    "position": {"within_lane": "W", "between_lanes": "E", "box": "X", "own_lane": "O"},
    "mark": {"arrival": "A", "queued": "Q", "abreast": "S", "rear": "D"},
    "video": {"play": "Space", "back": "←", "forward": "→", "rewind": ",", "skip": ".", "slower": "-", "faster": "="},
    "edit": {"undo": "Z", "earlier": "↑", "later": "↓", "move": "T", "edit": "Enter", "delete": "Del"},
}
_Keys = TypeAdapter(dict[str, str])


def classes_of(survey: Survey) -> dict[str, str]:
    """Each word that a key can write for a road user, with the class that it moves like."""
    known = kinds(survey.vehicle_types)
    types = [known[fold(name)] for name in (*survey.vehicle_types, *VEHICLE_TYPES)]
    return {name: name for name in ROAD_USERS} | {name: class_ for class_, name in types}


def usual_keys(survey: Survey) -> dict[str, str]:
    groups = _USUAL | {
        "class": _USUAL["class"] | {name: "" for name in classes_of(survey) if name not in _USUAL["class"]}
    }
    return {f"{group}:{name}": key for group, keys in groups.items() for name, key in keys.items()}


def read_keys(folder: SurveyFolder, survey: Survey) -> dict[str, str]:
    """A file that is missing or damaged gives the usual keys."""
    usual, chosen = usual_keys(survey), _chosen_keys(folder)
    return {action: chosen.get(action, "" if key in chosen.values() else key) for action, key in usual.items()}


def _chosen_keys(folder: SurveyFolder) -> dict[str, str]:
    with suppress(OSError, ValidationError):
        return _Keys.validate_json(folder.inside(folder.root / KEYS_FILE).read_bytes())
    return {}


def save_keys(folder: SurveyFolder, keys: Mapping[str, str], shown: Fields | None = None) -> dict[str, str]:
    """Returns the keys now in force, among which are those that another page has saved since `shown`."""
    try:
        used = [key for key in _Keys.validate_python(keys).values() if key]
    except ValidationError:
        raise UsageError(
            Message.error("keys-not-a-table", "The keys must be given as a table of actions and keys.")
        ) from None
    if len(set(used)) < len(used):
        raise UsageError(
            Message.error("key-used-twice", "The key {key} cannot do two things.", key=max(used, key=used.count))
        )
    with one_editor:
        wanted = merged(shown, keys, {**(shown or {}), **_chosen_keys(folder)}, distinct=keys)
        write_file(folder.inside(folder.root / KEYS_FILE), json.dumps(wanted, ensure_ascii=False, indent=2).encode())
    return wanted
