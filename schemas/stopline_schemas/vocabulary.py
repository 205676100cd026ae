"""The codes that a parsed table may hold, and the words that sheets use for them."""

import re
import unicodedata
from collections.abc import Mapping

FOUR_WHEELERS = ("car", "heavy", "vehicle")
MOTOR_VEHICLES = (*FOUR_WHEELERS, "motorcycle")
ROAD_USERS = (*MOTOR_VEHICLES, "bicycle", "pedestrian")
SIGNALS = ("green", "yellow", "red")

# Each maps a code to its aliases, which "|" separates.
CLASSES = {
    "car": "passenger car|pc|sedan|suv|taxi|van|delivery van|minivan|pickup|light vehicle|light truck|hatchback"
    "|hatch|private van"
    "|小型車|小型|乗用車|普通車|小型貨物車|小型貨物|軽自動車|รถยนต์|รถเก๋ง",
    "heavy": "heavy vehicle|hv|hgv|bus|coach|truck|heavy truck|medium truck|semi|truck with trailer"
    "|truck trailer|truck with semitrailer|大型車|大型|バス|トラック|大型貨物車|大型貨物|รถบรรทุก|รถบัส",
    "vehicle": "unclassified|車両|自動車",
    "motorcycle": "motorbike|motorcyclist|moped|mc|二輪車|自動二輪車|自動二輪|オートバイ|バイク|原付"
    "|รถจักรยานยนต์|จักรยานยนต์|มอเตอร์ไซค์",
    "bicycle": "cyclist|bicyclist|pedal cycle|自転車|จักรยาน|รถจักรยาน",
    "pedestrian": "ped|person|歩行者|คนเดินเท้า",
    "green": "青|青信号|青開始|เขียว|ไฟเขียว",
    "yellow": "amber|黄|黄色|黄信号|黄開始|เหลือง|ไฟเหลือง",
    "red": "赤|赤信号|赤開始|แดง|ไฟแดง",
    "ignore": "animal",
}
MOVEMENTS = {
    "through": "straight|thru|ahead|t|直進|ตรง",
    "left": "left turn|l|左折|左|เลี้ยวซ้าย",
    "right": "right turn|r|右折|右|เลี้ยวขวา",
}
POSITIONS = {
    "within_lane": "within|in lane|車線内",
    "between_lanes": "between|between lane|車線間",
    "box": "waiting box|信号待ちエリア|待機エリア",
    "own_lane": "motorcycle lane|専用レーン|二輪専用レーン",
}
LINES = {"stop": "stop line|停止線", "upstream": "上流"}
YES_NO = {"no": "n|false|f|0|いいえ|無|なし|×|ไม่|ไม่ใช่", "yes": "y|true|t|1|はい|有|あり|○|〇|✓|ใช่"}
ACCEPTED = {"no": YES_NO["no"] + "|rejected|reject|棄却", "yes": YES_NO["yes"] + "|accepted|accept|利用"}

# Words with two meanings. They are never guessed: survey.toml must map them.
AMBIGUOUS_CLASSES = {
    "bike": ("bicycle", "motorcycle"),
    "cycle": ("bicycle", "motorcycle"),
    "scooter": ("bicycle", "motorcycle"),
    "twowheeler": ("bicycle", "motorcycle"),
    "b": ("bicycle", "heavy"),
    "t": ("heavy", "a car that turns"),
    "p": ("car", "pedestrian"),
}
_SEPARATORS = re.compile(r"(?P<in_number>^-\s*(?=\.?\d)|(?<=\d)[\s_-]+(?=\d)|(?<=\d)-$)|[\s_-]+")


def plain(text: str) -> str:
    """Text with full-width forms made ordinary, and digits of any script made ASCII."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
        text = "".join(str(unicodedata.decimal(c, c)) for c in text if unicodedata.category(c) != "Cf")
    return text.strip()


def fold(text: str) -> str:
    """The form in which words are compared. Case, spacing, hyphens and underscores count only in a number.

    So -1 is not 1, and 1-2 is not 12.
    """
    return _SEPARATORS.sub(lambda match: "-" if match.lastgroup else "", plain(text).casefold())


def lookup(codes: Mapping[str, str]) -> dict[str, str]:
    """Each folded word and the code that it means."""
    return {fold(word): code for code, aliases in codes.items() for word in (code, *aliases.split("|")) if word}
