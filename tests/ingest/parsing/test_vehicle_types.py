import pytest

import stopline
from stopline.store import connection
from surveys import problems, write


def stored(folder, words, toml="", header="time,class"):
    sheet = f"{header}\n" + "".join(f"{5 * at},{word}\n" for at, word in enumerate(words))
    intake = stopline.ingest(write(folder / "raw", {"north.csv": sheet, "survey.toml": toml}), out=folder / "out")
    assert intake.ok, [str(each) for each in intake.problems]
    with connection.reading(folder / "out") as db:
        return db.sql("SELECT class, vehicle_type FROM passages WHERE current ORDER BY time").fetchall()


def test_each_passage_keeps_its_finer_word_or_else_its_class(tmp_path):
    words = {
        "Bus": ("heavy", "bus"),
        "truck": ("heavy", "truck"),
        "HV": ("heavy", "heavy"),
        "van": ("car", "van"),
        "sedan": ("car", "car"),
        "Tuk Tuk": ("motorcycle", "tuk_tuk"),
        "auto-rickshaw": ("motorcycle", "auto_rickshaw"),
        "jeepney": ("heavy", "jeepney"),
        "e-scooter": ("bicycle", "e_scooter"),
        "sepeda motor": ("motorcycle", "motorcycle"),
        "sepeda": ("bicycle", "bicycle"),
        "Xe Buýt": ("heavy", "bus"),
        "xe dap": ("bicycle", "bicycle"),
        "CAMINHAO": ("heavy", "truck"),
        "coche": ("car", "car"),
        "hijau": ("green", None),
    }
    assert stored(tmp_path, words, header="thời gian,loại xe") == list(words.values())


def test_a_team_adds_types_moves_them_and_maps_words_to_them(tmp_path):
    toml = """
        [vehicle_types]
        songthaew = "heavy"
        minibus = "car"
        [[sheets]]
        values.class = { 7 = "songthaew", truck = "heavy", bus = "car" }
        defaults.class = "taxi"
    """
    assert stored(tmp_path, ["Songthaew", "7", "microbus", "truck", "bus", ""], toml) == [
        *[("heavy", "songthaew")] * 2,
        *[("car", "minibus"), ("heavy", "truck"), ("car", "car"), ("car", "taxi")],
    ]


def test_a_sheet_is_read_again_when_its_types_change(tmp_path):
    assert stored(tmp_path, ["matatu"]) == [("heavy", "matatu")]
    assert stored(tmp_path, ["matatu"], 'vehicle_types.matatu = "car"') == [("car", "matatu")]


@pytest.mark.parametrize(
    ("toml", "word", "code", "said"),
    [
        ("", "auto", "class-ambiguous", "may mean car or auto_rickshaw"),
        ("", "truk k", "word-misspelt", 'Did you mean "truck"?'),
        ("", "zzz", "word-unknown", "[vehicle_types]"),
        ('vehicle_types.car = "heavy"', "car", "value-refused", "is a class"),
        ('vehicle_types.lorry = "big"', "car", "value-not-allowed", "vehicle_types.lorry"),
        ('[[sheets]]\nvalues.class.7 = "songthaew"', "7", "value-refused", '"songthaew" is not a code for class'),
    ],
)
def test_a_doubtful_type_is_named(tmp_path, toml, word, code, said):
    (problem,) = problems(tmp_path, {"north.csv": f"time,class\n1,{word}\n", "survey.toml": toml})
    assert problem.code == code and said in str(problem)
