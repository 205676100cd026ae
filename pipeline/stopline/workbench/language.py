"""Answer in the browser's language. The pages are written in English, and translated as they leave."""

from typing import Any

from flask import Response, json, request

from stopline.workflow.language import Language, first_known


def browser_language() -> str:
    return first_known(code for code, quality in request.accept_languages if quality)


def translated(response: Response) -> Response:
    """A file is sent as it is, and so are the data of `?format=json`."""
    if response.direct_passthrough or response.mimetype not in ("text/html", "application/json"):
        return response
    response.vary.add("Accept-Language")
    if (language := Language(browser_language())).is_english or request.args.get("format") == "json":
        return response
    if response.mimetype == "text/html":
        response.set_data(language.page(response.get_data(as_text=True)))
    elif isinstance(answer := response.json, dict) and answer.keys() & {"error", "note", "problems"}:
        response.set_data(json.dumps(_for_scripts(answer, language)))
    return response


def _for_scripts(answer: dict[str, Any], language: Language) -> dict[str, Any]:
    """The messages that a page's script shows as it gets them."""
    for name in ("error", "note"):
        if isinstance(answer.get(name), str):
            answer[name] = language.text(answer[name])
    if isinstance(problems := answer.get("problems"), str):
        answer["problems"] = language.page(problems)
    for problem in problems if isinstance(problems, list) else ():
        if "text" in problem:
            problem["text"] = language.text(problem["text"])
    return answer
