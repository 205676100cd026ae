"""The columns of the sheets. The reader, its checks, the template and the data dictionary all come from here."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from stopline_schemas import vocabulary

Kind = Literal["time", "number", "count", "code", "label", "flag"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    unit: str = ""
    aliases: str = ""  # separated by "|"
    codes: Mapping[str, str] = field(default_factory=dict)
    required: bool = False


def by_name(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


SITE = Column("site", "label", "One approach.", aliases="site name|地点|調査地点|流入部")
RECORDING = Column("recording", "label", "One unbroken clock. Files that name the same one share it.", aliases="録画")
LANE = Column(
    "lane",
    "label",
    "The lane's label. Blank on a signal row means every lane.",
    aliases="lane no|lane number|lane id|車線|車線番号|レーン|ช่องจราจร|เลน|lajur|làn|làn xe|faixa|carril",
)
MOVEMENT = Column(
    "movement",
    "code",
    "Where it went; blank is through.",
    aliases="turn|進行方向|右左折|pergerakan|hướng rẽ|movimento|movimiento",
    codes=vocabulary.MOVEMENTS,
)
EXCLUDE = Column(
    "exclude",
    "label",
    "Any text but no, false or 0: leave this row's observations out, for that reason.",
    aliases="除外",
)

PASSAGES = by_name(
    Column(
        "time",
        "time",
        "The front crosses the line, or the signal changes. Blank only for a turner who never goes.",
        "s",
        "front time|passage time|timestamp|timecode|date time|frame|frame number|通過時刻|時刻|前端通過時刻|เวลา"
        "|waktu|thời gian|thời điểm|tempo|tiempo",
        required=True,
    ),
    Column(
        "class",
        "code",
        "What passed, or the signal's new colour. `vehicle` is an unclassified four-wheeler; `ignore` is not traffic.",
        aliases="vehicle class|vehicle type|signal|車種|車種区分|種別|信号|現示|ประเภท|ประเภทรถ"
        "|jenis kendaraan|jenis|loại xe|classe|clase|tipo de veículo|tipo de vehículo",
        codes=vocabulary.CLASSES,
        required=True,
    ),
    SITE,
    RECORDING,
    LANE,
    MOVEMENT,
    Column("rear_time", "time", "The rear clears the line.", "s", "rear|後端通過時刻|車尾時刻|後端時刻"),
    Column("position", "code", "Where a motorcycle rode.", aliases="走行位置", codes=vocabulary.POSITIONS),
    Column("abreast", "code", "The motorcycle rode beside the one before it.", aliases="並走", codes=vocabulary.YES_NO),
    Column(
        "queued",
        "code",
        "It had stopped in the queue.",
        aliases="in queue|滞留|待ち行列|antri|xếp hàng|em fila|en cola",
        codes=vocabulary.YES_NO,
    ),
    Column("arrival_time", "time", "A turner is ready to go and starts looking for a gap.", "s", "arrival|到着時刻"),
    Column(
        "green_time",
        "time",
        "Onset of this row's green, for sheets without signal rows.",
        "s",
        "green onset|green start|青開始時刻",
    ),
    Column("id", "label", "Links one vehicle across two lines.", aliases="vehicle id|車両ID"),
    Column("line", "code", "The line that was crossed; blank is stop.", aliases="断面", codes=vocabulary.LINES),
    Column(
        "kerb",
        "code",
        "Where a pedestrian set out: `near` is the corner that the turners round, and `far` is across the road.",
        aliases="curb|kerb side|curb side|横断開始側|横断開始位置|歩行者流入側",
        codes=vocabulary.KERBS,
    ),
    EXCLUDE,
)

GAP_TABLE = by_name(
    Column("gap", "number", "The length of a gap or lag.", "s", "gap size|ギャップ", required=True),
    Column("accepted", "code", "The driver took it.", aliases="利用", codes=vocabulary.ACCEPTED),
    Column("driver", "label", "Links the gaps that one driver was offered.", aliases="driver id|運転者"),
    Column("entered", "count", "Vehicles that entered it from a standing queue.", aliases="進入台数"),
    Column("stream", "label", "What the drivers gave way to."),
    SITE,
    RECORDING,
    LANE,
    MOVEMENT,
    EXCLUDE,
)
