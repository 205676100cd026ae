"""The finer kinds of vehicle. Each moves like one class, and has a PCU of its own."""

from collections.abc import Mapping
from typing import NamedTuple

from stopline_schemas.spelling import fold, lookup


class VehicleType(NamedTuple):
    moves_like: str  # a class
    aliases: str = ""  # separated by "|"


VEHICLE_TYPES = {
    "van": VehicleType("car", "delivery van|private van|minivan|furgoneta|furgão|carrinha|xe van"),
    "pickup": VehicleType("car", "pikap|xe bán tải|caminhonete|picape|camioneta|รถกระบะ"),
    "taxi": VehicleType("car", "taksi|xe taxi|táxi|タクシー"),
    "angkot": VehicleType("car", "angkutan kota|mikrolet"),
    "bus": VehicleType(
        "heavy",
        "coach|バス|รถบัส|bis|bus besar|xe buýt|xe bus|xe khách|ônibus|autocarro|autobús|ómnibus|guagua",
    ),
    "truck": VehicleType(
        "heavy",
        "lorry|hgv|heavy truck|medium truck|semi|truck with trailer|truck trailer|truck with semitrailer"
        "|トラック|大型貨物車|大型貨物|รถบรรทุก|truk|truk besar|xe tải|xe container|caminhão|camião|camión",
    ),
    "minibus": VehicleType("heavy", "microbus|bus kecil|micro-ônibus|microbús|buseta"),
    "jeepney": VehicleType("heavy"),
    "matatu": VehicleType("heavy"),
    "tricycle": VehicleType(
        "motorcycle", "trike|three-wheeler|roda tiga|bentor|xe ba bánh|xe ba gác|triciclo|motocarro"
    ),
    "auto_rickshaw": VehicleType("motorcycle", "bajaj|xe lam"),
    "tuk_tuk": VehicleType("motorcycle", "ตุ๊กตุ๊ก|รถตุ๊กตุ๊ก"),
    "mototaxi": VehicleType("motorcycle", "motorcycle taxi|ojek|xe ôm|boda boda"),
    "e_scooter": VehicleType("bicycle", "kick scooter|patinete|patinete elétrico|patinete eléctrico|電動キックボード"),
    "e_bike": VehicleType("bicycle", "sepeda listrik|xe đạp điện|bicicleta elétrica|bicicleta eléctrica"),
    "pedicab": VehicleType("bicycle", "cycle rickshaw|becak|xích lô|bicitaxi"),
}
_KNOWN = lookup({name: each.aliases for name, each in VEHICLE_TYPES.items()})


def words_for(class_: str) -> str:
    """The words of all the types that move like it, separated by "|"."""
    return "|".join(f"{name}|{each.aliases}".strip("|") for name, each in VEHICLE_TYPES.items() if each[0] == class_)


def kinds(own_types: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """Each folded word for a type, with its class and the type. `own_types` is a team's `[vehicle_types]`.

    A team that names a known type moves it, with all its words, to another class.
    """
    own = {fold(name): class_ for name, class_ in own_types.items()}
    known = {word: (own.get(fold(name), VEHICLE_TYPES[name].moves_like), name) for word, name in _KNOWN.items()}
    added = {fold(name): (class_, " ".join(name.split())) for name, class_ in own_types.items()}
    return known | {word: kind for word, kind in added.items() if word not in map(fold, VEHICLE_TYPES)}
