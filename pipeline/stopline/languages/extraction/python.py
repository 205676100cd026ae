"""The texts of a Python module, from its syntax tree."""

import ast
from collections.abc import Iterator, Mapping

from stopline.languages.extraction.forms import blank, counted, either, joined, with_blanks

# Their arguments are looked for or run, and not shown.
_NOT_SAYING = {"startswith", "endswith", "removeprefix", "removesuffix", "split", "partition", "execute", "TypeVar"}
_NOT_SAYING |= {"compile", "search", "match", "fullmatch", "sub", "findall", "filterwarnings", "query", "strftime"}
_NOT_SAYING |= {"Column"}  # most columns' meanings are only in the data dictionary
_LAYOUT = {"loc", "xycoords", "textcoords", "aliases"}


def constants_of(source: str) -> dict[str, str]:
    found = {}
    for statement in ast.parse(source).body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Constant(str(text))):
                found[name] = text
    return found


def texts_of_module(source: str, shared: Mapping[str, str]) -> list[str]:
    """`shared` are the constants that it may import."""
    constants, texts = {**shared, **constants_of(source)}, []

    def forms(node: ast.AST) -> list[str]:
        match node:
            case ast.Constant(str(text)):
                return [with_blanks(text)]
            case ast.Name(name) if name in constants:
                return [with_blanks(constants[name])]
            case ast.JoinedStr(parts):
                return joined(map(forms, parts))
            case ast.FormattedValue(value, format_spec=None):
                return forms(value)
            case ast.FormattedValue(value) | ast.Call(ast.Name("len"), [value]):
                return [blank(ast.unparse(value), number=True)]
            case ast.IfExp(_, one, other):
                return either(forms(one), forms(other))
            case ast.BinOp(left, ast.Add(), right):
                return joined([forms(left), forms(right)])
            case ast.BinOp(ast.Constant(str()) | ast.JoinedStr() as optional, ast.Mult()):
                return either([""], forms(optional))
            case ast.Call(ast.Name("counted"), [_, noun]):
                return [counted(each) if "⟦" not in each else blank("counted") for each in forms(noun)]
        for child in _saying(node):
            texts.extend(forms(child))
        return [blank(ast.unparse(node) if isinstance(node, ast.expr) else "")]

    forms(ast.parse(source))
    return texts


def _saying(node: ast.AST) -> Iterator[ast.AST]:
    match node:
        case ast.Expr(ast.Constant()) | ast.Compare() | ast.Assign([ast.Name("PARAMETER_COLUMNS")]):
            return
        case ast.keyword(name) if name in _LAYOUT:
            return
        case ast.Call(ast.Attribute(subject, name) | ast.Name(name as subject)) if name in _NOT_SAYING:
            yield from [subject] if isinstance(subject, ast.AST) else []
        case ast.Subscript(subject):
            yield subject
        case ast.Dict(keys, values):  # a key of a word or two is only looked up
            yield from (key for key in keys if key and ast.unparse(key).count(" ") > 1)
            yield from values
        case _:
            yield from ast.iter_child_nodes(node)
