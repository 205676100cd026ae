from xml.etree.ElementTree import fromstring

from stopline.simulate.sumo.type_file import Fleet, identifiers, type_file


def test_a_plain_name_is_its_own_id_and_no_two_names_share_one():
    names = ["a b", "a_b", "a&b", "north-1", "渋谷", "สี่แยก", "a_b.car"]
    assert identifiers(names) == ["a_b_2", "a_b", "a_b_3", "north-1", "渋谷", "สี่แยก", "a_b_car"]


def test_text_cannot_end_a_comment():
    text = 'x --> <vType id="y"/> <!--- \x00\x0b\ufffe -'
    root = fromstring(type_file([text], [Fleet("a", {"car": {"tau": "1"}}, {"car": 1}, [text])]))
    assert [each.get("id") for each in root.iter("vType")] == ["a.car"]
