"""Varied surveys, through the report, the workbook and the template."""

import io
import re

import openpyxl
import pandas as pd
import pytest
from matplotlib import font_manager
from matplotlib.text import Text

import count_sheets
import stopline
from drives import LANE_1, passing
from english_left import SITE, english_on, has_english
from stopline.report import exhibits, style
from stopline.workflow.editing.folder import SurveyFolder
from surveys import queues, write

TERMS = """飽和交通流率 車頭時間 車尾時間 発進損失時間 有効青時間
需要率 大型車混入率 乗用車換算係数 臨界ギャップ 追従ギャップ"""


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """The example has lane-free traffic and a count. The figures' texts are kept, in place of drawing them."""
    folder, drawn = SurveyFolder.at(tmp_path_factory.mktemp("japanese")), []
    raw = stopline.init(folder.root)
    faulty = queues([[2, 2, 2, 4.1, 0.4, 1.7, 9, 2]] * 12, queued="yes", lane="left")
    tracks = pd.concat([passing(number, 3 * number + 0.5) for number in range(2, 9)])
    entry = f'\n[[sheets]]\nfiles = "tracks.csv"\n{LANE_1}'
    files = {
        f"{SITE}.csv": faulty,
        "errors.csv": "time,class,rear_time\n1,green,\n3,hevy,\nsoon,car,\n7,car,6\n9,,\n11,bike,\n12,green,\n",
        "headless.csv": "when,what\n1,car\n2,car\n",
        "tracks.csv": tracks,
        "survey.toml": (raw / "survey.toml").read_text("utf-8") + entry,
    }
    count_sheets.save(write(raw, files), count_sheets.miovision())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exhibits, "write_figure", lambda figure, *_: drawn.extend(figure.findobj(Text)))
        stopline.run(raw, language="ja", skip_bad_rows=True, out=folder.out)
        pages = {"ja": stopline.report(to=folder.out / "ja.html", papers=True, language="ja", out=folder.out)}
        texts = {text.get_text() for text in drawn}
        drawn.clear()
        pages["en"] = stopline.report(papers=True, out=folder.out)
    return folder, {code: path.read_text("utf-8") for code, path in pages.items()}, texts, drawn


def test_the_report_has_the_fields_terms_and_no_english(survey):
    _, pages, texts, _ = survey
    assert [term for term in TERMS.split() if term not in pages["ja"]] == []
    assert '<html lang="ja">' in pages["ja"] and f"<bdi>{SITE}</bdi>" in pages["ja"]
    assert "「heavy」の誤りではありませんか" in pages["ja"]  # why a row was skipped
    assert english_on(pages["ja"]) == [] and len(english_on(pages["en"])) > 300
    assert [text for text in texts if has_english(text)] == [] and {"車頭時間（秒）", "N"} <= texts


def test_both_languages_show_the_same_numbers_and_keep_their_own_figures(survey):
    _, pages, _, drawn_in_english = survey
    by_language = [re.findall(r'<td class="number[^>]*>([^<]*)', pages[code]) for code in ("ja", "en")]
    japanese, english = ([re.findall(r"-?\d[\d.,]*", cell) for cell in cells] for cells in by_language)
    assert japanese == english and len(english) > 500
    assert "Headway (s)" in {text.get_text() for text in drawn_in_english}


def test_figures_need_no_japanese_font_on_the_computer(survey, monkeypatch):
    """A missing glyph is a warning, which fails a test."""
    monkeypatch.setattr(style, "_families", lambda: ["DejaVu Sans"])
    figure = stopline.figures("simulated-right-turn", language="ja", out=survey[0].out)["tail_times"]
    style.write_figure(figure, io.BytesIO(), "png")
    assert figure.axes[0].get_yticklabels()[0].get_text().startswith("乗用車→乗用車")
    assert "matplotlib_fontja" in font_manager.findfont(figure.axes[0].xaxis.label.get_fontproperties())
    style.write_figure(figure, svg := io.BytesIO(), "svg")
    assert b"<text" not in svg.getvalue() and b"IPAexGothic" in svg.getvalue()


def test_the_workbook_is_japanese_but_for_the_users_text(survey):
    (path,) = stopline.export(format="xlsx", site=SITE, language="ja", out=survey[0].out)
    book = openpyxl.load_workbook(path)
    tabs = {tab.title: list(tab.values) for tab in book}
    assert book["サイクル"].column_dimensions["A"].width >= 2 * len(tabs["サイクル"][0][0]) == 18
    parameters = pd.DataFrame(tabs["パラメータ"][1:], columns=tabs["パラメータ"][0])
    assert set(parameters["地点"]) == {SITE} and "飽和交通流率" in set(parameters["名前"])
    assert {name for name in tabs if name.isascii()} == set()
    assert {name for rows in tabs.values() for name in rows[0] if re.fullmatch("[a-z_]{4,}", name)} == set()
    texts = {cell for rows in tabs.values() for row in rows for cell in row if isinstance(cell, str)}
    assert [text for text in texts if has_english(text)] == []
    with pytest.raises(stopline.UsageError, match="Only the workbook"):
        stopline.export(language="ja", out=survey[0].out)


def test_the_papers_tables_have_their_warnings_in_japanese(survey):
    (path,) = stopline.export(format="xlsx", site="simulated-left-turn", language="ja", out=survey[0].out)
    tabs = pd.read_excel(path, sheet_name=None, engine="openpyxl")
    assert tabs["青山ら 図7"]["警告"].notna().any()
    texts = {cell for tab in tabs.values() for cell in tab.to_numpy().ravel() if isinstance(cell, str)}
    assert [text for text in texts if has_english(text)] == []


def test_the_japanese_template_is_read_back(cli, tmp_path):
    assert cli("template", "北.xlsx", "--language", "ja").exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "北.xlsx")
    headers = [cell.value for cell in book["記録"][1]]
    assert headers[:2] == ["時刻", "種別"] and not any(map(str.isascii, headers[:12]))
    offered = [each.formula1 for each in book["記録"].data_validations.dataValidation if each.type == "list"]
    assert {"青", "乗用車", "大型車", "左折", "はい"} <= set(re.findall(r"\w+", ",".join(offered)))
    rows = [
        {"時刻": "0", "種別": "青"},
        {"時刻": "3.5", "種別": "大型車", "車線": "1", "進行方向": "左折", "滞留": "はい"},
    ]
    for number, row in enumerate([*rows, rows[1] | {"時刻": "6", "種別": "乗用車"}], 2):
        for header, cell in row.items():
            book["記録"].cell(number, headers.index(header) + 1, cell)
    book.save(tmp_path / "北.xlsx")
    assert stopline.ingest(tmp_path / "北.xlsx").problems == ()
    stopline.calibrate()
    headways = stopline.observations().headways[["site", "class", "movement", "headway"]]
    assert headways.to_numpy().tolist() == [["北", "heavy", "left", 3.5], ["北", "car", "left", 2.5]]


def test_an_unknown_language_is_refused(cli):
    refused = cli("run", "--language", "jp")
    assert refused.exit_code == 2 and 'no language "jp"' in refused.stderr
