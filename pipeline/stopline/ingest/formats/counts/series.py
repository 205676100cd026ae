"""What one series of numbers counts: which road users, making which movement."""

from typing import NamedTuple

from stopline.common.messages import Phrase, joined, phrase
from stopline.ingest.formats.counts.labels import SIDES, Kind, Label
from stopline_schemas.counts import bearing
from stopline_schemas.vocabulary import MOTOR_VEHICLES

_BY_ANGLE = {0: "u_turn", 45: "left", 90: "left", 135: "left", 180: "through", 225: "right", 270: "right", 315: "right"}


class Layer(NamedTuple):
    """The road users of a tab or a column. One with no kinds is all of them, or else does not say."""

    kinds: tuple[Kind, ...] = ()
    total: bool = False
    crossing: bool = False  # they cross a leg, and make no turn
    part: str = ""  # tells apart the pedestrians of each tab
    way: str = ""  # across a crosswalk

    @property
    def classes(self) -> set[str]:
        return {kind.class_ for kind in self.kinds}

    @property
    def motorised(self) -> bool:
        return not self.kinds or not self.classes.isdisjoint(MOTOR_VEHICLES)

    @property
    def mode(self) -> str:
        return "motor" if self.motorised else f"{min(self.classes)}{' crossing' * self.crossing}"

    @property
    def name(self) -> str:
        return " and ".join(dict.fromkeys(kind.type for kind in self.kinds)) or "all vehicles"

    @property
    def words(self) -> Phrase:
        """Its name in a message."""
        return joined(dict.fromkeys(phrase(kind.type) for kind in self.kinds), " and ") or phrase("all vehicles")

    @property
    def stored_as(self) -> tuple[str, str]:
        """Its class and type. A mixture takes what its parts have in common."""
        if len({kind.type for kind in self.kinds}) == 1:
            return self.kinds[0].class_, self.kinds[0].type
        classes = self.classes - {"motorcycle"} if "car" in self.classes else self.classes
        return (min(classes),) * 2 if len(classes) == 1 else ("vehicle", "vehicle")


class Addition(NamedTuple):
    """Which layers one of the sheet's own totals adds up, among those that it might have."""

    added: set[Layer]
    among: set[Layer]
    of_all: bool = False  # it is a tab or column of all the vehicles


class Series(NamedTuple):
    """A blank says that the sheet does not tell them apart."""

    approach: str
    arm: str
    turn: str
    movement: str
    lane: str
    layer: Layer
    total: bool


def series_of(own: Label, title: Label, lane: str = "") -> Series:
    """`own` is from the column's headings and the row's labels."""
    label = own.under(title)
    approach = label.approach or ("" if label.arm else own.unknown or "")
    movement = label.movement or ""
    if label.exit and not movement:
        entry, leaving = bearing(approach), bearing(SIDES.get(label.exit.lower()))
        movement = "u_turn" * (label.exit == label.arm)
        if entry is not None and leaving is not None:
            movement = _BY_ANGLE[(leaving - entry) % 360]
    turn = f"to {label.exit}" if label.exit else label.turn or ""
    layer = _layer(own, title, turns=bool(movement))
    return Series(approach, label.arm or "", turn, movement, lane, layer, "total" in label.marks)


def _layer(own: Label, title: Label, turns: bool) -> Layer:
    marks, kinds = own.marks | title.marks, own.kinds or title.kinds
    on_foot = tuple(kind for kind in kinds if kind.class_ == "pedestrian")
    if on_foot and "crossing" in title.marks and {kind.class_ for kind in title.kinds} == {"bicycle"}:
        kinds = title.kinds  # Miovision heads the cyclists on a crosswalk "Peds"
    elif on_foot and (len(on_foot) < len(kinds) or not own.kinds):  # under "Bikes and Peds", only the bikes turn
        kinds = tuple(kind for kind in kinds if kind not in on_foot) if turns else on_foot
    layer = Layer(tuple(sorted(kinds)), "total" in marks and len(kinds) != 1)
    if layer.motorised:
        return layer
    ways = sorted(marks & {"clockwise", "anticlockwise"})
    whole = "total" in title.marks or ("summary" in title.marks and not title.kinds)
    tab = [kind.word for kind in title.kinds] + ["all"] * whole
    crossing = "pedestrian" in layer.classes or (not turns and bool(ways or "crossing" in marks))
    return Layer(layer.kinds, whole or "total" in marks, crossing, " ".join(tab), " ".join(ways))
