import pytest

from stopline.workbench.app import create_app


def test_no_route_answers_without_the_token(folder):
    app = create_app(folder, "secret", 80)
    for rule in app.url_map.iter_rules():
        for method in rule.methods:
            for query in ("", "?token=", "?token=secre", "?token=秘"):
                answer = app.test_client().open(rule.rule.replace("<path:filename>", "base.css") + query, method=method)
                assert (answer.status_code, "Set-Cookie" in answer.headers) == (403, False), (rule, method)
                assert folder.root.name not in answer.text


def test_the_token_sets_a_cookie_that_scripts_and_other_sites_cannot_use(folder):
    client = create_app(folder, "secret", 80).test_client()
    assert client.get("/?token=secret").status_code == 200
    cookie = client.get_cookie("stopline-80")
    assert (cookie.http_only, cookie.same_site) == (True, "Strict")
    assert client.get("/").status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "stopline.example"},
        {"Host": "localhost.example"},
        {"Host": "localhost:81"},
        {"Origin": "http://stopline.example"},
        {"Origin": "http://localhost:81"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(client, headers):
    assert client.get("/?token=secret", headers={"Origin": "http://localhost"}).status_code == 200
    assert client.get("/?token=secret", headers=headers).status_code == 403


def test_a_page_on_another_port_cannot_use_the_cookie(client):
    assert client.get("/", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403
