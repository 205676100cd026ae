"""The texts of a Jinja template, cut up as those of the rendered page will be."""

import re
from collections.abc import Iterable

from jinja2 import Environment, nodes

from stopline.languages.catalogue import ELEMENT
from stopline.languages.extraction.forms import blank, counted, either, joined, with_blanks
from stopline.languages.pages import rewrite_page

_BREAK = re.compile(r"<(?!/?(a|b|bdi|code|em|kbd|mark|output|strong)\b)")


def texts_of_template(source: str) -> list[str]:
    texts: list[str] = []
    choices: list[list[str]] = []  # the forms of each expression, for which the markup has ⟪its number⟫

    def stand_in(found: list[str]) -> str:
        choices.append(found)
        return f"⟪{len(choices) - 1}⟫"

    def forms(node: nodes.Node | None) -> list[str]:
        match node:
            case None:
                return [""]
            case nodes.Const(value=str(text)):
                return [with_blanks(text)]
            case nodes.CondExpr():
                return either(forms(node.expr1), forms(node.expr2))
            case nodes.Concat():
                return joined(map(forms, node.nodes))
            case (
                nodes.Mod(left=nodes.Const() as pattern) | nodes.Call(node=nodes.Getattr(node=nodes.Const() as pattern))
            ):
                return forms(pattern)
            case nodes.Call(node=nodes.Getattr(attr="counted"), args=[_, nodes.Const(value=noun)]):
                return [counted(noun)]
        for child in node.iter_child_nodes():
            texts.extend(forms(child))
        return [blank(getattr(node, "attr", None) or getattr(node, "name", ""))]

    def markup(body: Iterable[nodes.Node]) -> str:
        page = ""
        for node in body:
            if isinstance(node, nodes.Output):
                for part in node.nodes:
                    page += part.data if isinstance(part, nodes.TemplateData) else stand_in(forms(part))
                continue
            branches = [node, *getattr(node, "elif_", ())]
            bodies = [markup(getattr(each, part, ())) for each in branches for part in ("body", "else_")]
            for child in node.iter_child_nodes(exclude=("body", "else_", "elif_", "test")):
                texts.extend(forms(child))
            if isinstance(node, nodes.If | nodes.For) and not any(map(_BREAK.search, bodies)):
                page += stand_in([blank("optional part")])
                for each in bodies:
                    rewrite_page(each, keep)
            elif any(bodies):
                page += "<br>".join(["", *bodies, ""])
        return page

    def keep(text: str) -> str:
        pieces = re.split(r"⟪(\d+)⟫", re.sub(ELEMENT, blank("element"), with_blanks(text)))
        parts = [choices[int(piece)] if at % 2 else [piece] for at, piece in enumerate(pieces)]
        texts.extend(each.strip() for each in joined(parts))
        return text

    rewrite_page(markup(Environment(trim_blocks=True, lstrip_blocks=True).parse(source).body), keep)
    return texts
