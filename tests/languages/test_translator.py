import pytest
from stopline.languages.pages import translate_page
from stopline.languages.translator import Translator


@pytest.mark.parametrize(
    ("english", "japanese"),
    [
        (
            "Critical gap: It rests on 1,175 drivers. About 19 more would bring it within 0.2 s.",
            "臨界ギャップ: 運転者 1,175 人に基づく値です。この数をあと約 19 増やすと、誤差は 0.2 秒以内になります。",
        ),
        (
            "No spacing or tail_time: no heavy vehicle is coded.",
            "車間時間、車尾時間は、いずれも推定できません: 大型車が記録されていません。",
        ),
        ('class "left. Green" is unknown.', "種別「left. Green」: 認識できない語です。"),
        (
            'class "bike" may mean bicycle or motorcycle.',
            "種別「bike」: 自転車または二輪車の、どちらの意味にもとれます。",
        ),
        (
            "Use one of through, left, right; or map it under [sheets.values.movement] in survey.toml.",
            "直進、左折、右折のいずれかを使うか、survey.toml の [sheets.values.movement] で対応付けてください。",
        ),
        (
            "Saturation flow: About 7% of vehicles seem to be missing; the likeliest places are just before row 4.",
            "飽和交通流率: 車両の約 7% が見落とされているようです。可能性が高いのは次の直前です: 4 行目。",
        ),
        ("holds 3 tracks, which give 1 passage.", "軌跡 3 本から、通過 1 件が得られました。"),
        ("Volumes over time (lane morning).", "交通量の時間変動（車線 morning）。"),
        ("left, across pedestrian+bicycle", "左折、対歩行者・自転車"),
        ("Across major road", "対 major road"),
        ("St. Mary and Main.csv", "St. Mary and Main.csv"),
        ("Eq.", "式"),
        ("St. Mary has changed since it was calibrated.", "St. Mary は、キャリブレーションの後に変更されています。"),
        ("Heavy vehicles has errors and was not stored.", "Heavy vehicles はエラーがあるため、保存していません。"),
        (
            "Red and green were mixed up in some of the cycles. Code more.",
            "Red and green were mixed up in some of the cycles. さらに記録してください。",
        ),
        ("S", "S"),
    ],
)
def test_known_sentences_are_translated_and_all_else_is_kept(english, japanese):
    assert Translator("ja").text(english) == japanese


def test_a_surveys_own_name_is_not_taken_for_a_message():
    assert Translator("ja").text("morning: Code more.") == "朝: さらに記録してください。"
    assert Translator("ja", ["morning"]).text("morning: Code more.") == "morning: さらに記録してください。"


def test_a_lane_called_left_does_not_hide_the_movement():
    assert translate_page("<td><bdi>left</bdi></td><td>left</td>", "ja") == "<td><bdi>left</bdi></td><td>左折</td>"


def test_a_page_keeps_its_markup_and_its_users_text():
    kept = '<bdi>Capacity</bdi><td translate="no"><b>car</b></td><option>Red</option><input value="Green">\U00100007'
    page = f'{kept}<p title="Save">Replace <a href="/Save">Lane</a>?</p>'
    page += "<p>Added &lt;b&gt;.csv. Code <code>queued</code>.</p>"
    assert translate_page(page, "ja") == (
        f'{kept}<p title="保存"><a href="/Save">車線</a> を置き換えますか？</p>'
        "<p>&lt;b&gt;.csv を追加しました。<code>queued</code> を記録してください。</p>"
    )
