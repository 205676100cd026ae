"""Code pages."""

import pytest

import stopline
from surveys import write


@pytest.mark.parametrize(
    ("site", "encoding"), [("髙島町", "cp932"), ("แยกสยาม", "cp874"), ("Praça São João", "cp1252")]
)
def test_a_name_shows_its_code_page(tmp_path, site, encoding):
    (tmp_path / "a.csv").write_bytes(f"time,class,site\n1,car,{site}\n".encode(encoding))
    assert stopline.check(tmp_path).files[0].sites == (site,)


def test_a_code_page_in_doubt_is_asked_for_only_if_it_matters(tmp_path):
    (tmp_path / "a.csv").write_bytes("time,class,site\n1,car,Тверь\n".encode("cp1251"))
    (tmp_path / "b.csv").write_bytes("time,class,note\n1,car,Тверь\n".encode("cp1251"))
    (problem,) = stopline.check(tmp_path).problems
    assert (problem.file, problem.code, problem.message.remedy.key) == ("a.csv", "encoding-ambiguous", "encoding")
    write(tmp_path, {"survey.toml": '[[sheets]]\nencoding = "cp1251"'})
    assert stopline.check(tmp_path).files[0].sites == ("Тверь",)
