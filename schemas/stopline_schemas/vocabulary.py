"""The codes that a parsed table may hold, and the words that sheets use for them."""

from stopline_schemas.spelling import fold as fold
from stopline_schemas.spelling import lookup as lookup
from stopline_schemas.spelling import plain as plain
from stopline_schemas.translatable import translatable
from stopline_schemas.vehicle_types import words_for

FOUR_WHEELERS = ("car", "heavy", "vehicle")
MOTOR_VEHICLES = (*FOUR_WHEELERS, "motorcycle")
ROAD_USERS = (*MOTOR_VEHICLES, "bicycle", "pedestrian")
SIGNALS = ("green", "yellow", "red")
BLIND_MARK_MS = 20_000  # each `ignore` row that the reader adds for a faulty detector stands for this long
# In `exclude`, of a colour that began at some unknown time before its row.
UNSEEN = translatable("its onset was not seen")

# Each maps a code to its aliases, which "|" separates.
OWN_WORDS = {
    "car": "passenger car|pc|sedan|suv|light vehicle|lv|light truck|hatchback|hatch"
    "|小型車|小型|乗用車|普通車|小型貨物車|小型貨物|軽自動車|รถยนต์|รถเก๋ง"
    "|mobil|mobil penumpang|kendaraan ringan|kr|mp|ô tô|ô tô con|xe ô tô|xe con|xe hơi"
    "|carro|automóvel|veículo leve|ligeiro|coche|automóvil|turismo|vehículo ligero|liviano",
    "heavy": "heavy vehicle|hv|大型車|大型|kendaraan berat|kb|pesado|veículo pesado|vehículo pesado",
    "vehicle": "unclassified|車両|自動車|kendaraan|veículo|vehículo",
    "motorcycle": "motorbike|motorcyclist|moped|mc|二輪車|自動二輪車|自動二輪|オートバイ|バイク|原付"
    "|รถจักรยานยนต์|จักรยานยนต์|มอเตอร์ไซค์|sepeda motor|sm|motor|xe máy|xe gắn máy|xe máy điện|xe mô tô|mô tô"
    "|moto|motocicleta|motociclo|motoneta|ciclomotor",
    "bicycle": "cyclist|bicyclist|pedal cycle|自転車|จักรยาน|รถจักรยาน|sepeda|xe đạp|bicicleta|bici|ciclista",
    "pedestrian": "ped|person|歩行者|คนเดินเท้า|pejalan kaki|người đi bộ|pedestre|peão|peatón",
    "green": "青|青信号|青開始|เขียว|ไฟเขียว|hijau|xanh|đèn xanh|verde",
    "yellow": "amber|黄|黄色|黄信号|黄開始|เหลือง|ไฟเหลือง|kuning|vàng|đèn vàng|amarelo|amarillo|ámbar",
    "red": "赤|赤信号|赤開始|แดง|ไฟแดง|merah|đỏ|đèn đỏ|vermelho|rojo",
    "ignore": "animal",
}
CLASSES = {code: f"{words}|{words_for(code)}".strip("|") for code, words in OWN_WORDS.items()}
MOVEMENTS = {
    "through": "straight|thru|ahead|t|直進|ตรง|lurus|đi thẳng|thẳng|em frente|reto|recto|de frente|directo",
    "left": "left turn|l|左折|左|เลี้ยวซ้าย|kiri|belok kiri|rẽ trái|trái|esquerda|izquierda",
    "right": "right turn|r|右折|右|เลี้ยวขวา|kanan|belok kanan|rẽ phải|phải|direita|derecha",
    "u_turn": "u|Uターン|転回|กลับรถ|putar balik|quay đầu|retorno|vuelta en u",
}
POSITIONS = {
    "within_lane": "within|in lane|車線内",
    "between_lanes": "between|between lane|車線間",
    "box": "waiting box|信号待ちエリア|待機エリア",
    "own_lane": "motorcycle lane|専用レーン|二輪専用レーン",
}
KERBS = {
    "near": "near side|near kerb|near curb|ニアサイド|ニア|手前|手前側|近側",
    "far": "far side|far kerb|far curb|ファーサイド|ファー|奥|奥側|遠側|対岸",
}
LINES = {"stop": "stop line|停止線", "upstream": "上流"}
YES_NO = {
    "no": "n|false|f|0|いいえ|無|なし|×|ไม่|ไม่ใช่|tidak|không|não",
    "yes": "y|true|t|1|はい|有|あり|○|〇|✓|ใช่|ya|có|sim|sí",
}
ACCEPTED = {"no": YES_NO["no"] + "|rejected|reject|棄却", "yes": YES_NO["yes"] + "|accepted|accept|利用"}

# Words with two meanings. They are never guessed: survey.toml must map them.
AMBIGUOUS_CLASSES = {
    "bike": ("bicycle", "motorcycle"),
    "cycle": ("bicycle", "motorcycle"),
    "scooter": ("bicycle", "motorcycle"),
    "twowheeler": ("bicycle", "motorcycle"),
    "auto": ("car", "auto_rickshaw"),
    "b": ("bicycle", "heavy"),
    "t": ("heavy", "a car that turns"),
    "p": ("car", "pedestrian"),
}
