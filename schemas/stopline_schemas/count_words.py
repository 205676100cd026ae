"""The words of turning-count sheets. Each table maps a meaning to its spellings, which "|" separates."""

# Beside those of passage logs. Each key is a class or a vehicle type.
ROAD_USERS = {
    "car": "light|auto|automobile|passenger vehicle|passenger|pv|lv|light motor vehicle|lmv|light duty|pkw|jeep|乗用",
    "van": "小型貨物|小型貨物車|lgv|lcv|light goods|light goods vehicle|light commercial vehicle|work van"
    "|camion leger|camion léger|camions legers|camions légers|lfw|lieferwagen",
    "heavy": "hvy|hvy veh|heavy veh|heavies|hcv|heavy duty|commercial vehicle|medium|heavy goods|heavy goods vehicle"
    "|other heavy|camion lourd|camions lourds|sv|schwerverkehr",
    "truck": "lorry|lorries|ogv|ogv1|ogv2|single unit|single unit truck|articulated|articulated truck|tractor trailer"
    "|ht|su truck|semi truck|rigid|rigid truck|artic|mav|multi axle|multi axle truck|multi axle vehicle|lastzug|lz|lkw"
    "|2 axle|3 axle|4 axle|4+ axle|5+ axle|2 axle truck|3 axle truck|4 axle truck|4+ axle truck|5+ axle truck"
    "|large 2 axle|普通貨物|普通貨物車|大型貨物|貨物車|camion|camion porteur|camions porteurs"
    "|camions articules|camions articulés|caminhão|caminhões",
    "bus": "psv|busses|school bus|路線バス|mini bus|standard bus|autobus|ônibus|onibus",
    "motorcycle": "mcl|mcy|motor cycle|ptw|two wheeler|two wheeled motor vehicle|2 wheeler|2w"
    "|krad|二輪|動力付二輪車|動力付き二輪車|動力付二輪車類|動力付き二輪車類|moto",
    "tricycle": "3 wheeler|3w",
    "bicycle": "pcl|pedal cyclist|pedal bike|push bike|rad|自転車類|velo|vélo|fahrrad|um",
    "pedestrian": "adult ped|adult pedestrian|student|stdt|children|歩行者類|pieton|piéton",
}
UNSURE_BICYCLES = "bike|cycle"  # in much of Asia, a bike is a motorcycle
UNSURE_CARS = "auto|pc"  # beside a column of cars, these are auto-rickshaws and pedal cycles
# A road user's word that begins a street's name, as in "Van Ness Ave" or "Coach Road", is no class.
IN_STREET_NAMES = "auto|bus|car|coach|cycle|light|student|taxi|truck|van"
STREETS = "access|ave|avenue|blvd|boulevard|dr|drive|driveway|highway|hwy|ln|parkway|pkwy|rd|road|route|st|street|way"
# Each turn, with the movement that it belongs to.
TURNS = {
    ("left", "left"): "left|l|lt|left turn|turn left|左折|左|เลี้ยวซ้าย|gauche|belok kiri",
    ("through", "through"): "through|thru|t|th|thr|straight|str|ahead|straight ahead|straight on|直進|ตรง"
    "|tout droit|geradeaus|lurus|lurus st",
    ("right", "right"): "right|r|rt|rgt|rght|right turn|turn right|右折|右|เลี้ยวขวา|droite|rechts|belok kanan",
    ("u_turn", "u_turn"): "u turn|u|ut|u tr|u trn|uターン|転回|กลับรถ",
    ("hard left", "left"): "hard left|sharp left|hl|l2|left2",
    ("bear left", "left"): "bear left|slight left|soft left|half left|bl|斜め左",
    ("bear right", "right"): "bear right|slight right|soft right|half right|br|斜め右",
    ("hard right", "right"): "hard right|sharp right|hr right|r2|right2",
    ("right on red", "right"): "right on red|right turn on red|rtor|ror",
}
COMPASS = {
    "north": "north|n|北|nord|utara",
    "south": "south|s|南|sud|selatan",
    "east": "east|e|東|est|timur",
    "west": "west|w|西|ouest|barat",
    "northeast": "north east|ne|北東",
    "northwest": "north west|nw|北西",
    "southeast": "south east|se|南東",
    "southwest": "south west|sw|南西",
}
MARKS = {
    "total": "total|tot|ttl|sum|subtotal|all|combined|grand total|kfz|計|合計|小計|総計|全車|全車種|全方向|รวม",
    # Worked out from the counts, or about them, and never added to them.
    "derived": "%|percent|percentage|pct|share|ratio|phf|factor|rate|average|avg|mean|max|maximum|lanes|no of lanes"
    "|speed|exit|exiting|leaving|out|混入率|率|構成比|比率|係数|時間係数|平均",
    # The same, and so plainly that a whole block may be passed over on this word alone.
    "restated": "pcu|pce|ucp|smp|flow rate|vph|veh/h|veh/hr|rolling|cumulative|ignore|of which|うち|換算|断面|流出",
    "summary": "peak|pk|summary|summaries|hour|hourly|hr|breakdown|diagram|ピーク|時間|時台",
    "crossing": "crosswalk|crossing|xwalk|xing|横断|横断歩道",
    "clockwise": "cw|clockwise",
    "anticlockwise": "ccw|counterclockwise|anticlockwise",
    "count": "count|volume|vol|qty|quantity|value|number of vehicle|no of vehicle|flow|台数|交通量|จำนวน",
    "afternoon": "pm|evening|afternoon|午後|夕",
    "filler": "vehicle|veh|motor vehicle|motor veh|motors|motor traffic|traffic|on|road|and|of|the"
    "|in|only|+|min|minute|quarter|app|appr|approach|leg"
    "|int|intersection|junction|groups printed|class|classes|movement|turning|turn|direction|data|am|morning|midday"
    "|period|weekday|survey|tmc|by|classified|groups"
    "|台|人|車種|車|類|自動車|自動車類|流入|流入部|方向|別|午前|朝",
}
# Columns that each hold one part of a time or a date.
PARTS = {
    "year": "year|yr|yyyy|年",
    "month": "month|m|月",
    "day": "day|d|dd|日",
    "hour": "hour|hr|hh|start hour|heure|hora|stunde|時",
    "minute": "minute|minutes|min|mm|start minute|minuto|分",
    "second": "second|seconds|sec|ss|seconde|秒",
}
# Columns that say what a row is about. Where a sheet has several of one kind, the first spelling wins.
KEYS = {
    "start": "start|start time|time start|time|times|begin|beginning|time begin|time beginning|period start|period"
    "|interval|interval start|time period|time interval|date time|datetime bin|timestamp|from time|hour|zeit"
    "|uhrzeit|periode|période|horário|waktu"
    "|hhmm|time of day|time slot|time bin|bin start|period beginning|interval beginning|time from"
    "|時間帯|時刻|時間|開始時刻|観測時間帯|เวลา",
    "end": "end|end time|time end|ending|time ending|period end|period ending|interval end|interval ending"
    "|hour ending|15 min ending|to time|終了時刻",
    "minutes": "minutes|duration",
    "date": "date|count date|survey date|day|調査日|日付|年月日",
    "site": "site|site name|intersection|intersection name|junction|junction name|location name|location|study name"
    "|nom intersection|id intersection"
    "|intid|intersection id|intersection uid|site id|location id|node|node id|segment id|交差点名|交差点|地点|調査地点",
    "leg": "from direction|entry direction|entry dir name|from|from arm|from leg|leg|entry|entrance|entry leg"
    "|origin|流入部|流入方向",
    "approach": "approach|arm|direction|dir",
    "bound": "bound|direction of travel|travel direction",
    "exit": "to direction|exit direction|exit dir name|to|to arm|to leg|exit|exit leg|destination|流出部|流出方向",
    "movement": "movement|turn|turning movement|turning motion|manoeuvre|maneuver|mvmt|方向|進行方向|方向番号",
    "class": "class|classification|vehicle class|vehicle type|veh class|veh type|mode|type|description code banque"
    "|車種|車種区分",
    "lane": "lane|lane no|車線",
    "other": "id|no|index|row|lat|latitude|lng|lon|long|longitude|x|y|px|count id|study id|centreline id"
    "|centreline type|year|month|weekday|day of week|notes|note|comment|comments|remarks|weather|備考|天候"
    "|id reference|code banque|localisation x|localisation y",
}
