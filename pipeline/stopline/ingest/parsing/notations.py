"""How each column of a table writes its numbers and times."""

from dataclasses import replace

from stopline.common.messages import Message
from stopline.ingest.files.grid import Grid
from stopline.ingest.table import Cells, Findings, Table
from stopline.ingest.values.headers import UNITS
from stopline.ingest.values.times import SET_DATE_ORDER, Notation, date_orders, decimal_mark
from stopline_schemas.sheets import SheetRule
from stopline_schemas.vocabulary import fold, plain

_SAMPLE = 5_000


def find_notations(table: Table, block: Cells, grid: Grid, rule: SheetRule, findings: Findings) -> dict[str, Notation]:
    """survey.toml decides; then a header's unit; then what the cells themselves show."""
    numeric = [name for name in block.text if table.columns[name].kind not in ("code", "label")]
    if table.notation:
        return dict.fromkeys(numeric, table.notation)
    sample = [plain(text) for name in numeric for text in block.text[name][:_SAMPLE].to_pylist() if text]
    unusual = [text for text in sample if not text.replace(".", "", 1).isdigit()]
    marks = {decimal_mark(text) for text in unusual} - {None}
    marks |= {"."} if any(decimal_mark(text) == "." for text in sample if "." in text) else set()
    decimal = rule.decimal
    if decimal is None and marks == {"."}:
        # Among plain 12.5s, "1,234" is as likely a slip as a thousand.
        decimal = "." if any("," in text and "." in text for text in sample) else None
    elif decimal is None and (marks == {","} or (grid.semicolons and not marks and any("," in t for t in sample))):
        decimal = ","
    dated = {text.split()[0]: orders for text in unusual if (orders := date_orders(text))}
    orders = set.intersection(*dated.values()) if dated else set()
    order = rule.date_order or (min(orders) if len(orders) == 1 or len(dated) == 1 else None)
    if order and len(orders) > 1 and not rule.date_order:  # with one date, the order changes no interval
        findings.add(
            Message.warning(
                "date-read-day-first", "has the date {date}, read day first.", date=min(dated), remedy=SET_DATE_ORDER
            ),
            table.tab,
        )
    base = Notation(rule.time_format, rule.fps, rule.drop_frame, decimal, order)
    if rule.time_format != "auto":
        return dict.fromkeys(numeric, base)
    units = {name: UNITS.get(fold(table.units.get(name, ""))) for name in numeric}
    return {name: replace(base, format=unit or units.get("time") or "auto") for name, unit in units.items()}
